"""The Quotes form, blank and filled in."""

import re
from datetime import date, datetime

import openpyxl
import pytest
from books import read, run_json, write_starter
from quoting import history_rows

from xlsizer import InputError
from xlsizer.cli import main
from xlsizer.model.months import month_number


def fill(path, values, **settings):
    book, quote = openpyxl.load_workbook(path), None
    for name, line, value in book["Quotes"].iter_rows(min_row=3, max_col=3):
        quote = name.value or quote
        value.value = values.get((quote, line.value), value.value)
    for name, value in book["Settings"].iter_rows(max_col=2):
        value.value = settings.get(str(name.value).replace(" ", "_"), value.value)
    book.save(path)


@pytest.fixture
def form(tmp_path):
    export = tmp_path / "export.csv"
    export.write_text("\n".join(f"{day},{stock}" for day, stock in history_rows([1500] * 12)))
    write_starter(tmp_path / "form.xlsx", "--quotes", "--from", str(export))
    return tmp_path / "form.xlsx"


def test_the_blank_form_holds_no_figure_and_fits_a_small_screen(tmp_path):
    write_starter(tmp_path / "form.xlsx", "--quotes")
    book = openpyxl.load_workbook(tmp_path / "form.xlsx")
    visible = [sheet for sheet in book if sheet.sheet_state == "visible"]
    assert len(visible) <= 4
    assert all(7 * sum(column.width for column in sheet.column_dimensions.values()) < 1250 for sheet in visible)
    values = [row[2] for row in book["Quotes"].iter_rows(min_row=3, values_only=True)]
    assert not any(re.search(r"\d(?!PL)", str(value)) for value in values)
    given = {name: value for name, value in book["Settings"].iter_rows(min_row=2, max_col=2, values_only=True) if value}
    assert given.keys() == {"Format version"}
    assert not any(rule.showErrorMessage for rule in book["Quotes"].data_validations.dataValidation)
    with pytest.raises(InputError) as caught:
        read(tmp_path / "form.xlsx")
    assert [tuple(fault.place) for fault in caught.value.faults] == [
        ("Stock history", "A1"),
        ("Quotes", "C5"),
        ("Quotes", "C14"),
    ]


def test_an_unfinished_quote_lists_its_blank_cells(form):
    fill(
        form,
        {("Our 3PL", "Storage"): 2, ("Lease A", "Rent"): 9, ("Lease B", "Space"): 9, ("Rival 3PL A", "Term"): "1 year"},
    )
    with pytest.raises(InputError) as caught:
        read(form)
    assert re.findall(r"cell C\d+: (.*?) is blank", str(caught.value)) == [
        "Rival 3PL A: Storage",
        "Lease A: Space",
        "Lease B: Rent",
    ]


def test_from_an_export_and_two_quotes_to_advice(form, capsys):
    values = {("Our site", "Space"): 1000, ("Our 3PL", "Storage"): 2, ("Lease A", "Space"): "6,500 sq ft"}
    values |= {("Lease A", "Term"): "2 years", ("Lease A", "Rent"): 30_000}
    fill(form, values, Area_per_position="13 sq ft", Plan_start=datetime(date.today().year + 1, 1, 1))
    plan = run_json(capsys, "run", form)["plan"]
    assert (plan["present_cost"], plan["never_build_cost"]) == pytest.approx((60_000, 104_000))


def test_the_example_is_dated_from_today_and_is_named_when_left_beside_other_stock(tmp_path, capsys):
    path = tmp_path / "example.xlsx"
    assert main(["demo", "--quotes", "-o", str(path)]) == 0
    assert {"Quotes", "Plan", "Ledger"} <= set(openpyxl.load_workbook(path).sheetnames)
    example = read(path)
    assert (example.quotes.calendar.first, example.warnings) == (month_number(date.today()) + 1, [])
    book = openpyxl.load_workbook(path)
    book["Stock history"]["B2"] = 2000
    book.save(path)
    with pytest.raises(InputError, match="example figures: Quotes, rows"):
        read(path)
