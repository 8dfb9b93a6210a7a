"""The command line. Each command imports what it needs, so that --help is instant."""

import argparse
import io
import json
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from xlsizer import __version__
from xlsizer.errors import InputError, XlsizerError, as_data
from xlsizer.progress import progress_bar
from xlsizer.prompt import Answers, command_line, with_answers, with_options

if TYPE_CHECKING:
    from xlsizer.inputs.stock.importing import Imported
    from xlsizer.report.findings import Findings

_INTERRUPTED = 130
_USE_BATCH = "run sizes one workbook. For several, use: xlsizer batch FILES -o FOLDER"


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns the exit status: 0 done, 1 bad input or nothing feasible, 2 wrong call."""
    # Nothing here gains from threads in linear algebra, and starting them takes longer than the sizing.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows would give a pipe its code page, which lacks most of the world's letters.
            keeps_encoding = stream.isatty() or "PYTHONIOENCODING" in os.environ
            stream.reconfigure(encoding=stream.encoding if keeps_encoding else "utf-8", errors="replace")
    root = parser()
    options, extra = root.parse_known_args(arguments)
    if extra:
        is_many_books = options.command is _run and not any(word.startswith("-") for word in extra)
        root.error(f"unrecognized arguments: {' '.join(extra)}" + (f". {_USE_BATCH}" if is_many_books else ""))
    options.arguments = sys.argv[1:] if arguments is None else arguments
    try:
        return options.command(options) or 0
    except XlsizerError as error:
        print(with_options(error) if isinstance(error, InputError) else error, file=sys.stderr)
        if getattr(options, "json", False):
            failure = as_data(error)
            print(json.dumps([{"file": None, **failure}] if options.command is _batch else failure))
        return 1
    except KeyboardInterrupt:
        print("Stopped. No file was left half-written.", file=sys.stderr)
        return _INTERRUPTED


def parser() -> argparse.ArgumentParser:
    root = argparse.ArgumentParser(prog="xlsizer", description="How much storage to own, and how much to lease.")
    root.add_argument("--version", action="version", version=f"xlsizer {__version__}")
    commands = root.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, function: object, summary: str) -> argparse.ArgumentParser:
        made = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        made.set_defaults(command=function)
        return made

    def output(to: argparse.ArgumentParser, text: str, default: str | None = None) -> None:
        to.add_argument("-o", "--output", type=Path, default=default, metavar="OUT.xlsx", help=text)

    command("app", _app, "open a window that starts a workbook, sizes one, and checks the add-in")

    demo = command("demo", _demo, "size the paper's example and write its report")
    output(demo, "the report (default: %(default)s)", "xlsizer-demo.xlsx")

    new = command("new", _new, "write a starter workbook")
    new.add_argument("output", type=Path, metavar="OUT.xlsx", help="a file that does not exist yet")
    new.add_argument("--history", action="store_true", help="with a stock history in place of items")
    new.add_argument("--plan", action="store_true", help="with a history, quotes and contracts, to plan ten years")
    new.add_argument("--formulas", action="store_true", help="with a sheet that shows each RAN_ formula")

    text = "with the stock of these exports in place of the example"
    new.add_argument("--from", dest="sources", action="extend", nargs="+", type=Path, metavar="FILE", help=text)
    text = "answer a question about those exports"
    new.add_argument("--set", action="append", default=[], type=_pair, metavar='"NAME=VALUE"', help=text)

    importing = command("import", _import, "show exports in a window, and write a new workbook with their stock")
    importing.add_argument("sources", nargs="+", type=Path, metavar="FILE", help="workbooks or text files")
    text = "a file that does not exist yet"
    importing.add_argument("-o", "--output", type=Path, required=True, metavar="BOOK", help=text)
    importing.add_argument("--plan", action="store_true", help="with quotes and contracts, to plan ten years")

    inspect = command("inspect", _inspect, "show how exports of stock would be read")
    inspect.add_argument("files", nargs="+", type=Path, metavar="FILE", help="workbooks or text files")
    text = "state a part of the layout"
    inspect.add_argument("--set", action="append", default=[], type=_pair, metavar='"NAME=VALUE"', help=text)
    inspect.add_argument("--json", action="store_true", help="print JSON and nothing else")

    run = command("run", _run, "size one workbook")
    run.add_argument("book", type=Path, metavar="BOOK", help=".xlsx, .xlsm, .xlsb, .xls or .ods")
    output(run, "the report (default: BOOK.sized.xlsx)")
    run.add_argument("--items", type=Path, metavar="FILE", help="take the items from this workbook or CSV file")
    for flag, what in (("history", "stock counts"), ("movements", "receipts and shipments")):
        text = f"take the {what} from this export; may be repeated"
        run.add_argument(f"--{flag}", action="append", default=[], type=Path, metavar="FILE", help=text)

    batch = command("batch", _batch, "size many workbooks")
    batch.add_argument("paths", nargs="+", metavar="PATH", help="files, folders and patterns such as sites/*.xlsx")
    batch.add_argument("-o", "--output", type=Path, required=True, metavar="DIR", help="the folder for the reports")
    batch.add_argument("--jobs", type=_positive, metavar="N", help="how many at a time (default: one for each core)")

    for sizing in (run, batch):
        for flag, form, text in (
            ("set", "NAME=VALUE", "override a setting"),
            ("column", "NAME=HEADING", "name a column"),
        ):
            sizing.add_argument(f"--{flag}", action="append", default=[], type=_pair, metavar=f'"{form}"', help=text)
        text = "add a sheet that finds the optimum with Excel's own formulas"
        sizing.add_argument("--live", dest="set", action="append_const", const=("Live", "yes"), help=text)
        sizing.add_argument("--json", action="store_true", help="print JSON and nothing else")
        sizing.add_argument("--write-back", action="store_true", help="add the report's sheets to the workbook itself")

    paper = command("paper", _paper, "compute Lee's 2004 study beside its published figures")
    output(paper, "the workbook to write (default: %(default)s)", "xlsizer-paper.xlsx")

    actions = command("addin", _addin, "manage the Excel add-in").add_subparsers(dest="action", required=True)
    actions.add_parser("install", help="build the add-in and put it in Excel's start-up folder")
    build = actions.add_parser("build", help="only build it")
    build.add_argument("-o", "--output", type=Path, required=True, metavar="FILE.xlam", help="where to write it")
    actions.add_parser("status", help="check the installed add-in")
    check = actions.add_parser("check", help="try it in an Excel of its own, and write down the result")
    text = "the result (default: %(default)s)"
    check.add_argument("-o", "--output", type=Path, default="xlsizer-check.txt", metavar="FILE.txt", help=text)
    remove = actions.add_parser("remove", help="undo the install")
    remove.add_argument("--if-ours", action="store_true", help="leave an add-in that runs another Python")
    return root


def _pair(text: str) -> tuple[str, str]:
    name, _, value = text.partition("=")
    if not name.strip() or not value.strip():
        raise argparse.ArgumentTypeError(f'{text!r} needs a name, an = and a value, in quotes: "Cost ratio=1"')
    return name.strip(), value.strip()


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of 1 or more")
    return int(text)


def _app(options: argparse.Namespace) -> None:
    from xlsizer.app import Actions
    from xlsizer.window import NoWindow, why_no_window

    if obstacle := why_no_window():
        raise NoWindow(obstacle)
    from xlsizer.window.home import home_window

    home_window(Actions())


def _demo(options: argparse.Namespace) -> None:
    from xlsizer import jobs
    from xlsizer.report.terminal import summary

    print(f"{summary(jobs.demo(options.output))}\n\nReport: {options.output}")


def _new(options: argparse.Namespace) -> None:
    from xlsizer import new_workbook
    from xlsizer.output import check_new
    from xlsizer.templates import template

    check_new(options.output)
    if options.sources:
        stock = _imported_by_questions(options.sources, options.set, options.arguments)
        _write_imported(stock, options, with_formulas=options.formulas)
        return
    starter = new_workbook.PLAN if options.plan else new_workbook.HISTORY if options.history else new_workbook.ITEMS
    table = "Items" if starter == new_workbook.ITEMS else "History"
    _write_new(template(starter), options.output, "Fill in its cream cells", table if options.formulas else "")


def _import(options: argparse.Namespace) -> int:
    from xlsizer.inputs.stock.importing import recorded
    from xlsizer.output import check_new, require_suffix
    from xlsizer.window import NoWindow, why_no_window

    require_suffix(options.output, ".xlsx")
    check_new(options.output)
    try:
        if obstacle := why_no_window():
            raise NoWindow(obstacle)
        from xlsizer.window.importing import import_window

        stock = import_window(options.sources)
    except NoWindow as obstacle:
        print(obstacle, "Without one, xlsizer new --from takes the answers as options.", file=sys.stderr)
        same = ["new", str(options.output), *["--plan"] * options.plan, "--from", *map(str, options.sources)]
        stock = recorded(_imported_by_questions(options.sources, [], same), options.sources, [])
    if stock is None:
        print("Cancelled. Nothing was written.", file=sys.stderr)
        return 1
    _write_imported(stock, options)
    return 0


def _imported_by_questions(paths: Sequence[Path], given: Answers, arguments: Sequence[str]) -> "Imported":
    from xlsizer.inputs.formats import open_book
    from xlsizer.inputs.stock.importing import imported

    files = [open_book(path) for path in paths]
    return with_answers(lambda answers: imported(files, [*given, *answers]), arguments, may_ask=True)


def _write_imported(stock: "Imported", options: argparse.Namespace, *, with_formulas: bool = False) -> None:
    from xlsizer import new_workbook

    print(stock.sentence, *(f"Warning: {warning}" for warning in stock.warnings), sep="\n")
    data = new_workbook.starter_with(stock, new_workbook.PLAN if options.plan else "")
    advice = (
        "Put your quotes in its tiers, and your building in its Settings"
        if options.plan
        else "Put your prices in its tiers"
    )
    _write_new(data, options.output, advice, stock.kind.name if with_formulas else "")


def _write_new(data: bytes, path: Path, advice: str, formulas_over: str) -> None:
    """With a sheet of formulas over that table, if one is named."""
    from xlsizer.new_workbook import write_workbook

    if formulas_over:
        from xlsizer.excel.showcase import with_formulas_sheet

        data = with_formulas_sheet(data, formulas_over)
    write_workbook(path, data)
    print(f"Wrote {path}. {advice}, then size it with: {command_line(['xlsizer', 'run', str(path)])}")


def _inspect(options: argparse.Namespace) -> None:
    from xlsizer.inputs.formats import open_book
    from xlsizer.inputs.stock.look import look
    from xlsizer.report import inspection

    found = look([open_book(path) for path in options.files], options.set)
    print(json.dumps(inspection.as_json(found), allow_nan=False) if options.json else inspection.as_text(found))


def _run(options: argparse.Namespace) -> None:
    from xlsizer import jobs
    from xlsizer.report import data, terminal

    if not options.book.name:
        raise InputError(f"{options.book} is a folder. Name a file, or use `xlsizer batch`.")
    if set("*?") & set(str(options.book)) and not os.path.exists(options.book):
        raise InputError(f"{options.book} is a pattern, and {_USE_BATCH}")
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

    found = with_answers(size, options.arguments, may_ask=not options.json)
    if options.json:
        print(json.dumps(data.everything(found) | {"report": str(target)}, allow_nan=False))
    else:
        print(f"{terminal.summary(found)}\n\nReport: {target}")


def _batch(options: argparse.Namespace) -> int:
    from xlsizer.batch import SUMMARY_FILE, Options, run_batch
    from xlsizer.phrasing import count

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


def _paper(options: argparse.Namespace) -> None:
    from xlsizer.jobs import check_report_target
    from xlsizer.output import write_whole
    from xlsizer.report.workbook import paper_report

    check_report_target(options.output)
    write_whole(options.output, paper_report())
    print(f"Lee's study, computed beside the published figures: {options.output}")


def _addin(options: argparse.Namespace) -> int:
    from xlsizer.excel import install

    machine = install.this_machine()
    if options.action == "status":
        faults = install.faults(machine)
        print(
            "\n".join(faults)
            or f"The add-in is installed and up to date, and its Python solves a case: {machine.addin}"
        )
        return int(bool(faults))
    if options.action == "check":
        from xlsizer.excel.check import check
        from xlsizer.output import require_suffix, write_whole

        require_suffix(options.output, ".txt")
        text, has_passed = check(machine)
        write_whole(options.output, f"{text}\n".encode())
        print(f"{text}\n\nResult: {options.output}")
        return int(not has_passed)
    if options.action == "build":
        print(install.build_to(options.output, machine))
    else:
        print(
            install.install(machine)
            if options.action == "install"
            else install.remove(machine, if_ours=options.if_ours)
        )
    return 0
