"""The real window, worked by clicks and keys on a virtual screen. Lines end in |."""

import gc
import os
import subprocess
import sys
import threading
from contextlib import suppress
from unittest.mock import patch

import openpyxl
import pytest
from asking import written
from books import run_json
from screens import press_in_other_process, until, virtual_screen

from xlsizer.cli import main
from xlsizer.gui import in_own_process
from xlsizer.stock_import.editing import Editor
from xlsizer.stock_import.editing.memory import Memory

GOOD = "Stock report||Date,SKU,Pallets,Value|2024-01-31,A,120,9|2024-01-31,B,80,7|2024-02-29,A,135,3|2024-02-29,B,95,8|Total,,430,27"
#: The guess takes the wrong column, and does not know that the fourth row is no stock of ours.
WRONG = "Tuote,Stock,Lavat|Pultti,900,12|Mutteri,400,5|Asiakkaan,777,40|Aluslevy,150,3"


class Hand:
    def __init__(self, paths, memory):
        from xlsizer.gui import theme
        from xlsizer.gui.importing import TITLE, ImportWindow

        self.root = theme.new_root(TITLE)
        self.errors = []
        self.root.report_callback_exception = lambda *error: self.errors.append(error)
        self.window = ImportWindow(self.root, paths, memory)

    @property
    def is_open(self):
        import tkinter

        with suppress(tkinter.TclError):
            return bool(self.root.winfo_exists())
        return False

    def settle(self):
        until(lambda: not self.is_open or self.root.update() or not self.window.worker.is_busy)
        assert not self.errors
        return self

    def key(self, key, widget=None):
        widget = widget or self.window.grid.canvas
        widget.focus_force()
        self.root.update()
        widget.event_generate(f"<{key}>")
        return self.settle()

    def click(self, row, *, headings=False):
        x, y = self.window.grid.spot(row - 1, of_headings=headings)
        self.window.grid.canvas.event_generate("<Button-1>", x=x, y=y)
        return self.settle()

    def pick(self, box, start):
        box.current(next(at for at, text in enumerate(box["values"]) if str(text).startswith(start)))
        box.event_generate("<<ComboboxSelected>>")
        return self.settle()

    @property
    def stock(self):
        return [level for _, level in self.window.chart.levels]

    @property
    def words(self):
        return self.window.words.get("1.0", "end")

    @property
    def drawn(self):
        canvas = self.window.grid.canvas
        return [canvas.itemcget(item, "text") for item in canvas.find_all() if canvas.type(item) == "text"]


@pytest.fixture
def screen(tmp_path):
    with virtual_screen(), patch.dict(os.environ, XDG_CONFIG_HOME=str(tmp_path), APPDATA=str(tmp_path)):
        yield


@pytest.fixture
def opened(screen, tmp_path):
    hands = []

    def window(*texts, wait=True):
        paths = [
            text if isinstance(text, os.PathLike) else written(tmp_path, text, f"{n}.csv")
            for n, text in enumerate(texts)
        ]
        hands.append(Hand(paths, Memory(tmp_path / "layouts.json")))
        return hands[-1].settle() if wait else hands[-1]

    # Tk must be collected on its own thread.
    gc.disable()
    yield window
    for hand in hands:
        if hand.is_open:
            hand.window.close()
    hands.clear()
    gc.enable()
    gc.collect()


def test_a_good_guess_takes_one_press(opened):
    hand = opened(GOOD)
    assert hand.root.title() == "Import stock"
    assert [box.get() for box in hand.window.grid.roles.values()] == ["Date", "Item", "Stock", "Not read"]
    assert {"a title", "a total", "Pallets", "8", "D"} <= set(hand.drawn)
    assert (hand.stock, "Stock is Pallets" in hand.words) == ([200, 230], True)
    assert hand.root.winfo_width() <= hand.root.winfo_screenwidth()
    button = hand.window.buttons["Import"]
    assert button.winfo_rooty() + button.winfo_height() < hand.root.winfo_screenheight() - 40
    assert not hand.key("Return").is_open
    assert hand.window.imported.columns["Stock (pallets)"] == [120, 80, 135, 95]
    assert ("Stock column", "column C") in hand.window.imported.record


def test_a_wrong_guess_is_put_right_by_clicks_and_remembered_for_a_longer_export(opened):
    hand = opened(WRONG)
    assert hand.stock == [2227]
    assert hand.pick(hand.window.grid.roles[2], "Stock").stock == [60]
    assert [box.get() for box in hand.window.grid.roles.values()][1:] == ["Not read", "Stock"]
    assert hand.click(4).stock == [20]
    assert hand.click(4).stock == [60]
    hand.click(4).key("Return")
    assert hand.window.imported.columns["Stock"] == [12, 5, 3]
    later = opened(
        "March||Tuote,Stock,Lavat|Ruuvi,1,100|Pultti,900,12|Mutteri,400,5|Aluslevy,150,3|Asiakkaan,7,40|Total,1458,160"
    )
    assert (later.stock, later.window.answers) == ([120], {})
    later.window.buttons["Guess again"].invoke()
    assert later.settle().stock == [1458]


def test_a_click_makes_a_row_the_headings_and_the_keyboard_does_as_much(opened):
    hand = opened("Date,Stock|2023-12-31,999|Päivä,Määrä|2024-01-31,120|2024-02-29,135|2024-03-31,150")
    assert hand.click(3, headings=True).stock == [120, 135, 150]
    assert hand.key("End").key("space").stock == [120, 135]
    assert hand.key("Home").key("F2").window.grid.table.is_heading(0)


def test_korean_text_doubts_and_units_per_pallet(opened, tmp_path):
    text = "일자,창고,품목,재고\n2024-01-31,부산,나사,1200\n2024-01-31,인천,나사,400\n2024-02-29,부산,나사,1300\n2024-02-29,인천,나사,800"
    (tmp_path / "재고.csv").write_bytes(text.encode("cp949"))
    hand = opened(tmp_path / "재고.csv")
    assert {"창고", "나사", "at another site"} <= set(hand.drawn)
    assert (hand.window.panel.inputs["Site"].get(), hand.stock) == ("부산 (1,200 to 1,300)", [1200, 1300])
    assert hand.pick(hand.window.panel.inputs["Site"], "인천").stock == [400, 800]
    for typed, stock in (("many", []), ("40", [10, 20])):
        entry = hand.window.panel.inputs["Units per pallet"]
        entry.delete(0, "end")
        entry.insert(0, typed)
        assert (hand.key("Return", entry).stock, hand.is_open) == (stock, True)
    assert "at 인천" in hand.key("Return").window.imported.sentence


def test_a_doubt_stands_over_its_column_and_can_be_answered_twice(opened):
    hand = opened("SKU,Lavat,Laatikot|A,10,75|B,25,31")
    assert "B  ?" in hand.drawn
    assert hand.pick(hand.window.answers["Stock column"], "Laatikot").stock == [106]
    assert hand.pick(hand.window.answers["Stock column"], "Lavat").stock == [35]


def test_escape_changes_nothing_even_while_the_file_is_read(opened, tmp_path):
    assert opened(WRONG).click(2).key("Escape").window.imported is None
    gate, usual = threading.Event(), Editor.start
    with patch.object(Editor, "start", lambda editor: gate.wait() and usual(editor)):
        hand = opened(GOOD, wait=False)
    until(lambda: hand.root.update() or hand.window.bar.winfo_ismapped())
    assert not hand.key("Escape").is_open
    gate.set()
    assert (hand.window.imported, (tmp_path / "layouts.json").exists()) == (None, False)


def test_a_failure_midway_is_shown_and_nothing_is_imported(opened, tmp_path):
    hand = opened(GOOD)
    with patch("xlsizer.stock_import.editing.as_table", side_effect=MemoryError("full")):
        hand.key("Return")
    assert "has changed nothing. MemoryError: full" in hand.words
    assert (hand.key("Return").is_open, hand.window.imported, hand.stock) == (True, None, [])
    assert "There is no file" in opened(tmp_path / "gone.csv").words


def test_a_list_to_pick_from(screen):
    from xlsizer.gui import theme
    from xlsizer.gui.question import Question

    for typed, answer in (("", 1), ("75", "75")):
        question = Question(root := theme.new_root("xlsizer"), "어느 창고?", ["부산", "인천"], "Opening stock")
        question.figure.insert(0, typed)
        root.update()
        for key in ("<Down>", "<Return>"):
            question.choices.focus_force()
            question.choices.event_generate(key)
        assert question.answer == answer


def test_the_window_in_a_process_of_its_own_as_the_ribbon_opens_it(screen, tmp_path):
    hand = threading.Thread(target=press_in_other_process, args=("Import stock", "Return"))
    hand.start()
    assert in_own_process("import", [written(tmp_path, GOOD)]).columns["Stock (pallets)"] == [120, 80, 135, 95]
    hand.join()


@pytest.mark.parametrize(("key", "status"), [("Return", 0), ("Escape", 1)])
def test_xlsizer_import(screen, tmp_path, capsys, key, status):
    book = tmp_path / "new.xlsx"
    with subprocess.Popen([sys.executable, "-m", "xlsizer", "import", written(tmp_path, GOOD), "-o", book]) as run:
        press_in_other_process("Import stock", key)
    assert (run.returncode, book.exists()) == (status, not status)
    if book.exists():
        assert run_json(capsys, "run", book, "--set", "Examples=checked")["history"]["stock"] == [200, 230]
        assert ("File", "stock.csv") in openpyxl.load_workbook(book)["Imported from"].values


def test_with_no_window_the_questions_remain_with_a_line_on_what_to_install(tmp_path, capsys):
    with patch("xlsizer.gui.find_spec", lambda name: None):
        assert main(["import", str(written(tmp_path, GOOD)), "-o", str(tmp_path / "a.xlsx")]) == 0
        assert main(["import", str(written(tmp_path, "Site,Stock|N,5|S,7")), "-o", str(tmp_path / "b.xlsx")]) == 1
    said = capsys.readouterr().err
    assert "For a window that shows the file" in said
    assert "Which is to be sized?" in said


LEDGER = (
    "Date,Product,Source Location,Destination Location,Quantity,Status|"
    "2025-05-01,Fig roll,Vendors,Main store,600,Done|2025-05-02,Fig roll,Main store,Customers,80,Done|"
    "2025-05-03,Fig roll,Main store,Annex,200,Done|2025-05-04,Fig roll,Vendors,Main store,900,Cancelled|"
    "2025-05-05,Fig roll,Annex,Customers,120,Done"
)
PIECES = (
    "Date,SKU,Pieces,Length (in),Width (in),Height (in)|2025-01-31,A,750,13,11,9|2025-01-31,B,45,24,20,12|"
    "2025-02-28,A,1440,13,11,9|2025-02-28,B,10,24,20,12"
)


def type_into(hand, name, text):
    entry = hand.window.panel.inputs[name]
    entry.delete(0, "end")
    entry.insert(0, text)
    hand.window.panel.send_typed()
    return hand.settle()


def test_a_ledger_with_source_and_destination_columns(opened):
    hand = opened(LEDGER)
    hand.pick(hand.window.panel.inputs["Stock form"], "Movements")
    assert type_into(hand, "Opening stock", "0").stock == [600, 520, 520, 520, 400]
    assert hand.pick(hand.window.panel.inputs["Direction: Annex"], "Not ours").stock == [600, 520, 320, 320, 320]
    assert hand.pick(hand.window.panel.inputs["Direction: Cancelled"], "Counted").stock == [600, 520, 320, 1220, 1220]
    assert "sized as pallets" in hand.words
    assert "sized as pallets" not in hand.pick(hand.window.panel.inputs["Stock unit"], "Pallets").words
    hand.key("Return")
    assert hand.window.imported.columns["Stock (pallets)"] == [600, 520, 320, 1220, 1220]


def test_pieces_with_dimensions(opened):
    hand = opened(PIECES)
    assert hand.window.panel.inputs["Stock unit"].get() == "Pieces"
    for name, text in (("Pallet length", "48 in"), ("Pallet width", "40 in"), ("Load height", "60 in")):
        type_into(hand, name, text)
    assert hand.stock == [11 + 3, 20 + 1]
    shared = hand.pick(hand.window.panel.inputs["Part pallets"], "Items share").stock
    assert shared == pytest.approx([750 / 72 + 45 / 20, 20.5])
    hand.key("Return")
    assert {("Pallet length", "48 in"), ("Part pallets", "share")} <= {*hand.window.imported.settings}


def test_the_date_and_the_stock_are_in_view_however_far_apart(opened):
    remarks = ",".join(f"Remark {number}" for number in range(14))
    hand = opened(f"Date,{remarks},Pallets|2025-01-31,{remarks},5|2025-02-28,{remarks},7")
    assert {"Date", "Stock"} <= {box.get() for box in hand.window.grid.roles.values()}
