"""The Settings and Scenarios tables, as entries for the settings."""

from collections.abc import Sequence

from xlsizer.limits import MAX_SCENARIOS
from xlsizer.messages import Message
from xlsizer.model.fields import (
    ALPHA0,
    NOTATION,
    PLAN_TEMPLATE,
    SERVICE_LEVEL,
    TEMPLATE,
    VOCABULARY,
)
from xlsizer.model.names import key, keys
from xlsizer.readers import migrate
from xlsizer.readers.cells import is_blank, text_of
from xlsizer.readers.cells.numbers import mark_shown
from xlsizer.readers.settings import unknown_setting
from xlsizer.readers.settings.values import Entry
from xlsizer.readers.tables.columns import name_columns
from xlsizer.readers.tables.tidy import tidied
from xlsizer.readers.tables.typed import TypedTable
from xlsizer.readers.tables.unused import report_unused_columns


def setting_entries(table: TypedTable) -> tuple[TypedTable, list[Entry]]:
    name_columns(table)
    if lacking := [name for name in ("Setting", "Value") if name not in table]:
        table.stop(Message("settings-column-missing", column=lacking[0]))
    table = tidied(table, table.named.values())
    rows = enumerate(zip(table.use("Setting"), table.use("Value"), strict=True))
    mark = mark_shown(table.cells("Value"))
    report_unused_columns(table)
    return table, [Entry(*row, table.place(index, "Setting"), table.place(index, "Value"), mark) for index, row in rows]


def with_template_defaults(table: TypedTable, entries: list[Entry], overrides: Sequence[Entry]) -> list[Entry]:
    """Apply the workbook's template. In the plan template a blank Max shortage probability means no limit."""
    marks = (entry for entry in (*overrides, *entries) if VOCABULARY.find(text_of(entry.label)) == TEMPLATE)
    template = next((key(text_of(entry.value)) for entry in marks), "")
    if not template:
        names = {VOCABULARY.find(text_of(entry.label)) for entry in entries}
        texts = {text_of(cell) for column in table.columns for cell in (table.heading(column), *table.cells(column))}
        if template := migrate.unmarked_template(texts, names):
            entries = [entry for entry in entries if not migrate.is_preset(entry.label, entry.value, names)]
    table.reading.template = template
    return _without_service_limit(entries) if template == PLAN_TEMPLATE else entries


def _without_service_limit(entries: list[Entry]) -> list[Entry]:
    limits = [entry for entry in entries if VOCABULARY.find(text_of(entry.label)) in (ALPHA0, SERVICE_LEVEL)]
    if not all(is_blank(entry.value) for entry in limits):
        return entries
    return [entry._replace(label=ALPHA0, value=1.0) if entry in limits[:1] else entry for entry in entries]


def scenario_layers(table: TypedTable) -> tuple[TypedTable, list[tuple[str, list[Entry]]]]:
    """Return each scenario's name and the settings that it changes."""
    columns = []
    for column in name_columns(table).unnamed():
        heading = table.heading(column)
        setting = VOCABULARY.find(heading)
        if setting in NOTATION:
            table.fault(-1, column, Message("setting-not-for-scenarios", setting=setting))
        elif setting:
            columns.append(column)
        elif not keys(heading)[1].startswith(("note", "comment", "desc")):
            table.fault(-1, column, unknown_setting(heading))
    table = tidied(table, [table.index("Scenario"), *columns])
    if len(table) > MAX_SCENARIOS:
        table.stop(Message("too-many-scenarios", count=len(table), limit=MAX_SCENARIOS))

    layers = []
    for row, name in enumerate(table.texts("Scenario")):
        given = [column for column in columns if not is_blank(table.use(column)[row])]
        entries = [Entry(table.heading(c), table.cells(c)[row], table.place(-1, c), table.place(row, c)) for c in given]
        layers.append((name or f"Row {table.row_number(row)}", entries))
    return table, layers
