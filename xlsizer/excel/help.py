"""The text behind the ribbon's Help button: as a web page, and as a workbook for when Python cannot start."""

from html import escape

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font

from xlsizer import __version__
from xlsizer.excel.formulas import ARGUMENTS, FORMULAS
from xlsizer.files.output import workbook_bytes
from xlsizer.inputs.fields import ANSWERS, GROUPS, LAYOUT
from xlsizer.report import styles

_TITLE = f"xlsizer {__version__}: how much to own, and how much to lease"
_STYLE = f"""
body {{ font: 16px/1.45 Calibri, sans-serif; color: #{styles.INK}; max-width: 62em; margin: 2em auto; padding: 0 1em }}
h1, h2 {{ color: #{styles.NAVY} }} table {{ border-collapse: collapse; width: 100% }}
td {{ border-bottom: 1px solid #{styles.PALE_GREY}; padding: .3em .8em .3em 0; vertical-align: top }}
td:first-child {{ font-weight: bold; width: 30% }}
"""
_STEPS = [
    (
        "1. Start a workbook",
        "New plan workbook opens a form for your quotes. New sizing workbook opens an example that finds one size "
        "from price tiers.",
    ),
    (
        "2. Import stock",
        "Pick your exports, without tidying them. A window shows how they are read, and asks where they are unclear.",
    ),
    ("3. Type your prices", "Fill in the cream cells with your own space and each quote, as it was quoted."),
    ("4. Check inputs", "This lists what is missing or wrong, and selects the first such cell."),
    (
        "5. Size warehouse",
        "This adds the report's sheets, and replaces them on each run. Undo cannot take that back. xlsizer does not"
        " save your workbook, but AutoSave does if it is on.",
    ),
    ("To use a result elsewhere", "Refer to its name, as in =xlsizer_owned_capacity."),
]
_TROUBLE = [
    (
        "Python cannot start",
        "Save your workbook, open xlsizer from the Start menu or run xlsizer app, and size the workbook there. That"
        " needs no add-in, and gives the same report.",
    ),
    ("A button seems stuck", "Press any button. The work goes on, and you are offered to cancel it."),
    (
        "A formula shows an error",
        "#VALUE! means bad input, and #NUM! that no size is feasible. RAN_CHECK, with the same arguments, gives the"
        " reason. #N/A means that Python cannot be reached.",
    ),
]


def _sections() -> dict[str, list[tuple[str, str]]]:
    settings = GROUPS | {"How the stock is read": (*LAYOUT, *ANSWERS)}
    own_arguments = [(f"{name}, in {formula.name}", text) for formula in FORMULAS for name, text in formula.own_help]
    return {
        "The steps": _STEPS,
        "If something goes wrong": _TROUBLE,
        **{
            f"Settings: {name.lower()}": [(field.name, field.help) for field in group]
            for name, group in settings.items()
        },
        "Formulas, on Windows only": [(formula.usage, formula.description) for formula in FORMULAS],
        "Their arguments": [*ARGUMENTS.items(), *own_arguments],
    }


def help_page() -> str:
    parts = [
        f'<!DOCTYPE html>\n<html lang="en"><meta charset="utf-8"><title>xlsizer help</title><style>{_STYLE}</style>',
        f"<h1>{_TITLE}</h1>",
    ]
    for heading, rows in _sections().items():
        cells = "".join(f"<tr><td>{escape(name)}</td><td>{escape(text)}</td></tr>\n" for name, text in rows)
        parts.append(f"<h2>{escape(heading)}</h2><table>{cells}</table>")
    return "\n".join(parts)


def help_workbook() -> bytes:
    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title, sheet.sheet_view.showGridLines = "Help", False
    sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width = 44, 100
    sheet.cell(1, 1, _TITLE).font = Font(bold=True, size=16, color=styles.NAVY)
    for heading, rows in _sections().items():
        sheet.cell(sheet.max_row + 2, 1, heading).font = Font(bold=True, size=13, color=styles.NAVY)
        for texts in rows:
            row = sheet.max_row + 1
            for column, text in enumerate(texts, 1):
                sheet.cell(row, column, text).alignment = Alignment(wrap_text=True, vertical="top")
    return workbook_bytes(book)
