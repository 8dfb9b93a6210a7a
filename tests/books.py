"""Small workbooks and text files for tests to read."""

import json
import os
import shutil
import subprocess
from contextlib import closing, contextmanager
from datetime import date, timedelta
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import openpyxl
import pytest

from xlsizer.cli import main
from xlsizer.files.books import open_book
from xlsizer.inputs import schema
from xlsizer.inputs.convert import to_problem
from xlsizer.loaders.workbook import read_workbook

ROOT = Path(__file__).parent.parent
TIER_HEADINGS = ["From", "To", "Fixed cost", "Unit cost"]
ITEMS = [["Item", "Min", "Max"], ["007", 10, 1250.5], ["B", 0, 300], ["C", 5, 2400], ["D", 20, 85.25]]
OWNED = [TIER_HEADINGS, [0, 1500, 100, 2], [1500, None, 3200, 1]]
LEASED = [TIER_HEADINGS, [0, 200, 200, 6], [200, None, 1500, 5]]
TABLES = {"Items": ITEMS, "Owned tiers": OWNED, "Leased tiers": LEASED}


def workbook(**changes):
    """The usual tables, with sheets added, replaced or (by None) left out. An underscore stands for a space."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in (TABLES | {name.replace("_", " "): rows for name, rows in changes.items()}).items():
        if rows is not None:
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
    return book


def saved(path, book=None, **changes):
    (book or workbook(**changes)).save(path)
    return path


class Read(SimpleNamespace):
    """A Problem's fields beside those of its account."""


def read(path, *, items=None, history=None, movements=None, settings=(), columns=()):
    given = {schema.ITEMS: items, schema.HISTORY: history, schema.MOVEMENTS: movements}
    files = {
        kind: [*map(open_book, paths if isinstance(paths, list) else [paths])] for kind, paths in given.items() if paths
    }
    problem, account = to_problem(read_workbook(open_book(path), files, settings, columns))
    texts = {"warnings": [str(issue) for issue in account.warnings], "notes": [str(issue) for issue in account.notes]}
    return Read(**vars(problem), **account._asdict() | texts, issues=account.warnings, problem=problem)


#: Stands among the options of `write_starter` for a workbook that plans from tiers, contracts and an offer.
TIER_PLAN = "tier plan"


def write_starter(path, *options):
    if options == (TIER_PLAN,):
        shutil.copy(ROOT / "tests/released/0.4-plan.xlsx", path)
        return
    assert main(["new", str(path), *options]) == 0


def run_json(capsys, *arguments, status=0):
    capsys.readouterr()
    assert main([*map(str, arguments), "--json"]) == status
    return json.loads(capsys.readouterr().out)


def outside_file(name):
    """Other people's files are kept beside the checkout, not in it."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"{name} is not beside the checkout")
    return path


@contextmanager
def held(path):
    """As by a Windows program that shares the file with nobody. Other systems have no such lock, so it is feigned."""
    if os.name == "nt":
        import win32file

        with closing(
            win32file.CreateFile(str(path), win32file.GENERIC_READ, 0, None, win32file.OPEN_EXISTING, 0, None)
        ):
            yield
        return
    usual = Path.open

    def refusing(self, *arguments, **options):
        if self == path:
            raise PermissionError(13, "Permission denied")
        return usual(self, *arguments, **options)

    with patch.object(Path, "open", refusing):
        yield


def require_libreoffice():
    program = shutil.which("soffice")
    if program is None:
        (pytest.fail if "XLSIZER_NEEDS_LIBREOFFICE" in os.environ else pytest.skip)("no LibreOffice")
    return program


def libreoffice(files, kind, folder):
    """The files, opened in LibreOffice and saved in `folder` as `kind`."""
    program = require_libreoffice()
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [program, profile, "--headless", "--convert-to", kind, "--outdir", folder, *files]
    subprocess.run(command, check=True, capture_output=True, timeout=240)
    converted = [folder / f"{file.stem}.{kind.partition(':')[0]}" for file in files]
    assert all(file.exists() for file in converted)
    return converted


def sheets_saved(path, sheets):
    """Exactly these sheets."""
    return saved(
        path,
        **{name.replace(" ", "_"): None for name in TABLES}
        | {name.replace(" ", "_"): rows for name, rows in sheets.items()},
    )


def month_ends(stock, year=2024):
    """As a History table, from January."""
    ends = (date(year + (month + 1) // 12, (month + 1) % 12 + 1, 1) - timedelta(1) for month in range(len(stock)))
    return [["Date", "Stock"], *zip(ends, stock, strict=True)]


def settings(**values):
    """As a Settings table. An underscore stands for a space."""
    return [["Setting", "Value"], *((name.replace("_", " "), value) for name, value in values.items())]


def lines_of(found, quote):
    """Return the value of each line of one quote, in the Quotes table that a plan from tiers was translated to."""
    return {line: value for name, line, value, *_ in found.translated_quotes if name == quote}
