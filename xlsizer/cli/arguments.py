"""The commands' arguments and their help."""

import argparse
from pathlib import Path

from xlsizer import __version__
from xlsizer.cli import commands


def parser() -> argparse.ArgumentParser:
    root = argparse.ArgumentParser(prog="xlsizer", description="How much storage to own, and how much to lease.")
    root.add_argument("--version", action="version", version=f"xlsizer {__version__}")
    subparsers = root.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, function: object, summary: str) -> argparse.ArgumentParser:
        made = subparsers.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        made.set_defaults(command=function)
        return made

    def output(to: argparse.ArgumentParser, text: str, default: str | None = None) -> None:
        to.add_argument("-o", "--output", type=Path, default=default, metavar="OUT.xlsx", help=text)

    def plan_form(to: argparse.ArgumentParser) -> None:
        text = "the form for a plan, with each deal as it was quoted"
        to.add_argument("--plan", "--quotes", action="store_true", help=text)

    command("app", commands.app, "open a window that starts a workbook, sizes one, and checks the add-in")

    demo = command("demo", commands.demo, "size the paper's example and write its report")
    output(demo, "the report (default: xlsizer-demo.xlsx, or with --quotes xlsizer-example.xlsx)")
    demo.add_argument("--quotes", action="store_true", help="a filled-in Quotes form instead, with its report")

    new = command("new", commands.new, "write a starter workbook")
    new.add_argument("output", type=Path, metavar="OUT.xlsx", help="a file that does not exist yet")
    new.add_argument("--history", action="store_true", help="with a stock history in place of items")
    plan_form(new)
    new.add_argument("--formulas", action="store_true", help="with a sheet that shows each RAN_ formula")

    text = "with the stock of these exports in place of the example"
    new.add_argument("--from", dest="sources", action="extend", nargs="+", type=Path, metavar="FILE", help=text)
    text = "answer a question about those exports"
    new.add_argument("--set", action="append", default=[], type=_pair, metavar='"NAME=VALUE"', help=text)

    importing = command(
        "import", commands.import_stock, "show exports in a window, and write a new workbook with their stock"
    )
    importing.add_argument("sources", nargs="+", type=Path, metavar="FILE", help="workbooks or text files")
    text = "a file that does not exist yet"
    importing.add_argument("-o", "--output", type=Path, required=True, metavar="BOOK", help=text)
    plan_form(importing)

    inspect = command("inspect", commands.inspect, "show how exports of stock would be read")
    inspect.add_argument("files", nargs="+", type=Path, metavar="FILE", help="workbooks or text files")
    text = "state a part of the layout"
    inspect.add_argument("--set", action="append", default=[], type=_pair, metavar='"NAME=VALUE"', help=text)
    inspect.add_argument("--json", action="store_true", help="print JSON and nothing else")

    run = command("run", commands.run, "size one workbook")
    run.add_argument("book", type=Path, metavar="BOOK", help=".xlsx, .xlsm, .xlsb, .xls or .ods")
    output(run, "the report (default: BOOK.sized.xlsx)")
    run.add_argument("--items", type=Path, metavar="FILE", help="take the items from this workbook or CSV file")
    for flag, what in (("history", "stock counts"), ("movements", "receipts and shipments")):
        text = f"take the {what} from this export; may be repeated"
        run.add_argument(f"--{flag}", action="append", default=[], type=Path, metavar="FILE", help=text)

    batch = command("batch", commands.batch, "size many workbooks")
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

    paper = command("paper", commands.paper, "compute Lee's 2004 study beside its published figures")
    output(paper, "the workbook to write (default: %(default)s)", "xlsizer-paper.xlsx")

    actions = command("addin", commands.addin, "manage the Excel add-in").add_subparsers(dest="action", required=True)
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
