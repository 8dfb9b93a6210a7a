"""The Start menu's window, from an export to the report, with no add-in."""

import threading
from pathlib import Path

import books
import openpyxl
import pytest
from screens import press_in_other_process, until, virtual_screen

from xlsizer.cli import app


@pytest.fixture
def home(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE", "APPDATA", "XDG_CONFIG_HOME"):
        monkeypatch.setenv(name, str(tmp_path))
    with virtual_screen():
        from xlsizer.gui import theme
        from xlsizer.gui.home import Home

        root = theme.new_root("Home")
        window = Home(root, app.Actions())
        window.shown = []
        monkeypatch.setattr(app, "show", lambda path: window.shown.append(path) or "")
        yield window
        window.close()


def pressed(home, button):
    home.buttons[button].invoke()
    until(lambda: home.words.update() or not home.worker.is_busy)
    return home.words.get("1.0", "end")


def picking(monkeypatch, path):
    monkeypatch.setattr("tkinter.filedialog.askopenfilename", lambda **_: str(path))


def test_from_an_export_to_the_boards_page(home, tmp_path, monkeypatch):
    export, window = tmp_path / "export.csv", app.in_own_process
    export.write_text("".join(f"{day},{stock}\n" for day, stock in books.month_ends([4000, 5000, 6000] * 4)))
    monkeypatch.setattr(app, "in_own_process", lambda name: window(name, [export]))  # In place of the file dialog.
    threading.Thread(target=press_in_other_process, args=("Import stock", "Return"), daemon=True).start()
    assert "4,000 to 6,000 pallets" in pressed(home, 0)
    picking(monkeypatch, home.shown[0])
    assert "Our site: Space is blank" in pressed(home, 1)
    form = openpyxl.load_workbook(home.shown[0])
    form["Quotes"]["C5"], form["Quotes"]["C14"] = 4500, 2.5
    form.save(home.shown[0])
    words = pressed(home, 1)
    assert home.shown == [Path.home() / "Warehouse plan.xlsx", Path.home() / "Warehouse plan.sized.xlsx"]
    assert words.startswith(openpyxl.load_workbook(home.shown[1]).active["A3"].value)


def test_the_example_button_opens_a_filled_in_form_with_its_report(home):
    assert "made-up quotes" in pressed(home, 3)
    assert {"Quotes", "Plan"} <= set(openpyxl.load_workbook(home.shown[0]).sheetnames)


def test_a_question_is_asked_and_a_fault_is_shown(home, tmp_path, monkeypatch):
    owned = [["From", "Unit cost (per year)", "Build cost"], [0, 2, 900]]
    given = books.settings(Discount_rate=0, Planning_period="year")
    picking(monkeypatch, books.saved(tmp_path / "a.xlsx", Owned_tiers=owned, Settings=given))
    monkeypatch.setattr(app, "in_own_process", lambda *question: "12")
    assert "add to Settings: Life = 12" in pressed(home, 1)
    picking(monkeypatch, books.saved(tmp_path / "b.xlsx", Leased_tiers=None))
    assert "there is no Leased tiers table" in pressed(home, 1)
    assert len(home.shown) == 1


def test_the_check_says_what_it_found_and_saves_it(home, tmp_path, monkeypatch):
    machine = app.install.this_machine()._replace(system=app.install.MAC)
    monkeypatch.setattr(app.install, "this_machine", lambda: machine)
    assert "FAILED: The add-in is not installed" in pressed(home, 2)
    assert "is not installed" in (tmp_path / app.CHECK_FILE).read_text("utf-8")
