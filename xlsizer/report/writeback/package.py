"""A workbook's package being edited: its parts, their relationships, and its cell formats."""

import posixpath
import re
from collections.abc import Iterable
from copy import deepcopy
from functools import cache
from itertools import count

from lxml import etree

from xlsizer.files.office_zip import RELATIONS, Element, Package, add, links_part, xml_bytes, zipped

_TYPES = "[Content_Types].xml"

_ORDER = ("numFmts", "fonts", "fills", "borders", "cellStyleXfs", "cellXfs", "cellStyles", "dxfs", "tableStyles")
_ORDER_TO_END = (*_ORDER, "colors", "extLst")
_FIRST_CUSTOM_FORMAT = 164
#: How many entries of each list stand for "no format", and must be there before ours.
_RESERVED = {"fonts": 1, "fills": 2, "borders": 1, "cellStyleXfs": 1, "cellXfs": 1}


def child(parent: Element, name: str, later: Iterable[str] = ()) -> Element:
    """Return the child with this name. If there is none, it is added before any whose name is in `later`."""
    existing = parent.find(f"{{*}}{name}")
    if existing is None:
        existing = add(parent, name)
        names = set(later)
        if followers := [other for other in parent.iterfind("*") if etree.QName(other).localname in names]:
            followers[0].addprevious(existing)
    return existing


class Parts:
    def __init__(self, package: Package) -> None:
        self._package, self._parts = package, package.parts()
        self._edited: dict[str, Element] = {}

    def edit(self, part: str) -> Element:
        """Return the part's XML, changes to which are saved."""
        part = self._package.spelling(part)
        if part not in self._edited:
            self._edited[part] = self._package.xml(part)
        return self._edited[part]

    def link(self, source: str, kind: str, target: str) -> str:
        """Add a relationship, and return its id."""
        links = self.edit(links_part(source))
        taken = {link.get("Id") for link in links}
        name = next(f"rId{number}" for number in count(1) if f"rId{number}" not in taken)
        path = posixpath.relpath(f"/{target}", f"/{posixpath.dirname(source)}")
        add(links, "Relationship", Id=name, Type=f"{RELATIONS}/{kind}", Target=path)
        return name

    def unlink(self, source: str, kind: str) -> None:
        links = self.edit(links_part(source))
        links[:] = [link for link in links if not link.get("Type", "").endswith(f"/{kind}")]

    def free_name(self, like: str) -> str:
        taken = {part.lower() for part in self._parts}
        names = (re.sub(r"\d*\.xml$", f"{number}.xml", like) for number in count(1))
        return next(name for name in names if name.lower() not in taken)

    def remove(self, part: str) -> None:
        for name in (part, links_part(part)):
            self._parts.pop(self._package.spelling(name), None)
        types, gone = self.edit(_TYPES), {f"/{part}".lower(), f"/{links_part(part)}".lower()}
        types[:] = [entry for entry in types if entry.get("PartName", "").lower() not in gone]

    def only_reached_through(self, sheets: Iterable[str]) -> set[str]:
        """Return these parts, and those that nothing else in the package leads to."""

        def reached(barred: set[str]) -> set[str]:
            seen, pending = set(barred), [""]
            while pending:
                new = {link.part for link in self._package.links(pending.pop()).values()} - seen
                seen |= new
                pending += new
            return seen - barred

        return reached(set()) - reached(set(sheets))

    def put(self, name: str, data: bytes, content_type: str) -> None:
        self._parts[name] = data
        add(self.edit(_TYPES), "Override", PartName=f"/{name}", ContentType=content_type)

    def adopt(self, source: Package, part: str, name: str, data: bytes | None = None) -> None:
        """Copy in another package's part as `name`, with all that it leads to."""
        kind = next(e.get("ContentType", "") for e in source.xml(_TYPES) if e.get("PartName") == f"/{part}")
        self.put(name, data or source.read(part), kind)
        if targets := source.links(part):
            links = source.xml(links_part(part))
            for link in links:
                target = targets[link.get("Id", "")].part
                copy = self.free_name(target)
                self.adopt(source, target, copy)
                link.set("Target", posixpath.relpath(f"/{copy}", f"/{posixpath.dirname(name)}"))
            self._parts[links_part(name)] = xml_bytes(links)
            if not any(entry.get("Extension", "").lower() == "rels" for entry in self.edit(_TYPES)):
                kind = "application/vnd.openxmlformats-package.relationships+xml"
                add(self.edit(_TYPES), "Default", Extension="rels", ContentType=kind)

    def content_type(self, part: str) -> str:
        entries = (entry for entry in self.edit(_TYPES) if entry.get("PartName", "").lower() == f"/{part}".lower())
        return next((entry.get("ContentType", "") for entry in entries), "")

    def saved(self) -> bytes:
        return zipped(self._parts | {part: xml_bytes(root) for part, root in self._edited.items()})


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
