"""--write-back: the report's sheets join the user's workbook, and nothing of theirs changes."""

import re
import subprocess
import sys
from datetime import datetime
from io import BytesIO

import books
import openpyxl
import pytest
from books import saved, workbook
from lxml import etree
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from openpyxl.workbook.protection import WorkbookProtection

from xlsizer import OutputError, jobs
from xlsizer.cli import main
from xlsizer.files.books import FileBook
from xlsizer.files.office_zip import Package, zipped
from xlsizer.inputs.convert import to_problem
from xlsizer.report.findings import Findings
from xlsizer.report.ownership import earlier_sheets
from xlsizer.report.study import study
from xlsizer.report.workbook import report
from xlsizer.report.writeback import Host
from xlsizer.sizing import paper

REPORT = ["Summary", "Comparison", "What-if", "Deliveries", "Proof", "Regions", "Inputs"]
INDEXES = {"[Content_Types].xml", "xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/styles.xml"}
OTHER_PEOPLES = [
    "ExcelPivotTableSample.xlsx",
    "SimpleMacro.xlsm",
    "WithDrawing.xlsx",
    "WithThreeCharts.xlsx",
    "loadExample.xlsx",
]


def with_report(data):
    host = Host(data, FileBook(data, "book"))
    return host.with_report(report(Findings(study(paper.example())), host.destination))


def write_back(path, **options):
    return jobs.run(path, write_back_to=path, **options).result


def assert_theirs_is_kept(before, after):
    before, after = Package(before), Package(after)
    old, new = before.parts(), after.parts()
    assert {part for part in old if old[part] != new.get(part)} <= INDEXES
    for index in INDEXES:
        # Each entry of theirs is still there, at its place in its list.
        theirs, merged = before.xml(index), after.xml(index)
        for entry in theirs.iter("{*}*"):
            twin = merged.find(theirs.getroottree().getelementpath(entry)) if entry is not theirs else merged
            assert {k: v for k, v in entry.items() if k != "count"}.items() <= dict(twin.items()).items()
            assert twin.text == entry.text
    targets = {link.part for part in ["", *new] for link in after.links(part).values()}
    assert (
        targets - new.keys() == {link.part for part in ["", *old] for link in before.links(part).values()} - old.keys()
    )
    assert len(after.archive.namelist()) == len({part.lower() for part in new})


@pytest.mark.filterwarnings("ignore:.* is not supported:UserWarning")  # openpyxl, on reading slicers and WMF images.
@pytest.mark.parametrize("name", OTHER_PEOPLES)
def test_workbooks_saved_by_excel_keep_every_part(name):
    data = books.outside_file(f"workbooks/{name}").read_bytes()
    once = with_report(data)
    twice = with_report(once)
    assert_theirs_is_kept(data, once)
    assert_theirs_is_kept(data, twice)
    assert Package(twice).read("xl/styles.xml") == Package(once).read("xl/styles.xml")
    assert Package(twice).parts().keys() == Package(once).parts().keys()
    book = openpyxl.load_workbook(BytesIO(twice))
    assert book.sheetnames[-7:] == REPORT
    answer = book["Summary"]["B8"]
    assert (answer.value, answer.number_format, answer.font.b) == (1400, "#,##0.00", True)
    assert sum(bool(sheet.sheet_view.tabSelected) for sheet in book) <= 1


def test_libreoffice_opens_them(tmp_path):
    for name in OTHER_PEOPLES:
        (tmp_path / name).write_bytes(with_report(books.outside_file(f"workbooks/{name}").read_bytes()))
    for path in books.libreoffice([tmp_path / name for name in OTHER_PEOPLES], "ods", tmp_path / "out"):
        assert earlier_sheets(jobs.open_book(path)) == REPORT


def test_in_place_and_to_another_file(tmp_path):
    path, copy = saved(tmp_path / "book.xlsx"), tmp_path / "copy.xlsx"
    before = path.read_bytes()
    for _ in range(2):
        assert main(["run", str(path), "--write-back", "-o", str(copy)]) == 0
    assert path.read_bytes() == before
    assert main(["run", str(path), "--write-back"]) == 0
    assert sorted(file.name for file in tmp_path.iterdir()) == ["book.xlsx", "copy.xlsx"]
    for file in (path, copy):
        assert_theirs_is_kept(before, file.read_bytes())
        assert openpyxl.load_workbook(file).sheetnames == [*books.TABLES, *REPORT]


@pytest.mark.parametrize("program", ["none", "openpyxl", "LibreOffice"])
def test_a_second_run_replaces_our_sheets_and_no_others(tmp_path, program):
    path = saved(tmp_path / "book.xlsx", SUMMARY=[["mine"], ["=xlsizer_total_cost"]])
    first = write_back(path)
    if program == "openpyxl":
        book = openpyxl.load_workbook(path)
        book.move_sheet("Proof", -8)
        book.save(path)
    elif program == "LibreOffice":
        (path,) = books.libreoffice([path], "xlsx", tmp_path / "out")
    tabs, charts = openpyxl.load_workbook(path).sheetnames, 6
    second = write_back(path, settings=[("Stock multiplier", "2")])
    book, package = openpyxl.load_workbook(path), Package(path.read_bytes())
    assert (book.sheetnames, book["SUMMARY"]["A1"].value) == (tabs, "mine")
    ((sheet, cell),) = book.defined_names["xlsizer_total_cost"].destinations
    assert (sheet, book[sheet][cell].value) == ("Summary (xlsizer)", pytest.approx(second.total_cost))
    assert second.total_cost > first.total_cost
    assert "Proof" in book["Proof"].print_area
    assert book.calculation.fullCalcOnLoad
    assert sum(bool(re.search(r"charts/chart\d+.xml$", part)) for part in package.parts()) == charts


def test_a_sheet_that_the_user_renamed_or_copied_is_theirs(tmp_path):
    path = saved(tmp_path / "book.xlsx")
    first = write_back(path)
    book = openpyxl.load_workbook(path)
    book["Summary"].title = "Board 2026"
    book.copy_worksheet(book["Proof"]).title = "Summary"
    book.save(path)
    write_back(path, settings=[("Stock multiplier", "2")])
    book = openpyxl.load_workbook(path)
    assert book["Board 2026"]["B8"].value == pytest.approx(first.owned_capacity)
    assert (book["Summary"]["A1"].value, book.sheetnames[-1]) == ("Proof by simulation", "Summary (xlsizer)")


def test_a_sheet_that_no_longer_applies_is_emptied(tmp_path):
    (tmp_path / "stock.csv").write_text("Date,Stock\n2025-01-31,900\n2025-02-28,1500\n")
    book = workbook()
    book.epoch = CALENDAR_MAC_1904
    path = saved(tmp_path / "book.xlsx", book)
    write_back(path, history=[tmp_path / "stock.csv"])
    assert list(openpyxl.load_workbook(path)["Stock over time"].values)[-1][0] == datetime(2025, 2, 28)
    write_back(path)
    assert "does not apply" in list(openpyxl.load_workbook(path)["Stock over time"].values)[-1][0]


def test_a_workbook_with_no_styles(tmp_path):
    parts = Package(saved(tmp_path / "book.xlsx").read_bytes()).parts()
    del parts["xl/styles.xml"]
    for index in ("[Content_Types].xml", "xl/_rels/workbook.xml.rels"):
        parts[index] = re.sub(rb"<[^>]*styles.xml[^>]*>", b"", parts[index])
    assert openpyxl.load_workbook(BytesIO(with_report(zipped(parts))))["Summary"]["B8"].font.b


def test_excels_list_of_formulas_is_dropped_if_it_names_a_replaced_sheet(tmp_path):
    package = Package(with_report(books.outside_file("workbooks/loadExample.xlsx").read_bytes()))
    chain = package.xml("xl/calcChain.xml")
    number = package.xml("xl/workbook.xml").find("{*}sheets/{*}sheet[@name='Summary']").get("sheetId")
    etree.SubElement(chain, chain[0].tag, r="H1", i=number)
    again = Package(with_report(zipped(package.parts() | {"xl/calcChain.xml": etree.tostring(chain)})))
    assert not any(b"calcChain" in again.read(index) for index in INDEXES)
    assert "xl/calcChain.xml" not in again


def test_what_cannot_take_sheets_is_refused_and_left_alone(tmp_path):
    book = workbook()
    book.security = WorkbookProtection(lockStructure=True)
    (tmp_path / "items.csv").write_text("Max\n5\n")
    for path, words in ((saved(tmp_path / "locked.xlsx", book), "protected"), (tmp_path / "items.csv", "not an .xlsx")):
        before = path.read_bytes()
        with pytest.raises(OutputError, match=words):
            write_back(path)
        assert path.read_bytes() == before
    with pytest.raises(OutputError, match=r"must end in \.xlsx"):
        jobs.run(saved(tmp_path / "book.xlsx"), write_back_to=tmp_path / "book.xlsm")


def test_a_workbook_saved_during_the_run_is_not_overwritten(tmp_path, monkeypatch):
    path = saved(tmp_path / "book.xlsx")
    monkeypatch.setattr(
        jobs, "findings", lambda given, _: saved(path, Late=[["edit"]]) and Findings(study(to_problem(given).problem))
    )
    with pytest.raises(OutputError, match="changed while"):
        write_back(path)
    assert openpyxl.load_workbook(path).sheetnames[-1] == "Late"


@pytest.mark.parametrize(
    ("moment", "is_new"), [("os.fsync = die", False), ("os.replace = die", False), ("pathlib.Path.unlink = die", True)]
)
def test_killed_at_any_moment_the_file_is_the_old_or_the_new(tmp_path, moment, is_new):
    path = saved(tmp_path / "book.xlsx")
    before = path.read_bytes()
    code = f"import os, pathlib, xlsizer.cli\ndef die(*_): os._exit(9)\n{moment}\nxlsizer.cli.main()"
    assert subprocess.run([sys.executable, "-c", code, "run", path, "--write-back"], check=False).returncode == 9
    assert openpyxl.load_workbook(path).sheetnames == [*books.TABLES, *REPORT * is_new]
    assert (path.read_bytes() != before) == is_new


def test_the_charts_keep_their_cached_values_for_protected_view(tmp_path):
    path = saved(tmp_path / "book.xlsx")
    write_back(path)
    package, book = Package(path.read_bytes()), openpyxl.load_workbook(path)
    charts = [package.xml(part) for part in package.parts() if re.search(r"charts/[^/]*\.xml$", part)]
    references = [reference for chart in charts for reference in chart.iter("{*}numRef")]
    assert len(references) > 10
    for reference in references:
        sheet, _, cells = reference.findtext("{*}f").rpartition("!")
        held = [cell.value for (cell,) in book[sheet.strip("'")][cells] if cell.value is not None]
        assert [float(value.text) for value in reference.iter("{*}v")] == pytest.approx(held)
