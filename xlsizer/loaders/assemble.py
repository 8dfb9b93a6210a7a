"""Reading a Case from tables of cells, which may come from a workbook or from a formula's ranges."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from string import ascii_uppercase
from typing import NamedTuple

from xlsizer.common.limits import MAX_HISTORY_CORNERS
from xlsizer.common.phrasing import all_of
from xlsizer.inputs import schema
from xlsizer.inputs.case import Case, OffersTable, OutlookTable, PriceTable, Stock, uses_history
from xlsizer.inputs.examples import (
    example_rows,
    example_settings,
    is_example_offers,
    is_example_outlook,
    is_example_stock,
    without_example_limit,
)
from xlsizer.inputs.fields import COLUMN_SETTINGS, EXAMPLES, IGNORED, PLAN_TEMPLATE
from xlsizer.inputs.notation.quoted import space_unit_of
from xlsizer.inputs.outlook import outlook_table
from xlsizer.inputs.quotes.read import read_quotes
from xlsizer.inputs.quotes.table import QuotesTable
from xlsizer.inputs.read_settings import Entry, overlaid, scenario_layers, setting_entries, with_template_defaults
from xlsizer.inputs.schema import TableKind, key
from xlsizer.inputs.settings import ReadContext, Settings
from xlsizer.inputs.tables.typed import TypedTable, name_columns, tidied
from xlsizer.inputs.tables.unused import ask_about_titles, ask_about_years
from xlsizer.inputs.tiers.offers import read_offers
from xlsizer.inputs.tiers.read import read_contracts, read_tiers
from xlsizer.issues import NOWHERE, Issue, Place, choice
from xlsizer.issues.errors import InputError, IssueLog
from xlsizer.issues.messages import Message
from xlsizer.model.problem import NORMAL
from xlsizer.stock_import import Export, StockReader, check_column_references


def example_questions(case: Case, template: str, *, items_are_example: bool, history_is_example: bool) -> list[Issue]:
    """Ask if the answer would be for example stock beside the user's own, or for their stock with example figures."""
    stock = case.stock
    if EXAMPLES in case.settings:
        return []
    keep = choice("They are right for me", EXAMPLES, "checked")
    if history_is_example if uses_history(case.settings, has_history=bool(stock.history)) else items_are_example:
        is_mixed = stock.items and stock.history and not (items_are_example and history_is_example)
        return [Issue(Message("answer-is-for-example-stock"), choices=(keep,))] if is_mixed else []
    places = example_rows(case, began_as_starter=bool(template))
    left = _rows_by_sheet(places)
    names = [name for name in example_settings(case.settings) if template == PLAN_TEMPLATE and _counts(name, case)]
    if names:
        left.append(f"on Settings, {all_of(names)}")
        places.append(case.settings.place(names[0]))
    return [Issue(Message("examples-in-use", places="; ".join(left)), places[0], (keep,))] if left else []


def _rows_by_sheet(places: list[Place]) -> list[str]:
    rows: dict[str, list[str]] = {}
    for place in places:
        rows.setdefault(place.sheet, []).append(place.cell.lstrip(ascii_uppercase))
    return [f"{sheet}, {'row' if len(numbers) == 1 else 'rows'} {all_of(numbers)}" for sheet, numbers in rows.items()]


def _counts(setting: str, case: Case) -> bool:
    """Tell whether a setting can change this case's answer."""
    if setting == "Leased pricing":
        return bool(case.leased and len(case.leased.rows) > 1)
    return setting != "Lead time" or "Years" in case.settings


class Tables(NamedTuple):
    """Where the tables of each kind come from, and the error to report if one that is needed is absent."""

    typed: Callable[[TableKind], TypedTable | None]
    exports: Callable[[TableKind], list[Export]]
    absent: Callable[[TableKind], Issue]


def assemble(tables: Tables, overrides: Sequence[Entry], reading: ReadContext, *, priced: bool = True) -> Case:
    """Read every table. Errors are not raised here, but recorded in the case's log. Unless `priced`, space is free."""
    return _CaseReader(tables, reading).read(overrides, priced=priced)


class _CaseReader:
    def __init__(self, tables: Tables, reading: ReadContext) -> None:
        self._tables, self._reading = tables, reading
        #: The typed tables that have been read, for the report to list.
        self._read_tables: list[TypedTable] = []
        self._exports: list[Export] = []

    def read(self, overrides: Sequence[Entry], *, priced: bool) -> Case:
        log = self._reading
        settings = log.settings = self._settings(overrides)
        stock_reader = self._stock_reader()
        is_own_stock = not all(is_example_stock(export.sheet.grid) for export in self._exports)
        case = Case(
            settings, Stock(is_example=not is_own_stock), space_unit=space_unit_of(settings.text("Space unit")), log=log
        )
        if priced:
            case = self._with_prices(case)
        scenarios = self._scenario_settings(settings)
        if stock_reader is None:
            return case
        case = replace(case, stock=self._stock(stock_reader, case, log))
        for table in filter(len, self._read_tables):
            ask_about_titles(table)
            ask_about_years(table)
        if log.faults:
            return case
        log.questions[:0] = example_questions(
            case,
            log.template,
            items_are_example=stock_reader.items_are_example,
            history_is_example=stock_reader.history_is_example,
        )
        sources = [*stock_reader.sources(), *(table.source() for table in self._read_tables if len(table))]
        variants = [(name, self._variant(stock_reader, case, variant)) for name, variant in scenarios]
        return replace(case, sources=sources, scenarios=variants)

    def _settings(self, overrides: Sequence[Entry]) -> Settings:
        entries: list[Entry] = []
        with self._reading.collecting():
            if (table := self._tables.typed(schema.SETTINGS)) is not None:
                table, entries = setting_entries(table)
                entries = with_template_defaults(table, entries, overrides)
                self._read_tables.append(table)
        return overlaid(overlaid(Settings(), entries, self._reading, overrides), overrides, self._reading)

    def _scenario_settings(self, settings: Settings) -> list[tuple[str, Settings]]:
        layers: list[tuple[str, list[Entry]]] = []
        with self._reading.collecting():
            if (table := self._tables.typed(schema.SCENARIOS)) is not None:
                table, layers = scenario_layers(table)
                self._read_tables.append(table)
        log = IssueLog()
        scenarios = [(name, overlaid(settings, layer, log)) for name, layer in layers]
        # No setting could answer a question about a scenario's cell. It can be confirmed, or else it is an error.
        self._reading.questions += [issue._replace(choices=issue.choices[-1:]) for issue in log.questions]
        for issue in log.faults:
            message = Message("question-in-scenario", question=issue._replace(place=NOWHERE))
            self._reading.faults.append(Issue(message if issue.choices else issue.content, issue.place))
        return scenarios

    def _variant(self, reader: StockReader, case: Case, settings: Settings) -> Case:
        variant = replace(
            case, settings=settings, space_unit=space_unit_of(settings.text("Space unit")), log=IssueLog()
        )
        return replace(variant, stock=self._stock(reader, variant, variant.log))

    def _stock_reader(self) -> StockReader | None:
        """Find the tables of stock. Return None if they, or the settings about them, are refused."""
        log = self._reading
        with log.collecting():
            self._exports = [export for kind in schema.STOCK_TABLES for export in self._tables.exports(kind)]
            reader = StockReader(self._exports, log.settings, log)
            if errors := check_column_references(reader, log.settings, log):
                raise InputError(*errors)
            return reader
        return None

    def _stock(self, reader: StockReader, case: Case, log: IssueLog) -> Stock:
        """Read the stock under the settings of the main case or of a scenario."""
        stock = Stock(is_example=case.stock.is_example)
        if not (reader.has_history or reader.has_items) and case.outlook and case.outlook.first_stock():
            return stock
        needs_history = uses_history(case.settings, has_history=reader.has_history)
        with log.collecting():
            stock = reader.stock(case.settings, log)._replace(is_example=stock.is_example)
            self._require_stock(reader, case.settings, needs_history=needs_history)
            _check_history_size(stock, case.leased)
        if needs_history and stock.history and reader.items_are_example and not reader.history_is_example:
            log.note("", Message("example-items-left-out"))
            return stock._replace(items=None)
        return stock

    def _require_stock(self, reader: StockReader, settings: Settings, *, needs_history: bool) -> None:
        if not needs_history and reader.is_master:
            message = Message("model-needs-item-ranges", model=settings.text("Occupancy model") or NORMAL)
            raise InputError(Issue(message, settings.place("Occupancy model")))
        if reader.has_history if needs_history else reader.has_items:
            return
        kind = schema.HISTORY if needs_history else schema.ITEMS
        any_kind_would_do = not (reader.exports or "Occupancy model" in settings)
        empty = [export for export in self._exports if export.kind is kind or any_kind_would_do]
        if not empty:
            raise InputError(self._tables.absent(kind))
        reader.frame_of(empty[0], settings).stop(Message("stock-table-empty", table=empty[0].kind.name))

    def _with_prices(self, case: Case) -> Case:
        log = self._reading
        earlier_errors = len(log.faults)
        case = replace(case, outlook=self._outlook(case), offers=self._offers(case), quotes=self._quotes())
        case = replace(
            case,
            owned=self._price_table(schema.OWNED, case, is_needed=not (case.offers or case.quotes)),
            leased=self._price_table(schema.LEASED, case, is_needed=not case.quotes),
            contracts=self._price_table(schema.CONTRACTS, case, is_needed=False),
        )
        if case.quotes and not case.quotes.quotes and case.leased and case.leased.rows:
            case = replace(case, quotes=None)
        if log.faults[earlier_errors:]:
            return replace(case, has_unread_prices=True)
        log.faults[:0] = _missing_price_columns(log)
        return case

    def _optional(self, kind: TableKind) -> TypedTable | None:
        is_ignored = key(kind.name) in map(key, self._reading.settings.texts(IGNORED))
        return None if is_ignored else self._tables.typed(kind)

    def _outlook(self, case: Case) -> OutlookTable | None:
        with self._reading.collecting():
            if (table := self._optional(schema.OUTLOOK)) is not None:
                table = tidied(name_columns(table), table.named.values())
                if (outlook := outlook_table(table)) and self._keeps(
                    table, case, is_example=is_example_outlook(outlook)
                ):
                    return outlook
        return None

    def _quotes(self) -> QuotesTable | None:
        """Read the Quotes table. If it cannot be read, an empty one stands for it, so that no tiers are asked for."""
        with self._reading.collecting():
            if (table := self._optional(schema.QUOTES)) is None:
                return None
            self._read_tables.append(table)
            return read_quotes(table)
        return QuotesTable((), is_unread=True)

    def _offers(self, case: Case) -> OffersTable | None:
        with self._reading.collecting():
            if (table := self._optional(schema.OFFERS)) is not None:
                table, offers = read_offers(table)
                if offers and self._keeps(table, case, is_example=is_example_offers(offers)):
                    return offers
        return None

    def _keeps(self, table: TypedTable, case: Case, *, is_example: bool) -> bool:
        """Decide whether a table counts. The starter's own has no place in a plan for other stock, or in one size."""
        is_plan = "Years" in case.settings
        if is_example and not (is_plan and case.stock.is_example):
            record = self._reading.warn if is_plan else self._reading.note
            record("", Message("example-left-out", table=table.kind.name))
            return False
        self._read_tables.append(table)
        return True

    def _price_table(self, kind: TableKind, case: Case, *, is_needed: bool) -> PriceTable | None:
        with self._reading.collecting():
            if (table := self._tables.typed(kind)) is None:
                if is_needed:
                    raise InputError(self._tables.absent(kind))
                return None
            table, prices = read_contracts(table) if kind is schema.CONTRACTS else read_tiers(table)
            if is_needed and not len(table):
                table.stop(Message("no-tiers", table=kind.name))
            self._read_tables.append(table)
            return prices if case.stock.is_example else without_example_limit(prices)
        return None


def _missing_price_columns(reading: ReadContext) -> list[Issue]:
    """Report each heading that a setting names as a column of prices, and that no table has."""
    errors = []
    for name in (column.name for column in schema.OWNED.columns):
        setting = COLUMN_SETTINGS[name].name
        if setting in reading.settings and name not in reading.headings_found:
            message = Message("named-price-column-missing", heading=reading.settings.text(setting), name=name)
            errors.append(Issue(message, reading.settings.place(setting)))
    return errors


def _check_history_size(stock: Stock, leased: PriceTable | None) -> None:
    if stock.history and leased and len(stock.history.totals) * len(leased.rows) > MAX_HISTORY_CORNERS:
        raise InputError(Message("history-times-tiers-too-large", limit=MAX_HISTORY_CORNERS))
