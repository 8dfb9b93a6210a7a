"""A column or a table that a setting names must be there."""

from xlsizer.errors import Fault
from xlsizer.inputs import schema
from xlsizer.inputs.reading import Remarks
from xlsizer.inputs.settings import Settings
from xlsizer.inputs.stock.layout import ROLES
from xlsizer.inputs.stock.read.frame import Frame
from xlsizer.inputs.stock.reader import StockReader
from xlsizer.inputs.stock.selection import ALL
from xlsizer.inputs.stock.stated import Stated, columns_named
from xlsizer.phrasing import listing

_SETTINGS = sorted({f"{role} column" for roles in ROLES.values() for role in roles})


def unfound(reader: StockReader, settings: Settings, remarks: Remarks) -> list[Fault]:
    """The settings that no table can obey. Those that would only be passed over draw a warning."""
    known = {name.casefold() for export in reader.exports for name in export.names}
    for table, place in settings.tables_named().items():
        if table.casefold() not in known and not schema.Vocabulary(schema.STOCK_TABLES).find(table):
            remarks.alarm(place[0], f"no table is named {table!r}, so the settings for it are passed over.")
    stated = [reader.stated(export, settings) for export in reader.exports]
    names = [name for name in (*_SETTINGS, "Stock rows") if any(name in own for own in stated)]
    frames = [reader.frame_of(export, settings) for export in reader.exports] if names else []
    faults = []
    for name in names:
        tables = [(own, frame) for own, frame in zip(stated, frames, strict=True) if name in own]
        own, text = tables[0][0].settings, tables[0][0].settings.text(name)
        if name == "Stock rows":
            if not any(one.filters(frame) for one, frame in tables) and not text.endswith(ALL):
                remarks.alarm(
                    own.place(name)[0], f"Stock rows is {text!r}, but no table has that column. All rows count."
                )
        elif not any(_has(one, name, frame) for one, frame in tables):
            headings = listing(filter(None, map(tables[-1][1].heading, tables[-1][1].columns)), 12)
            message = f"no table has a column headed {text!r} to use as {name.removesuffix(' column')}."
            advice = f"Check the spelling, or give its letter, as in column C. The headings are: {headings or 'none'}."
            faults.append(Fault(f"{message} {advice}", *own.place(name)))
    return faults


def _has(stated: Stated, name: str, frame: Frame) -> bool:
    texts = stated.settings.texts(name)
    is_open = name == "Stock column" and not stated.is_whole
    return any(
        columns_named(text, frame) is not None or (is_open and text.casefold().startswith(ALL)) for text in texts
    )
