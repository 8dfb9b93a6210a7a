"""The page behind the ribbon's Help button. It needs no network."""

from collections.abc import Iterable
from html import escape

from xlsizer import __version__
from xlsizer.excel.formulas import ARGUMENTS, FORMULAS
from xlsizer.model.fields import ANSWERS, GROUPS, LAYOUT
from xlsizer.report import styles

_OPENING = f"""<!DOCTYPE html>
<html lang="en"><meta charset="utf-8"><title>xlsizer help</title>
<style>
body {{ font: 16px/1.45 Calibri, sans-serif; color: #{styles.INK}; max-width: 62em; margin: 2em auto; padding: 0 1em }}
h1, h2 {{ color: #{styles.NAVY} }} table {{ border-collapse: collapse; width: 100% }}
td {{ border-bottom: 1px solid #{styles.PALE_GREY}; padding: .3em .8em .3em 0; vertical-align: top }}
td:first-child {{ font-weight: bold }}
</style>
<h1>xlsizer {__version__}: how much to own, and how much to lease</h1>
<ol>
<li><b>New sizing workbook</b> opens an example of one size; <b>New plan workbook</b>, one of a ten-year plan.</li>
<li><b>Import stock</b> puts the stock of your exports in place of the example's. It asks where they are unclear.</li>
<li>Put your prices in the cream cells of the tiers, as they are quoted. Name each rate's period in its heading, as in
Unit cost (per month). Describe your building on Settings.</li>
<li><b>Check inputs</b> says what is wrong, and selects the cell.</li>
<li><b>Size warehouse</b> adds the report's sheets, and replaces them on each run. Your workbook is not saved.</li>
</ol>
<p>To use a result elsewhere, refer to its name, such as =xlsizer_owned_capacity.</p>
"""
_ABOUT_FORMULAS = (
    "<p>Formulas work on Windows only. #VALUE! means bad input and #NUM! that nothing is feasible: RAN_CHECK, with "
    "the same arguments, gives the reason. #N/A means that Python cannot be reached. RAN_SOLVE lists any warnings.</p>"
)


def help_page() -> str:
    return "\n".join(
        [
            _OPENING,
            *(
                f"<h2>Settings: {escape(heading.lower())}</h2>" + _table((field.name, field.help) for field in group)
                for heading, group in (GROUPS | {"How the stock is read": (*LAYOUT, *ANSWERS)}).items()
            ),
            "<h2>Formulas</h2>",
            _ABOUT_FORMULAS,
            _table((formula.usage, formula.description) for formula in FORMULAS),
            "<h2>Their arguments</h2>",
            _table(
                [
                    *ARGUMENTS.items(),
                    *((f"{name}, in {formula.name}", text) for formula in FORMULAS for name, text in formula.own_help),
                ]
            ),
        ]
    )


def _table(rows: Iterable[tuple[str, str]]) -> str:
    return "<table>" + "".join(f"<tr><td>{escape(a)}</td><td>{escape(b)}</td></tr>\n" for a, b in rows) + "</table>"
