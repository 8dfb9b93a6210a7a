"""Tables and settings in, a Problem out. Formulas, ribbon and command line all come through here."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from xlsizer.core.problem import HISTORY, NORMAL, Problem, Rack, default_billing
from xlsizer.core.tariff import Tariff
from xlsizer.errors import Fault
from xlsizer.inputs import schema
from xlsizer.inputs.cells import is_blank, keys, text_of
from xlsizer.inputs.history import HistoryTable
from xlsizer.inputs.items import ItemsTable
from xlsizer.inputs.reading import Reading
from xlsizer.inputs.schema import TableKind
from xlsizer.inputs.settings import (
    ALPHA0,
    MARKS,
    NOTATION,
    RACK,
    VOCABULARY,
    Entry,
    Settings,
    table_entries,
    unknown_setting,
)
from xlsizer.inputs.table import Table
from xlsizer.inputs.tiers import read_tiers
from xlsizer.limits import MOST_HISTORY_CORNERS, MOST_SCENARIOS

#: Gives the table of a kind, or None; and the fault to report if a table that is needed is absent.
Finder = Callable[[TableKind], Table | None]
Absence = Callable[[TableKind], Fault]


def assemble(find: Finder, absent: Absence, overrides: Sequence[Entry], reading: Reading) -> Problem:
    """Raises InputError with every fault that was found."""
    tables: dict[TableKind, Table] = {}
    refused = set()
    for kind in schema.TABLES:
        faults = len(reading.faults)
        if (table := find(kind)) is not None:
            tables[kind] = table
        elif len(reading.faults) > faults:
            refused.add(kind)

    def require(kind: TableKind) -> None:
        if kind in tables and not len(tables[kind]):
            tables[kind].table_fault(f"{kind.name} has no rows. Fill it in, under its headings.")
        elif kind not in tables and kind not in refused:
            reading.faults.append(absent(kind))

    entries = table_entries(tables[schema.SETTINGS]) if schema.SETTINGS in tables else []
    settings = Settings().overlaid(entries, reading).overlaid(overrides, reading)
    reading.decimal_mark = MARKS.get(settings.text("Decimal mark"), "")
    reading.date_order = settings.text("Date order")
    items = ItemsTable(tables[schema.ITEMS]) if schema.ITEMS in tables else None
    history = HistoryTable(tables[schema.HISTORY]) if schema.HISTORY in tables else None
    has_history = schema.HISTORY in refused or bool(history and len(history.table))
    tiers = []
    for kind in (schema.OWNED, schema.LEASED):
        tiers.append(read_tiers(tables[kind]) if kind in tables else [])
        if kind not in tables:
            require(kind)

    def build(settings: Settings) -> Problem:
        model = settings.text("Occupancy model") or (HISTORY if has_history else NORMAL)
        require(schema.HISTORY if model == HISTORY else schema.ITEMS)
        ranges = items.items(settings) if items else None
        stock = history.history(settings) if history else None
        rack = _rack(settings, reading)
        if stock and len(stock.totals) * len(tiers[1]) > MOST_HISTORY_CORNERS:
            message = f"The history's dates times the leased tiers are past the limit of {MOST_HISTORY_CORNERS:,}."
            reading.faults.append(Fault(f"{message} Use fewer dates or tiers."))
        reading.stop_if_faulty()
        owned, leased = (Tariff(rows, settings.text("Tier pricing")) for rows in tiers)
        return Problem(
            ranges,
            owned,
            leased,
            alpha0=settings.number(ALPHA0),
            model=model,
            billing=settings.text("Lease billing") or default_billing(model),
            history=stock,
            current_capacity=settings.optional("Current capacity"),
            space_unit=settings.text("Space unit"),
            currency=settings.text("Currency"),
            rack=rack,
        )

    layers = _scenario_layers(tables[schema.SCENARIOS]) if schema.SCENARIOS in tables else []
    variants = [(name, settings.overlaid(layer, reading)) for name, layer in layers]
    for name in reading.headings.keys() - reading.headings_found:
        message = f"no table has a column headed {reading.headings[name]!r} to use as {name}. Check the spelling."
        reading.faults.append(Fault(message, "--column"))
    problem = build(settings)
    warnings = list(dict.fromkeys(reading.warnings))
    scenarios = []
    for name, variant in variants:
        known = len(reading.warnings)
        scenarios.append((name, build(variant)))
        warnings += [f"Scenario {name}: {w}" for w in dict.fromkeys(reading.warnings[known:]) if w not in warnings]
    return replace(
        problem,
        scenarios=scenarios,
        warnings=warnings,
        notes=list(dict.fromkeys(reading.notes)),
        sources=[table.source() for table in tables.values() if len(table)],
        settings=settings.listed(),
    )


def _rack(settings: Settings, reading: Reading) -> Rack | None:
    given = [name for name in RACK if name in settings]
    if len(given) == len(RACK):
        return Rack(*(settings.number(name) for name in (*RACK, "Handling time")))
    if given:
        lacking = ", ".join(name for name in RACK if name not in given)
        reading.faults.append(
            Fault(f"crane times also need {lacking}. Give all four, or none.", *settings.place(given[0]))
        )
    return None


def _scenario_layers(table: Table) -> list[tuple[str, list[Entry]]]:
    """Each scenario's name and the settings that it changes."""
    columns = []
    for column, heading in table.headings.items():
        setting = VOCABULARY.find(text_of(heading))
        if setting in NOTATION:
            table.fault(-1, column, f"{setting} cannot differ between scenarios. Move it to Settings.")
        elif setting:
            columns.append(column)
        elif column != table.column("Scenario") and not keys(text_of(heading))[1].startswith(
            ("note", "comment", "desc")
        ):
            table.fault(-1, column, unknown_setting(heading))
    table.tidy([table.column("Scenario"), *columns])
    if len(table) > MOST_SCENARIOS:
        table.table_fault(f"there are {len(table):,} scenarios, and the limit is {MOST_SCENARIOS}. Remove some.")
        return []
    return [
        (
            name or f"Row {table.row_number(index)}",
            [
                Entry(table.headings[c], table.use(c)[index], table.place(-1, c), table.place(index, c))
                for c in columns
                if not is_blank(table.use(c)[index])
            ],
        )
        for index, name in enumerate(table.texts("Scenario"))
    ]
