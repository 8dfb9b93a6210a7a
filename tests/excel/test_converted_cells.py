"""Entries that Excel converts as they are typed mean the same in a saved file, on the ribbon and in a formula."""

import books
import openpyxl
import pytest
import quoting
from excel_model import Excel
from stand_ins import with_xlwings_on_windows

from xlsizer import InputError, jobs

YEAR = quoting.YEAR
UNIT = "Unit|Kind|lease; |Space|500; |Rent|3000|month"
LEASE = f"{UNIT}; |Start|YEAR-01-01; |Term|2 years"
#: The quote, a column of its last row, what is typed there, and words of the refusal.
REFUSED = {
    "a percentage as a charge": (f"{LEASE}; |Surcharge||month", "C", "12%", "percentage"),
    "money as an increase": (f"{LEASE}; |Rates|300|month", "F", "$0.15", "Increase"),
    "a month and a year as a day": (f"{UNIT}; |Term|2 years; |Start", "C", "Apr 30", "year"),
    "a range as a date": (f"{LEASE}; |Peak|200|month", "E", "10-12", "date"),
}
ENDING = f"{UNIT}; |Start|YEAR-01-01; |End"


def typed_into(tmp_path, quote, column, typed):
    """Return Excel with the entry typed in, and its cell."""
    quotes = [quoting.SITE, quoting.SPOT, quote]
    excel = Excel(quoting.quotes_saved(tmp_path / "book.xlsx", quotes, Years=2))
    cell = f"{column}{len(quoting.rows_of(*quotes)) + 1}"
    excel.range(f"Quotes!{cell}").Formula = typed
    assert not isinstance(excel.range(f"Quotes!{cell}").Value, str)
    return excel, cell


def formula(excel, name):
    stock, settings, quotes = (excel.book.Worksheets(s).UsedRange for s in ("Stock history", "Settings", "Quotes"))
    return excel.formula(name, stock, None, None, None, settings, None, None, None, quotes)


@pytest.mark.parametrize("name", REFUSED)
@with_xlwings_on_windows
def test_a_converted_entry_is_refused_at_its_cell(tmp_path, name):
    *entry, words = REFUSED[name]
    excel, cell = typed_into(tmp_path, *entry)
    excel.model.save(tmp_path / "typed.xlsx")
    with pytest.raises(InputError) as caught:
        jobs.run(tmp_path / "typed.xlsx")
    excel.replies = [""]
    on_the_ribbon = " ".join([excel.press("size"), *excel.prompts])
    for said in (str(caught.value), on_the_ribbon, formula(excel, "RAN_CHECK")):
        assert f"cell {cell}" in said, said
        assert words in said, said


@with_xlwings_on_windows
def test_a_month_as_an_end_runs_to_its_last_day(tmp_path):
    excel, _ = typed_into(tmp_path, ENDING, "C", f"Jun {YEAR}")
    expected = 6 * 3000 + 18 * 500 * 10
    excel.model.save(tmp_path / "typed.xlsx")
    assert jobs.run(tmp_path / "typed.xlsx").study.plan.present_cost == pytest.approx(expected)
    assert {row[0]: row[-1] for row in formula(excel, "RAN_PLAN")}["Present cost"] == pytest.approx(expected)
    assert excel.press("size") == ""
    assert excel.range("Plan!A3").Value.endswith(f"to June {YEAR}.")


@pytest.mark.parametrize("kind", ["xls", "ods"])
def test_number_formats_are_read_from_other_kinds_of_file(tmp_path, kind):
    quotes = [quoting.SITE, quoting.SPOT, f"{LEASE}; |Surcharge|0.12|month; |Rates|300|month||0.15"]
    book = openpyxl.load_workbook(quoting.quotes_saved(tmp_path / "book.xlsx", quotes))
    last = len(quoting.rows_of(*quotes)) + 1
    book["Quotes"][f"C{last - 1}"].number_format = "0%"
    book["Quotes"][f"F{last}"].number_format = "[$£-809]#,##0.00"
    (tmp_path / "out").mkdir()
    (converted,) = books.libreoffice([books.saved(tmp_path / "book.xlsx", book)], kind, tmp_path / "out")
    with pytest.raises(InputError) as caught:
        jobs.run(converted)
    assert {fault.cell for fault in caught.value.faults} == {f"C{last - 1}", f"F{last}"}
