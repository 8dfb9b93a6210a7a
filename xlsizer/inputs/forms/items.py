"""The Items table, in each of its forms."""

from dataclasses import replace

import numpy as np

from xlsizer.core.numerics import LARGEST, Floats, Indices, totals_by
from xlsizer.core.problem import Items
from xlsizer.errors import choice
from xlsizer.inputs.cells.column import combined, first_rows
from xlsizer.inputs.cells.words import unit_of
from xlsizer.inputs.checks.measures import only_stock_rows, with_rows_chosen
from xlsizer.inputs.checks.sums import without_subtotals
from xlsizer.inputs.checks.units import check_units
from xlsizer.inputs.forms import pallets, sites
from xlsizer.inputs.forms.counts import dimensions_of
from xlsizer.inputs.forms.description import conversions
from xlsizer.inputs.forms.lots import economic_lots
from xlsizer.inputs.layout.table import Table
from xlsizer.inputs.layout.tidy import tidied
from xlsizer.inputs.records import Records
from xlsizer.inputs.roles.declared import warn_of_near_misses
from xlsizer.inputs.roles.figures import PER_PALLET, has_pallet_quantity
from xlsizer.inputs.roles.items import name_item_columns, require_stock_range
from xlsizer.inputs.roles.labels import CLASS, ITEM, LOT, MEASURE, SITE
from xlsizer.inputs.schema import ITEMS
from xlsizer.inputs.settings import Settings
from xlsizer.phrasing import amount, count


class ItemsTable:
    """Read once; `items` then gives the stock ranges under any settings."""

    def __init__(self, table: Table, *, may_be_master: bool) -> None:
        self._roles = name_item_columns(table)
        require_stock_range(table, self._roles, may_be_master=may_be_master)
        self.table = table = tidied(replace(table, hidden=()), table.columns.values())
        forms = [name for name in ITEMS.telling if name in table]
        #: The column that sets the stock range: one that the user named, or else the most direct. None in a master.
        self.form = max(forms, key=lambda name: name in table.reading.headings_found, default="")
        self._chosen: dict[str, tuple[Table, Records]] = {}
        if others := [name for name in forms if name not in (self.form, "Demand")]:
            table.warn(f"stock ranges come from {self.form}, so {' and '.join(others)} is not used.")
        if "Min" in table and self.form not in ("Max", ""):
            table.warn(f"Min is not used without Max. With {self.form}, the lowest stock is Safety stock.")

    def master(self) -> pallets.Master | None:
        table = self.table
        if not self.form or ITEM not in table or not has_pallet_quantity(table):
            return pallets.master_of(table)
        highest = table.values(self.form)
        return pallets.master_of(table, np.sqrt(2 * highest.clip(0)) if self.form == "Demand" else highest)

    def items(self, settings: Settings) -> tuple[Items, str]:
        """With a sentence that says what was read."""
        if settings.text("Site") not in self._chosen:
            self._chosen[settings.text("Site")] = self._rows(settings)
        table, records = self._chosen[settings.text("Site")]
        demand = self._demand(table)
        if self.form == "Max":
            low, high = _min_max(table)
        else:
            lots = (
                table.numbers("Order quantity")
                if self.form == "Order quantity"
                else economic_lots(table, demand, settings)
            )
            low = table.numbers("Safety stock", blank=0.0) if "Safety stock" in table else np.zeros(len(table))
            high = low + lots
        given = pallets.pallet_quantities(table)
        self._warn_of_leftovers(table, settings)
        table.reading.stop_if_faulty()
        records = replace(records, stock=high, per_pallet=given)
        check_units(records, is_converted=given is not None)
        divisors = pallets.divisors(records, settings)
        low, high = low / divisors, high / divisors
        if settings.text("Part pallets") == "whole":
            low, high = pallets.whole_pallets(low), pallets.whole_pallets(high)
        low, high = low * settings.number("Stock multiplier"), high * settings.number("Stock multiplier")
        table.refuse(high > LARGEST, self.form, lambda i: f"the stock comes to {high[i]:g}. Check this row's figures.")
        names, classes = records.dimension(ITEM), records.dimension(CLASS)
        listed = names and [names.labels.names[code] for code in names.labels.codes.tolist()]
        items = Items(low, high, listed, classes and classes.labels, demand)
        return items, self._sentence(table, items, settings, is_converted=given is not None or PER_PALLET in settings)

    def _rows(self, settings: Settings) -> tuple[Table, Records]:
        """The rows that are items of the site, each once; as a table, and as a record each."""
        table = self.table
        figures = [name for name in (self.form, "Min") if name in table and (name == self.form or self.form == "Max")]
        rows = np.tile(np.arange(len(table)), len(figures))
        dimensions = dimensions_of(table, self._roles)
        times = np.repeat(np.arange(len(figures), dtype=float), len(table))
        stock = np.concatenate([table.values(name) for name in figures])
        everywhere = Records(
            table, rows, times, stock, [own.take(rows) for own in dimensions] if len(figures) > 1 else dimensions
        )
        records = with_rows_chosen(sites.at_wanted_site(everywhere, settings))
        if len(records):
            records = without_subtotals(records, by_line=True)
            if records.dimension(MEASURE):
                records = only_stock_rows(records)
        sites.check_site([records], [everywhere], settings, "item list")
        records = records.keep(records.times == 0)
        records = _without_repeats(records, self.form)
        kept = table.keep(np.isin(np.arange(len(table)), records.rows))
        if self.form == "Demand":
            kept = kept.with_values("Demand", records.stock)
        return kept, replace(records, table=kept, rows=np.arange(len(kept)))

    def _demand(self, table: Table) -> Floats | None:
        """Where it sets no stock level, it serves ABC classes alone, and a gap in it only means classes by stock."""
        if "Demand" not in table:
            return None
        if self.form == "Demand" or (table.values("Demand") >= 0).all():
            return table.numbers("Demand")
        table.warn("Demand has cells that are no numbers, so ABC classes go by stock.")
        return None

    def _warn_of_leftovers(self, table: Table, settings: Settings) -> None:
        warn_of_near_misses(table)
        for index in table.unnamed():
            said, title = table.words(index), table.title(index)
            if index in self._roles or said.say("value", "size", "bulk", "day", "week"):
                continue
            if said.say("reorder_point", "min", "safety") and "Min" not in table and "Safety stock" not in table:
                low = "Min" if self.form == "Max" else "Safety stock"
                table.warn(
                    f"the column {title!r} is not used, so the lowest stock is 0. "
                    f"If it is the lowest, set {low} column to {title}."
                )
            elif said.say("max", "lot_size") and self.form == "Demand":
                table.warn(
                    f"the column {title!r} is not used. If it gives the stock range, head it Max or Order quantity."
                )
        unit = unit_of(table.heading(self.form))
        is_converted = has_pallet_quantity(table) or PER_PALLET in settings or "Stock multiplier" in settings
        if unit not in ("", "pallet", "each") and not is_converted and unit_of(settings.text("Space unit")) == "pallet":
            table.warn(
                f"{table.heading(self.form)} is not in pallets, but is sized as if it were. "
                f"Set {PER_PALLET} or Space unit."
            )

    def _sentence(self, table: Table, items: Items, settings: Settings, *, is_converted: bool) -> str:
        low = "Min" if self.form == "Max" else "Safety stock"
        start = table.heading(low) if low in table else "0"
        if self.form == "Max":
            swing = f"from {start} to {table.heading('Max')}"
        else:
            swing = (
                f"by {table.heading(self.form)}"
                if self.form != "Demand"
                else f"by the economic order quantity for {table.heading('Demand')}"
            )
            swing += f" above {start}" if low in table else ""
        site = f" at {settings.text('Site')}" if SITE in table and settings.text("Site") not in ("", "all") else ""
        return (
            f"Stock is {count(len(items.low), 'item')}{site}, each swinging "
            f"{swing}{conversions(settings, is_converted=is_converted)}: "
            f"{amount(float(items.low.sum()))} to {amount(float(items.high.sum()))} "
            f"{settings.text('Space unit')} in all."
        )


def _min_max(table: Table) -> tuple[Floats, Floats]:
    if "Safety stock" in table and "Min" not in table:
        title = table.title(table.index("Safety stock"))
        message = "Safety stock cannot stand beside Max, where Min is the lowest stock. Head it Min, or remove it."
        table.stop(message, [choice(f"{title} is the lowest stock", "Min column", title)], "Safety stock")
    low, high = table.numbers("Min") if "Min" in table else np.zeros(len(table)), table.numbers("Max")
    if "Min" not in table and table.has_headings:
        table.reading.notes.append("Items has no Min column, so every Min is 0.")
    table.refuse(
        (high < low) & (high >= 0), "Max", lambda i: f"Max is {high[i]:g}, below Min ({low[i]:g}). Correct one of them."
    )
    return low, high


def _without_repeats(records: Records, form: str) -> Records:
    """Order lines repeat an item, whose demand is then their sum."""
    table, items = records.table, records.dimension(ITEM)
    if items is None:
        return records
    places = [
        own.labels.codes
        for own in records.dimensions
        if own.role in (SITE, LOT) and not table.words(table.titled(own.heading)[0]).say("date")
    ]
    unnamed: Indices = np.arange(len(records)) * np.array([not name for name in items.labels.names])[items.labels.codes]
    item = combined(len(records), items.labels.codes, unnamed, *places)
    repeats = len(records) - int(item.max()) - 1
    answer = table.reading.settings.text("Repeated items")
    if not repeats or (answer == "separate"):
        return records
    firsts = np.zeros(len(records), bool)
    firsts[first_rows(item, int(item.max()) + 1)] = True
    if form != "Demand":
        table.warn(f"an item code is repeated in {count(repeats, 'row')}. Each row counts as an item of its own.")
        return records
    if not answer:
        choices = (
            choice(
                f"Order lines: add up each item's demand ({count(int(firsts.sum()), 'item')})", "Repeated items", "add"
            ),
            choice(f"Each row is stocked apart ({count(len(records), 'item')})", "Repeated items", "separate"),
        )
        table.stop(
            f"an item code is repeated in {count(repeats, 'row')}. What are these rows?",
            choices,
            ITEM,
            int(records.rows[firsts.argmin()]),
        )
    table.keep(np.isin(np.arange(len(table)), records.rows)).numbers("Demand", signed=True)
    table.reading.stop_if_faulty()
    return replace(records, stock=totals_by(item, records.stock)[item]).keep(firsts)
