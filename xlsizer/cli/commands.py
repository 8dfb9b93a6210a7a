"""What each command does. It imports what it needs, so that --help is instant."""

import argparse
import json
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from xlsizer.cli.prompt import Answers, command_line, with_answers
from xlsizer.common.progress import progress_bar
from xlsizer.common.templates import template
from xlsizer.issues.errors import InputError
from xlsizer.issues.messages import Message

if TYPE_CHECKING:
    from xlsizer.report.findings import Findings
    from xlsizer.stock_import import Imported

USE_BATCH = "run sizes one workbook. For several, use: xlsizer batch FILES -o FOLDER"


def app(options: argparse.Namespace) -> None:
    from xlsizer.cli.app import Actions
    from xlsizer.gui import NoWindow, why_no_window

    if obstacle := why_no_window():
        raise NoWindow(obstacle)
    from xlsizer.gui.home import home_window

    home_window(Actions())


def demo(options: argparse.Namespace) -> None:
    from xlsizer import jobs
    from xlsizer.report.terminal import summary

    target = options.output or Path("xlsizer-example.xlsx" if options.quotes else "xlsizer-demo.xlsx")
    with progress_bar() as progress:
        result = jobs.quotes_demo(target, progress) if options.quotes else jobs.demo(target)
    print(f"{summary(result)}\n\nReport: {target}")


def new(options: argparse.Namespace) -> None:
    from xlsizer.files.output import check_new
    from xlsizer.jobs import new_workbook

    check_new(options.output)
    if options.sources:
        stock = _imported_by_questions(options.sources, options.set, options.arguments)
        _write_imported(stock, options, with_formulas=options.formulas)
        return
    starter = _plan_starter(options) or (new_workbook.HISTORY if options.history else new_workbook.ITEMS)
    table = "Items" if starter == new_workbook.ITEMS else "History"
    _write_new(template(starter), options.output, "Fill in its cream cells", table if options.formulas else "")


def _plan_starter(options: argparse.Namespace) -> str:
    from xlsizer.jobs import new_workbook

    return new_workbook.QUOTES if options.plan else ""


def import_stock(options: argparse.Namespace) -> int:
    from xlsizer.files.output import check_new, require_suffix
    from xlsizer.gui import NoWindow, why_no_window

    require_suffix(options.output, ".xlsx")
    check_new(options.output)
    try:
        if obstacle := why_no_window():
            raise NoWindow(obstacle)
        from xlsizer.gui.importing import import_window

        stock = import_window(options.sources)
    except NoWindow as obstacle:
        print(obstacle, "Without one, xlsizer new --from takes the answers as options.", file=sys.stderr)
        same = [
            "new",
            str(options.output),
            *["--plan"] * options.plan,
            "--from",
            *map(str, options.sources),
        ]
        stock = _imported_by_questions(options.sources, [], same)
    if stock is None:
        print("Cancelled. Nothing was written.", file=sys.stderr)
        return 1
    _write_imported(stock, options)
    return 0


def _imported_by_questions(paths: Sequence[Path], given: Answers, arguments: Sequence[str]) -> "Imported":
    from xlsizer.files.books import open_book
    from xlsizer.stock_import import add_import_settings, import_files

    files = [open_book(path) for path in paths]

    def imported(answers: Answers) -> "Imported":
        settings = [*given, *answers]
        return add_import_settings(import_files(files, settings), paths, settings)

    return with_answers(imported, arguments, may_ask=True)


def _write_imported(stock: "Imported", options: argparse.Namespace, *, with_formulas: bool = False) -> None:
    from xlsizer.jobs import new_workbook

    print(stock.sentence, *(f"Note: {warning}" for warning in stock.warnings), sep="\n")
    data = new_workbook.starter_with(stock, _plan_starter(options))
    advice = "Fill in its Quotes sheet" if options.plan else "Put your prices in its tiers"
    _write_new(data, options.output, advice, stock.kind.name if with_formulas else "")


def _write_new(data: bytes, path: Path, advice: str, formulas_over: str) -> None:
    """Write a new workbook, with a sheet of formulas over that table if one is named."""
    from xlsizer.jobs.new_workbook import write_workbook

    if formulas_over:
        from xlsizer.excel.showcase import with_formulas_sheet

        data = with_formulas_sheet(data, formulas_over)
    write_workbook(path, data)
    print(f"Wrote {path}. {advice}, then size it with: {command_line(['xlsizer', 'run', str(path)])}")


def inspect(options: argparse.Namespace) -> None:
    from xlsizer.cli import inspection
    from xlsizer.files.books import open_book
    from xlsizer.stock_import import preview_files

    reading = preview_files([open_book(path) for path in options.files], options.set)
    print(json.dumps(inspection.as_json(reading), allow_nan=False) if options.json else inspection.as_text(reading))


def run(options: argparse.Namespace) -> None:
    from xlsizer import jobs
    from xlsizer.report import json_keys, terminal

    if not options.book.name:
        raise InputError(Message("path-is-folder", path=options.book))
    if set("*?") & set(str(options.book)) and not os.path.exists(options.book):
        raise InputError(Message("path-is-pattern", path=options.book, advice=USE_BATCH))
    target = options.output or (options.book if options.write_back else jobs.report_path(options.book))

    def size(answers: Answers) -> "Findings":
        with progress_bar() as progress:
            return jobs.run(
                options.book,
                report_to=None if options.write_back else target,
                write_back_to=target if options.write_back else None,
                items=options.items,
                history=options.history,
                movements=options.movements,
                settings=[*options.set, *answers],
                columns=options.column,
                progress=progress,
            )

    result = with_answers(size, options.arguments, may_ask=not options.json)
    if options.json:
        print(json.dumps(json_keys.everything(result) | {"report": str(target)}, allow_nan=False))
    else:
        print(f"{terminal.summary(result)}\n\nReport: {target}")


def batch(options: argparse.Namespace) -> int:
    from xlsizer.common.phrasing import count
    from xlsizer.jobs.batch import SUMMARY_FILE, Options, run_batch

    settings = Options(options.write_back, options.set, options.column, in_full=options.json)
    with progress_bar(delay=0) as progress:
        entries = run_batch(options.paths, options.output, settings, options.jobs, progress)
    failures = [entry for entry in entries if "error" in entry]
    for entry in failures:
        print(f"{entry['file']}: {entry['error']}", file=sys.stderr)
    if options.json:
        print(json.dumps(entries, allow_nan=False))
    else:
        sized = count(len(entries) - len(failures), "workbook")
        print(f"{sized} sized, {len(failures):,} failed. Summary: {options.output / SUMMARY_FILE}")
    return int(bool(failures))


def paper(options: argparse.Namespace) -> None:
    from xlsizer.files.output import write_whole
    from xlsizer.jobs import check_report_target
    from xlsizer.report.workbook import paper_report

    check_report_target(options.output)
    write_whole(options.output, paper_report())
    print(f"Lee's study, computed beside the published figures: {options.output}")


def addin(options: argparse.Namespace) -> int:
    from xlsizer.excel import install

    machine = install.this_machine()
    if options.action == "status":
        faults = install.installation_problems(machine)
        print(
            "\n".join(faults)
            or f"The add-in is installed and up to date, and its Python solves a case: {machine.addin}"
        )
        return int(bool(faults))
    if options.action == "check":
        from xlsizer.excel.check import check
        from xlsizer.files.output import require_suffix

        require_suffix(options.output, ".txt")
        outcome = check(machine)
        print(outcome.text)
        outcome.save(options.output)
        print(f"\nResult: {options.output}")
        return int(not outcome.has_passed)
    if options.action == "build":
        print(install.build_to(options.output, machine))
    else:
        print(
            install.install(machine)
            if options.action == "install"
            else install.remove(machine, if_ours=options.if_ours)
        )
    return 0
