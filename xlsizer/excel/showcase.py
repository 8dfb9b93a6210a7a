"""The starter's sheet that shows each formula at work."""

from io import BytesIO

from openpyxl import load_workbook
from openpyxl.worksheet.formula import ArrayFormula

from xlsizer.excel.formulas import FORMULAS
from xlsizer.files.office_zip import MAIN, Package
from xlsizer.files.output import workbook_bytes
from xlsizer.report import styles
from xlsizer.report.styles import add_sheet
from xlsizer.report.writeback.package import Parts

SHEET = "Formulas"
_WIDTHS = (44, *[18] * 4, 26, 60)
#: Of the widest table.
_COLUMNS = 15
#: Says that the cells with cm="1" are dynamic arrays. Without it, Excel would keep them from spilling.
_METADATA = (
    f'<metadata xmlns="{MAIN}" xmlns:xda="http://schemas.microsoft.com/office/spreadsheetml/2017/dynamicarray">'
    '<metadataTypes count="1"><metadataType name="XLDAPR" minSupportedVersion="120000" copy="1" pasteAll="1" '
    'pasteValues="1" merge="1" splitFirst="1" rowColShift="1" clearFormats="1" clearComments="1" assign="1" '
    'coerce="1" cellMeta="1"/></metadataTypes><futureMetadata name="XLDAPR" count="1"><bk><extLst>'
    '<ext uri="{bdbb8cdc-fa1e-496e-a857-3c3f30c029c3}"><xda:dynamicArrayProperties fDynamic="1" fCollapsed="0"/>'
    '</ext></extLst></bk></futureMetadata><cellMetadata count="1"><bk><rc t="1" v="0"/></bk></cellMetadata></metadata>'
)
_METADATA_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheetMetadata+xml"


def with_formulas_sheet(starter: bytes, stock_table: str) -> bytes:
    book = load_workbook(BytesIO(starter))
    sheet = add_sheet(book, SHEET, [*_WIDTHS, *[16] * (_COLUMNS - len(_WIDTHS))])

    def line(row: int, text: str, style: styles.Style) -> None:
        cell = sheet.cell(row, 1, text)
        cell.style, cell.data_type = style.title, "s"
        cell.quotePrefix = text.startswith("=")
        sheet.merge_cells(start_row=row, start_column=1, end_row=row, end_column=len(_WIDTHS))

    line(1, "The formulas at work", styles.TITLE)
    sheet.row_dimensions[1].height = 30
    line(2, "These need the add-in, on Windows. Without it they show #NAME?.", styles.REASON)
    few = "INDEX(Items[#All],1,1):INDEX(Items[#All],6,3)" if stock_table == "Items" else "{100;60;40}"
    # In a file, Excel takes a table's bare name for an undefined one.
    stock, for_plans = f"{stock_table}[#All]", ""
    row = 4
    tiers = "Owned_tiers[#All],Leased_tiers[#All]"
    if "Quotes" in book:
        tiers, for_plans = ",", ",,Outlook[#All],,Quotes!$A$2:$H$1000"
    for formula in FORMULAS:
        if "Quotes" in book and "{for_plans}" not in formula.example:
            continue
        text = f"={formula.name}({formula.example.format(stock=stock, tiers=tiers, few=few, for_plans=for_plans)})"
        line(row, formula.description, styles.HEAD)
        line(row + 1, text, styles.SMALL)
        sheet[f"A{row + 2}"] = ArrayFormula(f"A{row + 2}", text)
        for cells in sheet.iter_rows(row + 2, row + 1 + formula.rows, 1, _COLUMNS):
            for cell in cells:
                cell.number_format = "#,##0.000"
        row += 3 + formula.rows
    return _made_dynamic(Package(workbook_bytes(book)), sheet.path.lstrip("/"))


def _made_dynamic(package: Package, sheet: str) -> bytes:
    parts = Parts(package)
    for cell in parts.edit(sheet).iterfind("{*}sheetData/{*}row/{*}c[{*}f]"):
        cell.set("cm", "1")
    parts.put("xl/metadata.xml", _METADATA.encode(), _METADATA_TYPE)
    parts.link("xl/workbook.xml", "sheetMetadata", "xl/metadata.xml")
    return parts.saved()
