"""Columns that are known by a declared name, a synonym of one, or a setting."""

from collections.abc import Iterable

from xlsizer.issues import choice
from xlsizer.messages import Message
from xlsizer.model.fields import COLUMN_SETTINGS
from xlsizer.phrasing import span
from xlsizer.readers.tables.typed import TypedTable


def by_synonym(table: TypedTable, name: str) -> list[int]:
    return [index for index in table.unnamed() if table.kind.vocabulary.find(table.heading(index)) == name]


def name_by_settings(table: TypedTable, names: Iterable[str]) -> None:
    """Name the columns whose headings the user has given in a setting. Those beat any synonym."""
    for name in names:
        headings = table.reading.settings.texts(COLUMN_SETTINGS[name].name) if name in COLUMN_SETTINGS else []
        columns = [column for heading in headings for column in table.titled(heading)]
        if columns and name not in table:
            table.reading.headings_found.add(name)
            table.named[name] = columns[0]


def name_column(table: TypedTable, name: str, candidates: list[int]) -> None:
    """Find the column that has this name. Two columns that could be the same one are a question."""
    if name in table or not candidates:
        return
    if len(candidates) > 1:
        titles = [table.title(index) for index in candidates]
        options = zip(titles, (span(table.values(index).tolist()) for index in candidates), strict=True)
        choices = [choice(f"{title} ({shown})", f"{name} column", title) for title, shown in options]
        advice = Message("which-is-it") if name in COLUMN_SETTINGS else Message("rename-all-but-one")
        message = Message("several-columns-fit", titles=" and ".join(map(repr, titles)), name=name, advice=advice)
        table.stop(message, choices if name in COLUMN_SETTINGS else (), candidates[1])
    table.named[name] = candidates[0]


def name_columns(table: TypedTable) -> TypedTable:
    """Give each declared column of the table's kind its place."""
    names = [column.name for column in table.kind.columns]
    name_by_settings(table, names)
    for name in names:
        name_column(table, name, by_synonym(table, name))
    return table


def ask_about_near_misses(table: TypedTable) -> list[int]:
    """Ask about headings that nearly match a declared column, and return their columns."""
    misspelt = []
    for index in (index for index in table.unnamed() if index not in table.used):
        meant = table.kind.vocabulary.nearest(table.heading(index), 0.85)
        if meant and meant not in table and not table.cells(index).blank().all():
            message = Message("misspelt-column", title=table.heading(index), meant=meant)
            table.doubt(message, f"without {table.title(index)}", index, label="Leave it out")
            misspelt.append(index)
    return misspelt
