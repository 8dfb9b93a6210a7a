"""The docs' commands and examples run, and their tables match what the code declares."""

import argparse
import doctest
import re
import shlex
from dataclasses import fields

import openpyxl
import pytest
from books import ROOT, run_json, write_starter
from excel_model import Excel
from stand_ins import with_xlwings_on_windows

from xlsizer import Result, cli
from xlsizer.common import limits
from xlsizer.excel import install
from xlsizer.excel.formulas import FORMULAS
from xlsizer.files.grid import MAX_TITLE_ROWS
from xlsizer.inputs.case import InputSummary
from xlsizer.inputs.fields import ANSWERS, DIALECT, LAYOUT, SETTINGS
from xlsizer.inputs.quotes.table import FIXED_NAMES
from xlsizer.inputs.schema import TABLES
from xlsizer.model.tariff import MAX_TIERS
from xlsizer.report.findings import Findings
from xlsizer.report.ownership import REPORT_SHEETS
from xlsizer.report.study import study
from xlsizer.report.workbook import report
from xlsizer.sizing import paper

PAGES = {path.name: path for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}
TEXTS = {name: path.read_text("utf-8") for name, path in PAGES.items()}


def blocks(page, language):
    """(what follows the language, the content) of each fenced block."""
    return re.findall(rf"^```{language} ?(.*)\n((?:.*\n)*?)```", TEXTS[page], re.M)


def section(page, heading):
    return re.search(rf"^#+ {heading}\n(.*?)(?=^## |\Z)", TEXTS[page], re.M | re.S)[1]


def rows(text):
    """Of all the tables, without their headings."""
    lines = re.findall(r"^\|(?!---)(.*)\|\n(?!\|---)", text, re.M)
    return [[cell.strip().strip("`") for cell in line.split("|")] for line in lines]


def quoted(text):
    return set(re.findall(r"`([^`\n]+)`", text))


def replace_sheet(path, name, table):
    """With numbers as Excel would take them when typed."""
    book = openpyxl.load_workbook(path)
    del book[name]
    sheet = book.create_sheet(name)
    for line in table.splitlines():
        if "---" not in line:
            cells = (cell.strip() for cell in line.strip("|").split("|"))
            sheet.append([float(cell.replace(",", "")) if re.fullmatch(r"[\d,.]+", cell) else cell for cell in cells])
    book.save(path)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "console")])
def test_commands(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    mac = install.this_machine()._replace(system=install.MAC, home=tmp_path)
    monkeypatch.setattr(install, "this_machine", lambda: mac)
    for name, content in blocks(page, "csv"):
        (tmp_path / name).write_text(content)
    replacement = r"(?i:replace) the sheet \[?`([\w ]+)`\S* with[^|]*((?:^\|.*\n)+)"
    for console, sheet, table in re.findall(rf"^```console\n((?:.*\n)*?)```|{replacement}", TEXTS[page], re.M):
        if sheet:
            (book,) = (path for path in tmp_path.glob("*.xlsx") if not path.name.endswith(".sized.xlsx"))
            replace_sheet(book, sheet, table)
        for step in console.split("$ xlsizer ")[1:]:
            command, *shown = step.splitlines()
            assert cli.main(shlex.split(command)) == 0, command
            printed = " ".join(capsys.readouterr().out.split())
            for line in shown:
                assert line.removesuffix(" ...") in printed


def test_python():
    outcome = doctest.testfile(str(PAGES["command-line.md"]), module_relative=False, encoding="utf-8")
    assert outcome.attempted
    assert not outcome.failed


@with_xlwings_on_windows
def test_formula_examples(tmp_path):
    write_starter(tmp_path / "book.xlsx")
    excel = Excel(tmp_path / "book.xlsx")
    pattern = r"`=(RAN_\w+)\((.*?)\)`(?: \||\.\sIt gives| gives)\s(#\w+!|\d+(?:\.\d+)?)"
    examples = re.findall(pattern, "".join(TEXTS.values()))
    assert len(examples) == 6
    for name, inside, shown in examples:
        pieces = [piece.strip() for piece in re.split(r",(?![^{]*})", inside)]
        answer = excel.formula(name, *(excel.app.Evaluate(piece) if piece else None for piece in pieces))
        while isinstance(answer, list):
            (answer,) = answer
        assert shown == (answer if shown[0] == "#" else f"{answer:.{len(shown.partition('.')[2])}f}")


def test_the_five_minute_checks_figures():
    first, second = (study(paper.example(alpha0=alpha0)).result for alpha0 in (0.3, 0.05))
    for figure in (first.leased_capacity, first.total_cost, second.owned_capacity):
        assert f"{figure:,.2f}" in section("excel.md", "A five-minute check")


def test_ci_runs_the_readmes_test_command():
    (command,) = [content for _, content in blocks("README.md", "sh") if "pytest" in content]
    script = (ROOT / ".ci/run").read_text("utf-8").replace(" && ", "\n").splitlines()
    assert set(command.strip().split(" && ")) <= set(script)


def test_every_formula_is_listed_with_its_arguments():
    usual = re.search(r"`…` stands for `(.*)`", TEXTS["formulas.md"])[1]
    listed = [row[0].replace("…", usual) for row in rows(TEXTS["formulas.md"]) if row[0].startswith("RAN_")]
    assert sorted(listed) == sorted(formula.usage for formula in FORMULAS)


def test_every_setting_is_listed_with_its_default_and_choices():
    for setting, (name, default, meaning) in zip(SETTINGS, rows(section("workbook.md", "Settings")), strict=True):
        expected = f"{setting.default:g}" if isinstance(setting.default, float) else setting.default or ""
        assert (name, default) == (setting.name, expected)
        assert all(choice in f"{default} {meaning}" for choice in setting.choices)


@pytest.mark.parametrize(("heading", "declared"), [("Layout", LAYOUT + DIALECT), ("Answers", ANSWERS)])
def test_every_layout_setting_and_answer_is_listed(heading, declared):
    for setting, (name, meaning) in zip(declared, rows(section("workbook.md", heading)), strict=True):
        assert name == setting.name
        assert all(choice in meaning for choice in setting.choices)
        assert not setting.default or f"{setting.default}`, the default" in meaning


def test_every_table_and_column_is_listed():
    assert {name.name for kind in TABLES for name in (kind, *kind.columns)} <= quoted(TEXTS["workbook.md"])


def test_every_fixed_line_of_a_quote_is_listed():
    assert quoted(section("quotes.md", "Describe the deal")) >= FIXED_NAMES


def test_the_limits():
    sizes = map(limits.megabytes, (limits.MAX_FILE_BYTES, limits.MAX_UNPACKED_BYTES))
    counts = limits.MAX_ROWS, limits.MAX_CELLS, MAX_TITLE_ROWS, MAX_TIERS, limits.MAX_SCENARIOS
    counts += limits.MAX_HISTORY_CORNERS, limits.MAX_YEARS
    counts += limits.MAX_QUOTES, limits.MAX_UNSIGNED_QUOTES, limits.MAX_QUOTE_LINES, limits.MAX_ZONES
    counts += limits.MAX_QUOTE_SIZES, limits.MAX_QUOTE_YEARS, limits.MAX_OUTLOOK_ROWS, limits.MAX_FORECAST_MONTHS
    declared = [*sizes, *(f"{count:,}" for count in counts)]
    assert [limit for _, limit in rows(section("workbook.md", "Limits"))] == declared


def test_every_sheet_and_defined_name_is_listed():
    names = {name for name in quoted(TEXTS["report.md"]) if name.startswith("xlsizer_")}
    assert names == report(Findings(study(paper.example()), InputSummary(wants_live=True))).names.keys()
    assert set(REPORT_SHEETS) <= quoted(TEXTS["report.md"])


def test_every_json_key_is_listed(tmp_path, capsys):
    write_starter(tmp_path / "book.xlsx")
    listed, _, of_plans = section("command-line.md", "JSON").partition("### The plan")
    keys, plan_keys = ({key for row in rows(part) for key in re.findall(r"\w+", row[0])} for part in (listed, of_plans))
    assert (
        plan_keys
        <= run_json(capsys, "run", tmp_path / "book.xlsx", "--set=Years=2", "--set=Planning period=year")["plan"].keys()
    )
    assert keys == run_json(capsys, "run", tmp_path / "book.xlsx").keys()
    assert {field.name for field in fields(Result)} - keys == {"advised", "explanation", "issues", "problem"}


def test_every_option_is_listed():
    (commands,) = [action.choices for action in cli.parser()._actions if isinstance(action, argparse._SubParsersAction)]
    options = {option for command in commands.values() for option in command._option_string_actions} - {"-h"}
    assert options <= set(re.findall(r"--?[a-z][a-z-]*", TEXTS["command-line.md"]))


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target in re.findall(r'(?:\]\(|src=")(?!https:)([^)"]+)', TEXTS[page]):
        file, _, anchor = target.partition("#")
        path = PAGES[page].parent / (file or page)
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", TEXTS[path.name], re.M)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings], target
