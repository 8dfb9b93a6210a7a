"""xlsizer.xlam, made from the empty add-in that the xlwings wheel ships."""

import json
import re
from hashlib import sha256
from importlib import metadata, util
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from pyopenvba import ExcelFile
from pyopenvba.cfb import CFB
from pyopenvba.vba import split_attribute_header

from xlsizer.excel import sources
from xlsizer.files.office_zip import Package, parse_xml, xml_bytes, zipped
from xlsizer.files.output import read_existing
from xlsizer.issues.errors import InputError

_PROJECT, _PROPERTIES, _RIBBON = "xl/vbaProject.bin", "docProps/core.xml", "customUI/customUI.xml"
_LINKS, _WORKBOOK, _SHEET = "_rels/.rels", "xl/workbook.xml", "xl/worksheets/sheet1.xml"
#: Equally long, so that the records around them keep their sizes.
_THEIR_NAME, _OUR_NAME = b"MyAddin", b"xlsizer"


class Stamp(NamedTuple):
    """What an add-in was built for, and a digest of what it was built from."""

    interpreter: str
    digest: str


def xlwings_version() -> str:
    return metadata.version("xlwings")


def xlwings_file(name: str) -> Path:
    spec = util.find_spec("xlwings")
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).with_name(name)


def stamp_for(interpreter: str) -> Stamp:
    made_from = repr((sources.modules(interpreter), sources.ribbon_xml(), xlwings_version()))
    return Stamp(interpreter, sha256(made_from.encode()).hexdigest())


def stamp_in(addin: Path) -> Stamp | None:
    """Return the add-in's build stamp, or None if the file is not an add-in that xlsizer built."""
    data = read_existing(addin)
    try:
        return Stamp(*json.loads(Package(data).xml(_PROPERTIES).findtext("{*}description") or ""))
    except (InputError, ValueError, TypeError):
        return None


def build(interpreter: str) -> bytes:
    parts = Package(_with_our_modules(interpreter)).parts()
    container = CFB.from_bytes(parts[_PROJECT])
    settings = container.get_stream("PROJECT")
    settings = re.sub(rb"(?s)\[Workspace\].*", lambda rest: rest[0].replace(b"\r\n\r\n", b"\r\n"), settings)
    container.write_stream("PROJECT", settings.replace(b'Name="%b"' % _THEIR_NAME, b'Name="%b"' % _OUR_NAME))
    parts[_PROJECT] = container.to_bytes()
    parts[_RIBBON] = sources.ribbon_xml()
    # xlwings links its ribbon as one of 2007's kind, and ours is in the namespace of 2006, which every Excel reads.
    parts[_LINKS] = parts[_LINKS].replace(b"/2007/relationships/ui/", b"/2006/relationships/ui/")
    # The settings sheet goes unread, so it is emptied.
    parts[_WORKBOOK] = parts[_WORKBOOK].replace(b"_myaddin.conf", _OUR_NAME)
    parts[_SHEET] = re.sub(rb"<sheetData>.*</sheetData>", b"<sheetData/>", parts[_SHEET], flags=re.S)
    properties = parse_xml(parts[_PROPERTIES])
    texts = dict.fromkeys(("title", "creator", "lastModifiedBy"), "xlsizer")
    for name, text in (texts | {"description": json.dumps(stamp_for(interpreter))}).items():
        for element in properties.iterfind(f"{{*}}{name}"):
            element.text = text
    parts[_PROPERTIES] = xml_bytes(properties)
    return zipped(parts)


def _with_our_modules(interpreter: str) -> bytes:
    with ExcelFile(xlwings_file("quickstart_addin_ribbon.xlam")) as addin, TemporaryDirectory() as folder:
        project = addin.vba_project()
        project.dir_raw = project.dir_raw.replace(b"\x07\0\0\0" + _THEIR_NAME, b"\x07\0\0\0" + _OUR_NAME, 1)
        for unused in ("Dictionary", "RibbonMyAddin"):
            project.delete_module(unused)
        addin.set_module("xlwings", _crlf(sources.loader_from(addin.get_module("xlwings"))))
        for name, source in sources.modules(interpreter).items():
            if name in addin.module_names():
                addin.set_module(name, split_attribute_header(addin.get_module(name))[0] + _crlf(source))
            else:
                project.add_module(name, _crlf(source))
        addin.remove_reference("MSForms")  # It is unused, and a reference that Excel cannot find stops all macros.
        path = Path(folder, "xlsizer.xlam")
        addin.save(path)
        return path.read_bytes()


def _crlf(source: str) -> str:
    return source.replace("\n", "\r\n")
