"""Tables and settings in, a Problem out. Formulas, ribbon and command line all come through here."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np

from xlsizer.core.forecast import why_no_forecast
from xlsizer.core.history_checks import about_dates
from xlsizer.core.problem import (
    AS_USED,
    FORECAST,
    FROM_HISTORY,
    HISTORY,
    NORMAL,
    History,
    Problem,
    default_billing,
)
from xlsizer.core.quotes import YEAR, QuotedTier, Quotes, Rate
from xlsizer.errors import Fault, InputError
from xlsizer.inputs import schema
from xlsizer.inputs.account import Account, Conversion, Input
from xlsizer.inputs.ahead import Known, ahead, years_of
from xlsizer.inputs.ahead.outlook import outlook_table
from xlsizer.inputs.cells import key
from xlsizer.inputs.consistency import about_settings, check_named_prices, history_model, rack_of
from xlsizer.inputs.examples import (
    example_settings,
    is_example_card,
    is_example_stock,
    without_example_limit,
    without_examples,
)
from xlsizer.inputs.prices.cards import Card, contract_card, tier_card
from xlsizer.inputs.prices.conversions import conversions
from xlsizer.inputs.prices.doubts import about_prices
from xlsizer.inputs.prices.offers import offer_card
from xlsizer.inputs.prices.terms import Terms
from xlsizer.inputs.reading import Reading
from xlsizer.inputs.schema import TableKind
from xlsizer.inputs.settings import Settings
from xlsizer.inputs.settings.declared import ALPHA0, IGNORED, YES
from xlsizer.inputs.settings.tables import as_its_starter_means, scenario_layers, setting_entries
from xlsizer.inputs.settings.values import Entry
from xlsizer.inputs.stock.exports import Export
from xlsizer.inputs.stock.named import unfound
from xlsizer.inputs.stock.reader import Stock, StockReader
from xlsizer.inputs.tables.table import Table
from xlsizer.limits import MOST_HISTORY_CORNERS
from xlsizer.phrasing import Grave, all_of, gravest_first

_FREE = [QuotedTier(0.0, float("inf"), Rate(0.0), Rate(0.0))]


class Tables(NamedTuple):
    """Where the tables of each kind come from, and the fault to report if one that is needed is absent."""

    typed: Callable[[TableKind], Table | None]
    exports: Callable[[TableKind], list[Export]]
    absent: Callable[[TableKind], Fault]


def assemble(tables: Tables, overrides: Sequence[Entry], reading: Reading, *, priced: bool = True) -> Input:
    """Raises InputError with every fault that was found. Unless `priced`, all space is free."""
    return _Assembly(tables, overrides, reading, priced).input()


class _Assembly:
    def __init__(self, tables: Tables, overrides: Sequence[Entry], reading: Reading, priced: bool) -> None:
        self._tables, self._reading, self._priced = tables, reading, priced
        self._shown: list[Table] = []
        self._layers: list[tuple[str, list[Entry]]] = []
        entries: list[Entry] = []
        with reading.carrying_on():
            if (table := tables.typed(schema.SETTINGS)) is not None:
                table, entries = setting_entries(table)
                entries = as_its_starter_means(table, entries)
                self._shown.append(table)
        reading.settings = Settings().overlaid(entries, reading.faults, overrides).overlaid(overrides, reading.faults)
        self._exports: list[Export] = []
        #: None if the stock's tables or their settings were refused.
        self._stock: StockReader | None = None
        with reading.carrying_on():
            self._exports = [export for kind in schema.STOCK_TABLES for export in tables.exports(kind)]
            stock = StockReader(self._exports, reading.settings, reading)
            if faults := unfound(stock, reading.settings, reading):
                raise InputError(*faults)
            self._stock = stock
        self._cards: dict[TableKind, Card] = {}
        self._is_own_stock = not all(is_example_stock(export.sheet.grid) for export in self._exports)
        known = len(reading.faults)
        self._known = self._read_known() if priced else Known()
        for kind in schema.PRICE_TABLES if priced else ():
            with reading.carrying_on():
                self._read_card(kind)
        self._has_prices = len(reading.faults) == known and priced
        if self._has_prices:
            check_named_prices(reading)
        with reading.carrying_on():
            if (table := tables.typed(schema.SCENARIOS)) is not None:
                table, self._layers = scenario_layers(table)
                self._shown.append(table)

    def _optional(self, kind: TableKind) -> Table | None:
        is_ignored = key(kind.name) in map(key, self._reading.settings.texts(IGNORED))
        return None if is_ignored else self._tables.typed(kind)

    def _read_known(self) -> Known:
        known = Known()
        with self._reading.carrying_on():
            if (table := self._optional(schema.OUTLOOK)) is not None:
                known = known._replace(outlook=outlook_table(table))
        with self._reading.carrying_on():
            if (table := self._optional(schema.OFFERS)) is not None and (card := offer_card(table)).offers:
                known = known._replace(offers=card)
        is_plan = "Years" in self._reading.settings
        if self._is_own_stock or not is_plan:
            known, names = without_examples(known)
            remarks = self._reading.warnings if is_plan else self._reading.notes
            remarks += [f"The starter's example in {name} is left out. Replace it, or clear it." for name in names]
        if known.offers:
            self._cards[schema.OFFERS] = known.offers.card
        self._shown += known.tables().values()
        return known

    def _read_card(self, kind: TableKind) -> None:
        table = self._tables.typed(kind)
        is_needed = kind is schema.LEASED or (kind is schema.OWNED and not self._known.offers)
        if table is None and is_needed:
            raise InputError(self._tables.absent(kind))
        if table is not None:
            card = contract_card(table) if kind is schema.CONTRACTS else tier_card(table)
            if is_needed and not len(card.table):
                table.stop(f"{kind.name} has no rows. Add at least one tier, from 0.")
            self._cards[kind] = without_example_limit(card) if self._is_own_stock else card
            self._shown.append(self._cards[kind].table)

    def input(self) -> Input:
        reading, settings = self._reading, self._reading.settings
        faults: list[Fault] = []
        variants = [(name, settings.overlaid(layer, faults)) for name, layer in self._layers]
        # No setting could answer a question about a scenario's cell.
        reading.faults += [Fault(str(fault._replace(sheet="", cell="")), *fault[1:3]) for fault in faults]
        problem, stock, converted = self._problem(settings)
        assert self._stock is not None
        sources = [*self._stock.sources(), *(table.source() for table in self._shown if len(table))]
        warnings = gravest_first([*map(Grave, self._about_examples(self._stock, problem, settings)), *reading.warnings])
        scenarios = []
        for name, variant in variants:
            known = len(reading.warnings)
            scenarios.append((name, self._problem(variant)[0]))
            warnings += [f"Scenario {name}: {w}" for w in dict.fromkeys(reading.warnings[known:]) if w not in warnings]
        order = [kind.name for kind in schema.TABLES]
        account = Account(
            stock.about_history if problem.model in FROM_HISTORY else stock.about_items,
            warnings,
            list(dict.fromkeys(reading.notes)),
            sorted(sources, key=lambda source: order.index(source.table)),
            settings.listed(),
            converted,
            wants_live=settings.text("Live") == YES,
        )
        return Input(replace(problem, scenarios=scenarios), account)

    def _problem(self, settings: Settings) -> tuple[Problem, Stock, list[Conversion]]:
        reading, terms, years = self._reading, Terms(self._cards, settings, self._reading), 1
        with reading.carrying_on():
            years = years_of(terms, self._known)
        alone = self._outlook_alone(settings)
        stock, model = (alone, HISTORY) if alone else self._stock_and_model(settings, is_plan=bool(years))
        rack = rack_of(settings, reading)
        if stock.history and len(stock.history.totals) * len(terms.lines(schema.LEASED)) > MOST_HISTORY_CORNERS:
            message = f"The history's dates times the leased tiers are past the limit of {MOST_HISTORY_CORNERS:,}."
            reading.faults.append(Fault(f"{message} Use fewer dates or tiers."))
        quotes = Quotes(_FREE, _FREE, period=YEAR)
        with reading.carrying_on():
            # A setting that was refused would be asked for here as if it were missing.
            if self._has_prices and all(fault.is_question for fault in reading.faults):
                quotes = terms.quotes(is_plan=bool(years))
                reading.warnings += about_prices(terms, quotes, is_plan=bool(years))
        reading.stop_if_faulty()
        reading.warnings += about_settings(settings, model, is_plan=bool(years))
        building, history = terms.building(), stock.history if model in FROM_HISTORY else None
        converted = conversions(terms, quotes) if self._priced else []
        later = ahead(years, terms, quotes, self._known, history, reading, is_alone=bool(alone)) if years else None
        if history and history.calendar and (years or model == FORECAST) and self._is_own_stock:
            reading.warnings += about_dates(history, date.today())
        problem = Problem(
            stock.items,
            quotes.owned_tariff(building.existing),
            quotes.leased_tariff(),
            alpha0=settings.number(ALPHA0),
            model=model,
            billing=AS_USED if years else settings.text("Lease billing") or default_billing(model),
            history=stock.history,
            current_capacity=settings.optional("Current capacity"),
            space_unit=settings.text("Space unit"),
            currency=settings.text("Currency"),
            rack=rack,
            building=building,
            period=quotes.period,
            alpha0_is_default=ALPHA0 not in settings,
            growth=settings.optional("Growth"),
            horizon=later and later.horizon,
            outlook=later and later.outlook,
        )
        return problem, stock, [*converted, *(later.conversions if later else ())]

    def _outlook_alone(self, settings: Settings) -> Stock | None:
        """Where there is no other stock, its first figure stands for the stock as given."""
        reader, outlook = self._stock, self._known.outlook
        if reader is None or reader.has_history or reader.has_items or not (outlook and outlook.has_stock):
            return None
        first = outlook.first_stock().stock
        assert first is not None
        each = Terms(self._cards, settings, self._reading).per_position(first.area, first.place)
        history = History(np.array([first.value / each * settings.number("Stock multiplier")]), np.ones(1))
        return Stock(history=history, about_history="Stock is as the Outlook gives it, with no history.")

    def _stock_and_model(self, settings: Settings, *, is_plan: bool) -> tuple[Stock, str]:
        reading, reader, stock = self._reading, self._stock, Stock()
        model = settings.text("Occupancy model") or (HISTORY if reader and reader.has_history else NORMAL)
        with reading.carrying_on():
            if reader:
                stock = reader.stock(settings, reading)
                self._require_stock(reader, model, settings)
        if reader and stock.history and model in FROM_HISTORY:
            model = history_model(why_no_forecast(stock.history), settings, reading, is_plan=is_plan)
            if reader.items_are_example and not reader.history_is_example:
                reading.notes.append("The starter's example items are left out, since there is a history.")
                stock = stock._replace(items=None)
        return stock, model

    def _require_stock(self, reader: StockReader, model: str, settings: Settings) -> None:
        if model not in FROM_HISTORY and reader.is_master:
            message = f"the {model} model needs Items with a Max, an Order quantity or a Demand."
            raise InputError(Fault(message, *settings.place("Occupancy model")))
        if reader.has_history if model in FROM_HISTORY else reader.has_items:
            return
        kind = schema.HISTORY if model in FROM_HISTORY else schema.ITEMS
        empty = [
            export
            for export in self._exports
            if export.kind is kind or not (reader.exports or "Occupancy model" in settings)
        ]
        if not empty:
            raise InputError(self._tables.absent(kind))
        message = f"{empty[0].kind.name} has no rows. Fill it in under its headings, or set Heading rows and Data rows."
        reader.frame_of(empty[0], settings).stop(message)

    def _about_examples(self, stock: StockReader, problem: Problem, settings: Settings) -> list[str]:
        if stock.history_is_example if problem.model in FROM_HISTORY else stock.items_are_example:
            if problem.items and problem.history and not (stock.items_are_example and stock.history_is_example):
                return [
                    "The answer is for the starter's example stock, not for yours. Remove the example, or set "
                    "Occupancy model."
                ]
            return []
        found = []
        if names := [kind.name for kind, card in self._cards.items() if card.lines and is_example_card(card)]:
            found.append(
                f"The stock is yours, but {all_of(names)} still hold the starter's example prices. Put in your own."
            )
        if names := example_settings(settings):
            found.append(f"The stock is yours, but {all_of(names)} on Settings are the starter's example. Check them.")
        return found
