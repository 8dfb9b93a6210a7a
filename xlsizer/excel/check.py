"""The five-minute check, run by itself. It works on starters in an Excel of its own, and closes no other workbook.

It speaks plain COM, since xlwings would end every Excel that has no window, which may be the user's.
"""

import os
import platform
import re
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from xlsizer import __version__
from xlsizer.common.templates import template
from xlsizer.excel import install
from xlsizer.excel import install as defender
from xlsizer.excel.launch import ADDIN_FILE, macro
from xlsizer.excel.marshalling import BUSY
from xlsizer.excel.showcase import SHEET, with_formulas_sheet
from xlsizer.files.output import read_existing, require_suffix, write_whole
from xlsizer.issues.errors import OutputError

_SECONDS_ALLOWED, _SECONDS_FOR_A_BUTTON = 400, 90
#: msoAutomationSecurityByUI. Otherwise an Excel that a program starts runs every macro, whatever the policy.
_AS_THE_TRUST_CENTER_SAYS = 2
#: COM's codes for a call that is rejected, a call to be retried later, and an Excel that is ignoring calls.
_BUSY_CODES = (0x80010001, 0x8001010A, 0x800AC472)
_BUSY_ATTEMPTS = 60
#: An empty file, or one that starts as an outcome does.
_OUTCOME = re.compile(rb"(?s)|xlsizer [\d.]+, Python [^\n]*\n(?:Passed|FAILED): .*")
_TABLES = "Items[#All],Owned_tiers[#All],Leased_tiers[#All]"


class Outcome(NamedTuple):
    #: With nothing of the user's in it, so that it can be sent on.
    text: str
    has_passed: bool

    def save(self, path: Path) -> None:
        """Write the outcome as a text file. It replaces only the outcome of an earlier check."""
        require_suffix(path, ".txt")
        if path.is_file() and not _OUTCOME.fullmatch(read_existing(path)):
            raise OutputError(f"{path} is not the result of a check, and is left as it is. Choose another name.")
        write_whole(path, f"{self.text}\n".encode())


class Patient:
    """A COM object whose calls are tried again while Excel is busy, as are those of the objects that it gives."""

    def __init__(self, target: Any) -> None:
        vars(self)["_target"] = target

    def __getattr__(self, name: str) -> Any:
        return _patiently(getattr, self._target, name)

    def __setattr__(self, name: str, value: object) -> None:
        _patiently(setattr, self._target, name, value)

    def __call__(self, *arguments: object) -> Any:
        return _patiently(self._target, *arguments)

    def __iter__(self) -> Iterator[Any]:
        return map(Patient, _patiently(list, self._target))


def _patiently(call: Callable[..., Any], *arguments: object) -> Any:
    for attempts_left in reversed(range(_BUSY_ATTEMPTS)):
        try:
            result = call(*arguments)
            return Patient(result) if callable(result) else result  # pywin32's objects are all callable.
        except Exception as error:
            if not attempts_left or not _is_busy(error):
                raise
            time.sleep(0.5)


def _is_busy(error: Exception) -> bool:
    """Tell whether Excel refused a call for now. pywin32 reports a refused look-up of a name as an AttributeError."""
    details = [detail for argument in error.args if isinstance(argument, tuple) for detail in argument]
    codes = {code & 0xFFFFFFFF for code in (*error.args, *details) if isinstance(code, int)}
    return isinstance(error, AttributeError) or not codes.isdisjoint(_BUSY_CODES)


@contextmanager
def own_excel() -> Iterator[Any]:
    """Start a new Excel, as DispatchEx always does.

    It is ended if it hangs, unless it holds a workbook of the user's.
    """
    import_module("pythoncom").CoInitialize()
    excel = import_module("win32com.client").DispatchEx("Excel.Application")
    window = Patient(excel).Hwnd
    process = import_module("win32process").GetWindowThreadProcessId(window)[1]

    def end_if_hidden() -> None:
        if not import_module("win32gui").IsWindowVisible(window):  # Excel shows itself for a user's workbook.
            os.kill(process, signal.SIGTERM)

    watchdog = threading.Timer(_SECONDS_ALLOWED, end_if_hidden)
    watchdog.start()
    try:
        yield excel
    finally:
        watchdog.cancel()


def _leave(excel: Any) -> None:
    """Quit Excel. If the user has opened a workbook in it meanwhile, hand it over to them instead."""
    excel.DisplayAlerts = True
    if any(book.Name != ADDIN_FILE for book in excel.Workbooks):
        excel.Visible = excel.UserControl = True
    else:
        excel.Quit()


class Checklist:
    """The steps that try an installed add-in.

    Each public method is a step, which its docstring names. It raises if the step fails.
    """

    def __init__(self, excel: Any, addin: Path, folder: Path) -> None:
        self._excel, self.addin_path, self._path = excel, addin, folder / "check.xlsx"
        self._book: Any = None
        #: The workbooks that the check has opened and not yet closed, and the file that it had New make.
        self._opened: list[Any] = []
        self._made: Path | None = None

    def in_order(self) -> list[Callable[[], None]]:
        return [
            self.load,
            self.size,
            self.size_again,
            self.formulas,
            self.bad_cell,
            self.reopen,
            self.new,
            self.examples,
        ]

    def _open(self, path: Path) -> None:
        self._book = self._excel.Workbooks.Open(str(path))
        self._opened.append(self._book)

    def close(self) -> None:
        """Close the workbooks that the check opened, and no others."""
        while self._opened:
            self._opened.pop().Close(False)
        if self._made:
            self._made.unlink(missing_ok=True)

    def _cell(self, sheet: str, address: str) -> Any:
        return self._book.Worksheets(sheet).Range(address)

    def _press(self, button: str) -> str:
        """Press a button, and wait while Excel's timer sees the work through."""
        self._book.Activate()
        self._excel.Run(macro(ADDIN_FILE, "XlsizerPress"), button)
        for _ in range(_SECONDS_FOR_A_BUTTON):
            time.sleep(1)
            if (message := str(self._excel.Run(macro(ADDIN_FILE, "XlsizerOutcome")) or "")) != BUSY:
                return message
        raise OutputError(f"It did not finish in {_SECONDS_FOR_A_BUTTON} seconds. Excel's timer may not be running.")

    def _expect(self, actual: object, wanted: float | str) -> None:
        if (round(actual, 2) if isinstance(actual, float) else actual or "") != wanted:
            raise OutputError(actual if wanted == "" else f"It gave {actual!r}, and should give {wanted!r}.")

    def enter_formula(self, address: str, formula: str) -> object:
        self._cell("Start here", address).Formula = formula
        self._excel.Calculate()
        return self._cell("Start here", address).Value

    def load(self) -> None:
        """Excel opens the add-in and the starter, under your macro settings"""
        self._excel.DisplayAlerts, self._excel.AutomationSecurity = False, _AS_THE_TRUST_CENTER_SAYS
        self._excel.Workbooks.Open(str(self.addin_path))  # An Excel that a program starts loads no add-ins by itself.
        self._path.write_bytes(template("starter"))
        self._open(self._path)

    def size(self) -> None:
        """Size warehouse writes the report"""
        self._expect(self._press("size"), "")
        self._expect(self._cell("Summary", "B8").Value, 1400)

    def size_again(self) -> None:
        """A second run replaces it, and a formula that points at it follows"""
        self.enter_formula("C1", "=Summary!B8")
        self._cell("Settings", "B2").Value = 0.05
        self._expect(self._press("size"), "")
        self._excel.Calculate()
        self._expect(self._cell("Start here", "C1").Value, 1484.78)

    def formulas(self) -> None:
        """The formulas give a figure, a table and an error"""
        self._expect(self.enter_formula("C2", f"=RAN_TOTAL_COST({_TABLES},0.3)"), 1872.86)
        self._expect(self.enter_formula("C3", f"=INDEX(RAN_SOLVE({_TABLES},0.3),2,2)"), 1400)
        self._expect(self.enter_formula("C4", f'=IFERROR(RAN_TOTAL_COST({_TABLES},30),"caught")'), "caught")

    def bad_cell(self) -> None:
        """Check inputs names a bad cell"""
        self._cell("Items", "B3").Value = "x"
        if "cell B3" not in (message := self._press("check")):
            raise OutputError(message)

    def reopen(self) -> None:
        """The workbook is saved, and opens again"""
        self._book.Save()
        self.close()
        self._open(self._path)
        self._expect(self._cell("Summary", "B8").Value, 1484.78)

    def new(self) -> None:
        """New sizing workbook opens a starter"""
        message = self._press("new")
        made = [book for book in self._excel.Workbooks if message.endswith((f"\\{book.Name}.", f"/{book.Name}."))]
        if not made or not (path := re.fullmatch(r"Your new workbook is (.*)\.", message)):
            raise OutputError(message)
        self._opened += made
        self._made = Path(path[1])

    def examples(self) -> None:
        """A starter with formulas shows their results"""
        path = self._path.with_name("formulas.xlsx")
        path.write_bytes(with_formulas_sheet(template("starter"), "Items"))
        self._open(path)
        result = self.first_example()
        if not isinstance(result, (float, str)) or result == "":  # COM gives an error as an integer.
            raise OutputError(f"The first formula on the sheet {SHEET} gave {result!r}.")

    def first_example(self) -> object:
        self._excel.Calculate()
        return self._cell(SHEET, "A6").Value


def _in_excel(addin: Path, lines: list[str]) -> bool:
    step = "Excel starts"
    try:
        with TemporaryDirectory(ignore_cleanup_errors=True) as folder, own_excel() as application:
            excel = Patient(application)
            lines.append(f"Passed: {step}, in version {excel.Version}")
            checklist = Checklist(excel, addin, Path(folder))
            try:
                for action in checklist.in_order():
                    step = action.__doc__ or ""
                    action()
                    lines.append(f"Passed: {step}")
            finally:
                with suppress(Exception):
                    checklist.close()
                with suppress(Exception):
                    _leave(excel)
    except Exception as error:  # COM has exceptions of its own.
        lines.append(f"FAILED: {step}. {error}")
        return False
    return True


def check(machine: install.Machine) -> Outcome:
    lines = [f"xlsizer {__version__}, Python {platform.python_version()}, {platform.system()} {platform.release()}"]
    # IT may have made an exception to Defender's rule, which only a trial can show.
    faults = install.installation_problems(machine._replace(is_guarded=False))
    lines += [f"FAILED: {fault}" for fault in faults] or [
        "Passed: The add-in is installed, and its Python solves a case"
    ]
    has_passed = not faults
    if has_passed and machine.system == install.WINDOWS:
        has_passed = _in_excel(machine.addin, lines)
        lines += ["The add-in works. Only you can see the tab, and try Import stock."] * has_passed
        lines += [defender.ADVICE] * (machine.is_guarded and "cannot start Python" in lines[-1])
    elif has_passed:
        lines.append(
            "A Mac has only one Excel, which is yours, so do the rest by hand: press Size warehouse on a starter."
        )
    text = re.sub(r"(?i)(users[\\/]+)[^\\/]+", r"\1…", "\n".join(lines).replace(str(machine.home), "~"))
    return Outcome(text, has_passed)
