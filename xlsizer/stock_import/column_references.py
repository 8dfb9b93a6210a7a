"""A column or a table that a setting names must be there."""

from collections.abc import Sequence
from functools import cache

from xlsizer.issue_log import IssueLog
from xlsizer.issues import Issue, doubt
from xlsizer.messages import Message
from xlsizer.model import schema
from xlsizer.model.names import Vocabulary
from xlsizer.model.settings import Settings
from xlsizer.phrasing import listing
from xlsizer.readers.tables.table import Table
from xlsizer.stock_import.layout import ROLES
from xlsizer.stock_import.overrides import LayoutOverrides, columns_named
from xlsizer.stock_import.reader import StockReader
from xlsizer.stock_import.selection import ALL

_SETTINGS = sorted({f"{role} column" for roles in ROLES.values() for role in roles})


def check_column_references(reader: StockReader, settings: Settings, log: IssueLog) -> list[Issue]:
    """Return an error for each column that a setting names and no table has. Warn of settings that would be ignored."""
    _warn_of_unknown_tables(reader, settings, log)
    overrides = [reader.stated(export, settings) for export in reader.exports]
    errors = []

    @cache
    def frame(index: int) -> Table:
        return reader.frame_of(reader.exports[index], settings)

    for name in (*_SETTINGS, "Stock rows"):
        tables = [(stated, frame(index)) for index, stated in enumerate(overrides) if name in stated]
        if tables and name == "Stock rows":
            _warn_of_unknown_filter(tables, log)
        elif tables and not any(_has(stated, name, table) for stated, table in tables):
            errors.append(_missing_column(name, tables[0][0].settings, tables[-1][1]))
    return errors


def _warn_of_unknown_tables(reader: StockReader, settings: Settings, log: IssueLog) -> None:
    known = {name.casefold() for export in reader.exports for name in export.names}
    for table, place in settings.tables_named().items():
        if table.casefold() not in known and not Vocabulary(schema.STOCK_TABLES).find(table):
            log.ask(
                doubt(
                    Message("settings-for-unknown-table", table=table), place, f"Without {table}", label="Ignore them"
                )
            )


def _warn_of_unknown_filter(tables: Sequence[tuple[LayoutOverrides, Table]], log: IssueLog) -> None:
    settings = tables[0][0].settings
    text = settings.text("Stock rows")
    if not any(stated.filters(frame) for stated, frame in tables) and not text.endswith(ALL):
        log.ask(Issue(Message("stock-rows-column-missing", text=text), settings.place("Stock rows")))


def _missing_column(name: str, settings: Settings, frame: Table) -> Issue:
    headings = listing(filter(None, map(frame.heading, frame.columns)), 12) or "none"
    message = Message(
        "named-column-missing", heading=settings.text(name), role=name.removesuffix(" column"), headings=headings
    )
    return Issue(message, settings.place(name))


def _has(stated: LayoutOverrides, name: str, frame: Table) -> bool:
    texts = stated.settings.texts(name)
    is_open = name == "Stock column" and not stated.is_whole
    return any(
        columns_named(text, frame) is not None or (is_open and text.casefold().startswith(ALL)) for text in texts
    )
