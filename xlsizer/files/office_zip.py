"""An Office file as a zip of parts, opened within the size limits."""

import posixpath
import zipfile
import zlib
from io import BytesIO
from typing import NamedTuple
from urllib.parse import unquote

from lxml import etree

from xlsizer.common.limits import MAX_UNPACKED_BYTES, megabytes
from xlsizer.issues.errors import InputError
from xlsizer.issues.messages import Message

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
Element = etree._Element


class Link(NamedTuple):
    """A relationship: `kind` is the last word of its type, and `part` the path it leads to."""

    kind: str
    part: str


def damaged(name: str) -> InputError:
    return InputError(Message("file-damaged", name=name))


def parse_xml(data: bytes) -> Element:
    return etree.fromstring(data, etree.XMLParser(resolve_entities=False, no_network=True, huge_tree=True))


def xml_bytes(root: Element) -> bytes:
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", standalone=True)


def add(parent: Element, tag: str, /, **attributes: str) -> Element:
    """Add a new last child, in its parent's namespace."""
    return etree.SubElement(parent, f"{{{etree.QName(parent).namespace}}}{tag}", attributes)


def links_part(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def link_id(element: Element) -> str:
    """Return an element's r:id, under the transitional namespace or the strict one."""
    return next((str(value) for name, value in element.attrib.items() if str(name).endswith("}id")), "")


def zipped(parts: dict[str, bytes], compression: int = zipfile.ZIP_DEFLATED) -> bytes:
    buffer = BytesIO()
    with zipfile.ZipFile(buffer, "w", compression) as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    return buffer.getvalue()


class Package:
    def __init__(self, data: bytes, name: str = "The workbook") -> None:
        self.data, self.name = data, name
        try:
            self.archive = zipfile.ZipFile(BytesIO(data))
        except (zipfile.BadZipFile, NotImplementedError, ValueError):
            raise damaged(name) from None
        # zipfile stops at each part's stated size, so the stated sizes can be trusted.
        size = sum(entry.file_size for entry in self.archive.infolist())
        if size > MAX_UNPACKED_BYTES:
            raise InputError(
                Message("unpacked-file-too-large", name=name, size=megabytes(size), limit=megabytes(MAX_UNPACKED_BYTES))
            )
        self._names = {entry.replace("\\", "/").lower(): entry for entry in self.archive.namelist()}

    def __contains__(self, part: str) -> bool:
        return part.lower() in self._names

    def spelling(self, part: str) -> str:
        """Return the spelling of a part's name that the zip uses, since part names ignore case."""
        return self._names.get(part.lower(), part)

    def read(self, part: str) -> bytes:
        try:
            return self.archive.read(self.spelling(part))
        except (KeyError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError):
            raise damaged(self.name) from None

    def parts(self) -> dict[str, bytes]:
        return {part: self.read(part) for part in self._names.values()}

    def xml(self, part: str) -> Element:
        try:
            return parse_xml(self.read(part))
        except etree.XMLSyntaxError:
            raise damaged(self.name) from None

    def links(self, part: str) -> dict[str, Link]:
        """Return a part's relationships to other parts, by id. The part "" is the package itself."""
        if links_part(part) not in self:
            return {}
        return {
            link.get("Id", ""): Link(
                link.get("Type", "").rpartition("/")[2], self._resolve(part, link.get("Target", ""))
            )
            for link in self.xml(links_part(part)).iterfind("{*}Relationship")
            if link.get("TargetMode") != "External"
        }

    def linked(self, part: str, kind: str) -> list[str]:
        return [link.part for link in self.links(part).values() if link.kind == kind]

    def _resolve(self, source: str, target: str) -> str:
        path = posixpath.normpath(posixpath.join("/", posixpath.dirname(source), target)).lstrip("/")
        return self.spelling(path if path in self else unquote(path))
