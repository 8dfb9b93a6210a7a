"""The whole path with no add-in and no command line: from an export to a workbook, and from that to its report."""

import os
import subprocess
import sys
from pathlib import Path

from xlsizer import jobs
from xlsizer.common.progress import Progress
from xlsizer.excel import check, install
from xlsizer.files.output import documents, free_workbook
from xlsizer.gui import in_own_process
from xlsizer.issues import Issue
from xlsizer.issues.errors import InputError, OutputError
from xlsizer.jobs import new_workbook

CHECK_FILE = "xlsizer-check.txt"


def show(path: Path) -> str:
    """Open the file in the program that the system has for it. Gives a word for the user if there is none."""
    try:
        if sys.platform == "win32":
            os.startfile(path)
        else:
            subprocess.Popen(["open" if sys.platform == "darwin" else "xdg-open", path], stderr=subprocess.DEVNULL)
    except OSError:
        return " No program would open it, so open it yourself."
    return ""


class Actions:
    """What the window's buttons do, on a thread of their own. Each gives the words to show."""

    def __init__(self) -> None:
        #: The workbook that was last started or sized.
        self.book: Path | None = None

    def start(self, is_plan: bool) -> str:
        if (stock := in_own_process("import")) is None:
            return "Cancelled. Nothing was written."
        path = free_workbook("Warehouse plan" if is_plan else "Warehouse sizing")
        new_workbook.write_workbook(path, new_workbook.starter_with(stock, new_workbook.QUOTES if is_plan else ""))
        self.book = path
        return (
            f"{stock.sentence}\n\nYour workbook is {path}.{show(path)} Put in your quotes and your building, save it, "
            "and press Size a workbook."
        )

    def example(self, progress: Progress) -> str:
        self.book = path = free_workbook("Warehouse plan example")
        result = jobs.quotes_demo(path, progress)
        return f"{result.recommendation}\n\nThe example is {path}, with its made-up quotes and its report.{show(path)}"

    def size(self, book: Path, progress: Progress) -> str:
        self.book, report = book, jobs.report_path(book)
        answers: list[tuple[str, str]] = []
        while True:
            try:
                result = jobs.run(book, report_to=report, settings=answers, progress=progress)
                break
            except InputError as error:
                if not all(fault.is_question for fault in error.faults):
                    raise
                if not (more := _answer(error.faults[0])):
                    return "Cancelled. Nothing was written."
                answers = [*(old for old in answers if old[0] != error.faults[0].open_setting), *more]
        parts = [result.recommendation, f"The report is {report}.{show(report)}"]
        parts += [f"Note: {warning}" for warning in result.result.issues]
        if answers:
            kept = "; ".join(f"{name} = {value}" for name, value in answers)
            parts.append(f"To skip these questions next time, add to Settings: {kept}")
        return "\n\n".join(parts)

    def check(self) -> str:
        outcome, path = check.check(install.this_machine()), documents() / CHECK_FILE
        try:
            outcome.save(path)
        except OutputError as error:
            return f"{outcome.text}\n\nThis is not saved. {error}"
        return f"{outcome.text}\n\nThis is saved as {path}. It holds none of your data."


def _answer(question: Issue) -> list[tuple[str, str]]:
    labels = [choice.label for choice in question.choices]
    picked = in_own_process("question", question.placed, labels, question.open_setting)
    if isinstance(picked, str):
        return [(question.open_setting, picked)]
    return [] if picked is None else list(question.choices[picked].settings)
