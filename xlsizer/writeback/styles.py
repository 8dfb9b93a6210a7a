"""Appending the report's cell formats to a workbook's. The user's keep their numbers, so their sheets stand."""

from copy import deepcopy
from functools import cache

from lxml import etree

from xlsizer.office_zip import Element, add
from xlsizer.writeback.parts import child

_ORDER = ("numFmts", "fonts", "fills", "borders", "cellStyleXfs", "cellXfs", "cellStyles", "dxfs", "tableStyles")
_ORDER_TO_END = (*_ORDER, "colors", "extLst")
_FIRST_CUSTOM_FORMAT = 164
#: How many entries of each list stand for "no format", and must be there before ours.
_RESERVED = {"fonts": 1, "fills": 2, "borders": 1, "cellStyleXfs": 1, "cellXfs": 1}


def _signature(element: Element) -> object:
    return etree.QName(element).localname, sorted(element.items()), [_signature(e) for e in element.iterfind("*")]


class StyleMerge:
    def __init__(self, theirs: Element, ours: Element) -> None:
        self._theirs, self._ours = theirs, ours
        #: The number in the user's workbook of one of the report's cell formats.
        self.number = cache(self._add_format)
        for name, reserved in _RESERVED.items():
            entries = self._list(name)
            entries.extend(map(deepcopy, list(child(ours, name))[len(entries) : reserved]))

    def _list(self, name: str) -> Element:
        return child(self._theirs, name, _ORDER_TO_END[_ORDER.index(name) + 1 :])

    def _index(self, name: str, entry: Element) -> str:
        """Return where the list has this entry, which is added unless an earlier run did so."""
        entries = self._list(name)
        listed, wanted = entries.findall("*"), _signature(entry)
        for index in reversed(range(len(listed))):
            if _signature(listed[index]) == wanted:
                return str(index)
        entries.append(deepcopy(entry))
        entries.set("count", str(len(listed) + 1))
        return str(len(listed))

    def _add_format(self, number: str) -> str:
        entry = deepcopy(child(self._ours, "cellXfs")[int(number)])
        for name in ("font", "fill", "border"):
            entry.set(
                f"{name}Id", self._index(f"{name}s", child(self._ours, f"{name}s")[int(entry.get(f"{name}Id", 0))])
            )
        codes = {code.get("numFmtId"): code.get("formatCode", "") for code in child(self._ours, "numFmts")}
        if code := codes.get(entry.get("numFmtId")):
            entry.set("numFmtId", self._number_format(code))
        entry.set("xfId", "0")
        for name in ("Font", "Fill", "Border", "NumberFormat", "Alignment"):
            entry.set(f"apply{name}", "1")
        return self._index("cellXfs", entry)

    def _number_format(self, code: str) -> str:
        formats = self._list("numFmts")
        for known in formats.iterfind("*"):
            if known.get("formatCode") == code:
                return known.get("numFmtId", "")
        # Conditional formats define number formats too, from the same series.
        taken = (int(known.get("numFmtId", 0)) for known in self._theirs.iterfind(".//{*}numFmt"))
        number = str(max([_FIRST_CUSTOM_FORMAT - 1, *taken]) + 1)
        add(formats, "numFmt", numFmtId=number, formatCode=code)
        formats.set("count", str(len(formats)))
        return number
