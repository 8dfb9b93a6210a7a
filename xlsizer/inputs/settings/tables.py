"""The Settings and Scenarios tables, as entries for the settings."""

from xlsizer.inputs.cells import is_blank, keys, text_of
from xlsizer.inputs.cells.numbers import mark_shown
from xlsizer.inputs.settings import unknown_setting
from xlsizer.inputs.settings.declared import ALPHA0, NOTATION, SERVICE_LEVEL, VOCABULARY
from xlsizer.inputs.settings.values import Entry
from xlsizer.inputs.tables.columns import name_columns
from xlsizer.inputs.tables.table import Table
from xlsizer.inputs.tables.tidy import tidied
from xlsizer.limits import MOST_SCENARIOS


def setting_entries(table: Table) -> tuple[Table, list[Entry]]:
    name_columns(table)
    if lacking := [name for name in ("Setting", "Value") if name not in table]:
        table.stop(f"there is no {lacking[0]} column. Head the two columns Setting and Value.")
    table = tidied(table, table.columns.values())
    rows = enumerate(zip(table.use("Setting"), table.use("Value"), strict=True))
    mark = mark_shown(table.cells("Value"))
    return table, [Entry(*row, table.place(index, "Setting"), table.place(index, "Value"), mark) for index, row in rows]


def as_its_starter_means(table: Table, entries: list[Entry]) -> list[Entry]:
    """The starters of release 0.1 came with Tier pricing filled in, so there it is not the user's word. In a plan
    starter that has Wait and see, a blank Max shortage probability is no limit, as the text beside it says."""
    if not any(own.heading == "What it means" for own in table.fields):
        return entries
    labels = [entry.label for entry in entries]
    if "Leased pricing" not in labels:
        entries = [entry for entry in entries if entry[:2] != ("Tier pricing", "above-start")]
    limits = [entry for entry in entries if VOCABULARY.find(text_of(entry.label)) in (ALPHA0, SERVICE_LEVEL)]
    if "Wait and see" in labels and ALPHA0 in labels and all(is_blank(entry.value) for entry in limits):
        return [entry._replace(value=1.0) if entry.label == ALPHA0 else entry for entry in entries]
    return entries


def scenario_layers(table: Table) -> tuple[Table, list[tuple[str, list[Entry]]]]:
    """Each scenario's name and the settings that it changes."""
    columns = []
    for column in name_columns(table).unnamed():
        heading = table.heading(column)
        setting = VOCABULARY.find(heading)
        if setting in NOTATION:
            table.fault(-1, column, f"{setting} cannot differ between scenarios. Move it to Settings.")
        elif setting:
            columns.append(column)
        elif not keys(heading)[1].startswith(("note", "comment", "desc")):
            table.fault(-1, column, unknown_setting(heading))
    table = tidied(table, [table.index("Scenario"), *columns])
    if len(table) > MOST_SCENARIOS:
        table.stop(f"there are {len(table):,} scenarios, and the limit is {MOST_SCENARIOS}. Remove some.")
    codes, names = table.labels("Scenario")
    layers = []
    for row, code in enumerate(codes.tolist()):
        given = [column for column in columns if not is_blank(table.use(column)[row])]
        entries = [Entry(table.heading(c), table.cells(c)[row], table.place(-1, c), table.place(row, c)) for c in given]
        layers.append((names[code] or f"Row {table.row_number(row)}", entries))
    return table, layers
