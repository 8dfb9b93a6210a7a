"""Tables and settings in, a Problem out. Formulas, ribbon and command line all come through here."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from xlsizer.core.problem import HISTORY, NORMAL, Problem, Rack, default_billing
from xlsizer.core.tariff import Tariff, Tier
from xlsizer.errors import Fault, InputError
from xlsizer.inputs import schema
from xlsizer.inputs.account import Account, Input
from xlsizer.inputs.examples import is_example_tiers
from xlsizer.inputs.layout.table import Table
from xlsizer.inputs.prices.tiers import read_tiers
from xlsizer.inputs.reading import Reading
from xlsizer.inputs.schema import TableKind
from xlsizer.inputs.setting_tables import scenario_layers, setting_entries
from xlsizer.inputs.settings import ALPHA0, COLUMN_SETTINGS, RACK, Entry, Settings
from xlsizer.inputs.stock import StockReader
from xlsizer.limits import MOST_HISTORY_CORNERS

#: Gives the tables of a kind, laid out; and the fault to report if a table that is needed is absent.
Finder = Callable[[TableKind], list[Table]]
Absence = Callable[[TableKind], Fault]


def assemble(find: Finder, absent: Absence, overrides: Sequence[Entry], reading: Reading) -> Input:
    """Raises InputError with every fault that was found."""
    return _Assembly(find, absent, overrides, reading).input()


class _Assembly:
    def __init__(self, find: Finder, absent: Absence, overrides: Sequence[Entry], reading: Reading) -> None:
        self._absent, self._reading = absent, reading
        self._shown: list[Table] = []
        self._layers: list[tuple[str, list[Entry]]] = []
        entries: list[Entry] = []
        with reading.carrying_on():
            for table in find(schema.SETTINGS):
                table, entries = setting_entries(table)
                self._shown.append(table)
        reading.settings = Settings().overlaid(entries, reading.faults).overlaid(overrides, reading.faults)
        #: A kind that is not here was refused.
        self._found: dict[TableKind, list[Table]] = {}
        for kind in schema.TABLES:
            with reading.carrying_on():
                self._found[kind] = [] if kind is schema.SETTINGS else find(kind)
        self._stock = StockReader(self._found, reading)
        self._tiers: dict[TableKind, list[Tier]] = {}
        for kind in (schema.OWNED, schema.LEASED):
            with reading.carrying_on():
                self._require(kind, may_be_empty=True)
                for table in self._found.get(kind, ()):
                    table, self._tiers[kind] = read_tiers(table)
                    self._shown.append(table)
        with reading.carrying_on():
            for table in self._found.get(schema.SCENARIOS, ()):
                table, self._layers = scenario_layers(table)
                self._shown.append(table)

    def _require(self, kind: TableKind, *, may_be_empty: bool = False) -> None:
        if kind in self._found and not self._found[kind]:
            raise InputError(self._absent(kind))
        if kind in self._found and not may_be_empty and not any(map(len, self._found[kind])):
            self._found[kind][0].stop(f"{kind.name} has no rows. Fill it in, under its headings.")

    def input(self) -> Input:
        reading = self._reading
        variants = [(name, reading.settings.overlaid(layer, reading.faults)) for name, layer in self._layers]
        problem, sentence = self._problem(reading.settings)
        warnings = [*self._about_examples(problem), *dict.fromkeys(reading.warnings)]
        scenarios = []
        for name, variant in variants:
            known = len(reading.warnings)
            scenarios.append((name, self._problem(variant)[0]))
            warnings += [f"Scenario {name}: {w}" for w in dict.fromkeys(reading.warnings[known:]) if w not in warnings]
        tables = sorted([*self._stock.tables(), *self._shown], key=lambda table: schema.TABLES.index(table.kind))
        sources = [table.source() for table in tables if len(table)]
        account = Account(sentence, warnings, list(dict.fromkeys(reading.notes)), sources, reading.settings.listed())
        return Input(replace(problem, scenarios=scenarios), account)

    def _problem(self, settings: Settings) -> tuple[Problem, str]:
        reading = self._reading
        has_history = self._stock.has_history or not {schema.HISTORY, schema.MOVEMENTS} <= self._found.keys()
        model = settings.text("Occupancy model") or (HISTORY if has_history else NORMAL)
        with reading.carrying_on():
            if model != HISTORY and self._stock.is_master:
                raise InputError(
                    Fault(
                        f"the {model} model needs Items with a Max, an Order quantity or a Demand.",
                        *settings.place("Occupancy model"),
                    )
                )
            if model != HISTORY or not has_history:
                self._require(schema.HISTORY if model == HISTORY else schema.ITEMS)
        stock = self._stock.stock(settings)
        rack = _rack(settings, reading)
        if stock.history and len(stock.history.totals) * len(self._tiers.get(schema.LEASED, ())) > MOST_HISTORY_CORNERS:
            message = f"The history's dates times the leased tiers are past the limit of {MOST_HISTORY_CORNERS:,}."
            reading.faults.append(Fault(f"{message} Use fewer dates or tiers."))
        if len(self._found) == len(schema.TABLES):
            check_named_columns(reading)
        reading.stop_if_faulty()
        owned, leased = (
            Tariff(self._tiers[kind], settings.text("Tier pricing")) for kind in (schema.OWNED, schema.LEASED)
        )
        problem = Problem(
            stock.items,
            owned,
            leased,
            alpha0=settings.number(ALPHA0),
            model=model,
            billing=settings.text("Lease billing") or default_billing(model),
            history=stock.history,
            current_capacity=settings.optional("Current capacity"),
            space_unit=settings.text("Space unit"),
            currency=settings.text("Currency"),
            rack=rack,
        )
        return problem, stock.about_history if model == HISTORY else stock.about_items

    def _about_examples(self, problem: Problem) -> list[str]:
        stock = self._stock
        if stock.history_is_example if problem.model == HISTORY else stock.items_are_example:
            has_own = problem.items and problem.history and not (stock.items_are_example and stock.history_is_example)
            return (
                [
                    "The answer is for the starter's example stock, not for yours. "
                    "Remove the example, or set Occupancy model."
                ]
                if has_own
                else []
            )
        names = [kind.name for kind, tiers in self._tiers.items() if is_example_tiers(tiers)]
        return (
            [f"The stock is yours, but {' and '.join(names)} still hold the starter's example prices. Put in your own."]
            if names
            else []
        )


def check_named_columns(reading: Reading) -> None:
    """A heading that the user named must be in some table, if all the tables could be laid out."""
    for name, setting in COLUMN_SETTINGS.items():
        if setting.name in reading.settings and name not in reading.headings_found:
            heading = reading.settings.text(setting.name)
            message = f"no table has a column headed {heading!r} to use as {name}. Check the spelling, or clear it."
            reading.faults.insert(0, Fault(message, *reading.settings.place(setting.name)))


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
