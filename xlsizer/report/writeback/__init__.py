"""Adding the report's sheets to the user's own workbook.

A load and save through a spreadsheet library would lose slicers, shapes and cached values. So this works on the
package: the user's parts are copied byte for byte, and only the indexes and the styles are added to.
"""

from collections.abc import Callable, Iterator

from lxml import etree

from xlsizer.files.grid import Book
from xlsizer.files.office_zip import MAIN, RELATIONS, Element, Package, add, link_id, xml_bytes
from xlsizer.issues.errors import InputError, OutputError
from xlsizer.report.ownership import LIVE, Destination, earlier_sheets, role_of
from xlsizer.report.workbook import Report
from xlsizer.report.writeback.package import Parts, StyleMerge, child

_AFTER_CALCULATION = (
    *("oleSize", "customWorkbookViews", "pivotCaches", "smartTagPr", "smartTagTypes", "webPublishing"),
    *("fileRecoveryPr", "webPublishObjects", "extLst"),
)
_TRUE = ("1", "true")


def _sheet_parts(package: Package, workbook: str) -> dict[str, str]:
    """Return the sheets' parts in the order of the tabs, chart sheets included."""
    links = package.links(workbook)
    sheets = package.xml(workbook).iterfind("{*}sheets/{*}sheet")
    return {sheet.get("name", ""): link.part if (link := links.get(link_id(sheet))) else "" for sheet in sheets}


class Host:
    """A user's workbook that receives the report's sheets.

    Raises OutputError if sheets cannot be added without harm. It takes one report.
    """

    def __init__(self, data: bytes, book: Book) -> None:
        def refusal(reason: str) -> OutputError:
            return OutputError(f"{book.name} {reason}, or leave out --write-back to get a report of its own.")

        package = Package(data, book.name) if data.startswith(b"PK") else None
        self._part = next(iter(package.linked("", "officeDocument")), "") if package else ""
        if not package or not self._part.lower().endswith(".xml"):
            raise refusal("is not an .xlsx or .xlsm file, so sheets cannot be added to it. Save it as one")
        self._package, self._parts = package, Parts(package)
        self._workbook = self._parts.edit(self._part)
        for reason in self._obstacles():
            raise refusal(reason)
        self._sheets = _sheet_parts(package, self._part)
        self.suffix = ".xlsm" if "macroEnabled" in self._parts.content_type(self._part) else ".xlsx"
        self.destination = Destination(list(self._sheets), earlier_sheets(book), self._is_on("workbookPr", "date1904"))

    def _is_on(self, element: str, attribute: str) -> bool:
        return any(node.get(attribute) in _TRUE for node in self._workbook.iterfind(f"{{*}}{element}"))

    def _obstacles(self) -> Iterator[str]:
        if etree.QName(self._workbook).namespace != MAIN:
            yield "is in the Strict Open XML format. Save it as an ordinary Excel workbook"
        if self._package.linked("", "origin"):
            yield "is digitally signed, and new sheets would void the signature. Use an unsigned copy"
        if self._is_on("workbookProtection", "lockStructure"):
            yield "has its structure protected. Unprotect it on Excel's Review tab"
        if self._package.linked(self._part, "revisionHeaders"):
            yield "is a shared workbook that tracks changes. Unshare it"

    def with_report(self, report: Report) -> bytes:
        source, parts = Package(report.data), self._parts
        (index,) = source.linked("", "officeDocument")
        replaced = {title: self._sheets[title] for title in report.sheets if title in self._sheets}
        for part in parts.only_reached_through(replaced.values()) if replaced else ():
            parts.remove(part)
        renumbered = self._merge_styles(source, *source.linked(index, "styles"))
        new_parts = _sheet_parts(source, index)
        # Replaced sheets go first, so that no new one takes the name of their part.
        for title in sorted(new_parts, key=lambda title: title not in replaced):
            sheet = source.xml(new_parts[title])
            for cell in sheet.iterfind("{*}sheetData/{*}row/{*}c[@s]"):
                cell.set("s", renumbered(cell.get("s", "0")))
            _take_place_of(self._package.xml(replaced[title]) if title in replaced else None, sheet)
            part = replaced.get(title) or parts.free_name(new_parts[title])
            parts.adopt(source, new_parts[title], part, xml_bytes(sheet))
            if title not in replaced:
                self._add_tab(title, part)
        self._define_names(source.xml(index), report.sheets)
        if replaced or any(role_of(title) == LIVE for title in report.sheets):
            self._recalculate_on_opening(set(replaced))
        return parts.saved()

    def is_earlier_copy(self, existing: bytes, merged: bytes) -> bool:
        """Tell whether a file is this same workbook with a report added, so that `merged` can replace it with no loss.

        It has the same parts, and each part of the user's that `with_report` copies is the same byte for byte.
        """
        try:
            old = Package(existing).parts()
        except InputError:
            return False
        new = Package(merged).parts()
        copied = [part for part, data in self._package.parts().items() if new.get(part) == data]
        return old.keys() == new.keys() and all(old[part] == new[part] for part in (*copied, self._part))

    def _merge_styles(self, source: Package, ours: str) -> Callable[[str], str]:
        for theirs in self._package.linked(self._part, "styles"):
            return StyleMerge(self._parts.edit(theirs), source.xml(ours)).number
        self._parts.adopt(source, ours, ours)
        self._parts.link(self._part, "styles", ours)
        return str

    def _add_tab(self, title: str, part: str) -> None:
        tabs = child(self._workbook, "sheets")
        number = 1 + max(int(tab.get("sheetId", 0)) for tab in tabs.iterfind("*"))
        tab = add(tabs, "sheet", name=title, sheetId=str(number))
        tab.set(f"{{{RELATIONS}}}id", self._parts.link(self._part, "worksheet", part))
        self._sheets[title] = part

    def _define_names(self, report: Element, titles: list[str]) -> None:
        """Define names for the key results, and each sheet's print area, in place of any from before."""
        names = child(self._workbook, "definedNames", ("calcPr", *_AFTER_CALCULATION))
        positions = {str(index): str(list(self._sheets).index(title)) for index, title in enumerate(titles)}

        def identity(name: Element) -> tuple[str, str | None]:
            return name.get("name", "").casefold(), name.get("localSheetId")

        ours = report.findall("{*}definedNames/{*}definedName")
        for name in ours:
            if (local := name.get("localSheetId")) is not None:
                name.set("localSheetId", positions[local])
        renewed = set(map(identity, ours))
        names[:] = [*(name for name in names if identity(name) not in renewed), *ours]

    def _recalculate_on_opening(self, replaced: set[str]) -> None:
        """Make Excel recalculate when it opens the file.

        The user's formulas hold values from the last report, and Excel's list of formulas may name its cells.
        """
        child(self._workbook, "calcPr", _AFTER_CALCULATION).set("fullCalcOnLoad", "1")
        numbers = {tab.get("sheetId") for tab in child(self._workbook, "sheets") if tab.get("name") in replaced}
        for chain in self._package.linked(self._part, "calcChain"):
            if chain in self._package and any(cell.get("i") in numbers for cell in self._package.xml(chain)):
                self._parts.remove(chain)
                self._parts.unlink(self._part, "calcChain")


def _take_place_of(old: Element | None, new: Element) -> None:
    """Keep the old sheet's tie to the VBA project, and whether its tab is selected.

    A second selected tab would group the sheets, and whatever the user typed next would land on both.
    """
    for path, attribute in (("{*}sheetPr", "codeName"), ("{*}sheetViews/{*}sheetView", "tabSelected")):
        for element in new.iterfind(path):
            element.attrib.pop(attribute, "")
            before = None if old is None else old.find(path)
            if before is not None and (value := before.get(attribute)):
                element.set(attribute, value)


__all__ = ["Host"]
