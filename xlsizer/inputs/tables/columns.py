"""Columns that are known by a declared name, a synonym of one, or a setting."""

from collections.abc import Iterable

from xlsizer.errors import choice
from xlsizer.inputs.settings.declared import COLUMN_SETTINGS
from xlsizer.inputs.tables.table import Table
from xlsizer.phrasing import span


def by_synonym(table: Table, name: str) -> list[int]:
    return [index for index in table.unnamed() if table.kind.vocabulary.find(table.heading(index)) == name]


def name_by_settings(table: Table, names: Iterable[str]) -> None:
    """A heading that the user named beats any synonym."""
    for name in names:
        if name in COLUMN_SETTINGS and name not in table and (found := table.named_by_user(name)):
            table.columns[name] = found[0]


def name_column(table: Table, name: str, candidates: list[int]) -> None:
    """Two columns that could be the same one are a question."""
    if name in table or not candidates:
        return
    if len(candidates) > 1:
        titles = [table.title(index) for index in candidates]
        options = zip(titles, (span(table.values(index).tolist()) for index in candidates), strict=True)
        choices = [choice(f"{title} ({shown})", f"{name} column", title) for title, shown in options]
        advice = "Which is it?" if name in COLUMN_SETTINGS else "Rename all but one."
        message = f"{' and '.join(map(repr, titles))} could each be {name}. {advice}"
        table.stop(message, choices if name in COLUMN_SETTINGS else (), candidates[1])
    table.columns[name] = candidates[0]


def name_columns(table: Table) -> Table:
    """Give each declared column of the table's kind its place."""
    names = [column.name for column in table.kind.columns]
    name_by_settings(table, names)
    for name in names:
        name_column(table, name, by_synonym(table, name))
    return table


def warn_of_near_misses(table: Table) -> list[int]:
    """A misspelt optional column would otherwise change the answer in silence. Gives those that it warns of."""
    found = []
    for index in (index for index in table.unnamed() if index not in table.used):
        meant = table.kind.vocabulary.nearest(table.heading(index), 0.85)
        if meant and meant not in table.columns and not table.cells(index).blank().all():
            table.warn(f"the column {table.heading(index)!r} is ignored. If it is {meant}, give it that heading.")
            found.append(index)
    return found
