"""A package being edited: its parts, their content types and their relationships."""

import posixpath
import re
from collections.abc import Iterable
from itertools import count

from lxml import etree

from xlsizer.office_zip import RELATIONS, Element, Package, add, links_part, xml_bytes, zipped

_TYPES = "[Content_Types].xml"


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
