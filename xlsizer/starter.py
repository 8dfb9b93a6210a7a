"""New workbooks to fill in."""

from pathlib import Path

from xlsizer.output import require_suffix, write_new
from xlsizer.workbook_templates import template


def write_starter(path: Path, *, history: bool = False, formulas: bool = False) -> None:
    require_suffix(path, ".xlsx")
    data = template("starter-history" if history else "starter")
    if formulas:
        from xlsizer.excel.showcase import with_formulas_sheet

        data = with_formulas_sheet(data, "History" if history else "Items")
    write_new(path, data)
