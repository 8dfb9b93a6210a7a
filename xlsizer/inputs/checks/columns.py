"""Which of a table's columns of figures are the stock. Each of the others is accounted for."""

import numpy as np

from xlsizer.core.numerics import Floats, totals_by
from xlsizer.errors import choice
from xlsizer.inputs.cells.words import PALLETS, mentions_total, unit_of
from xlsizer.inputs.checks.arithmetic import DOUBT, PROOF, average_among, evidence, is_multiple, step_of, sums_among
from xlsizer.inputs.checks.measures import ALL, doubts_by_arithmetic, options, selected, selection
from xlsizer.inputs.layout.table import Table
from xlsizer.inputs.roles import figures
from xlsizer.inputs.roles.declared import by_synonym
from xlsizer.inputs.roles.figures import STOCK_LIKE, figure_role, has_pallet_quantity
from xlsizer.phrasing import listing, span

#: Rows on which columns are compared.
_SAMPLE = 2_000


class StockColumns:
    """`candidates` are the columns of figures that have no other role."""

    def __init__(self, table: Table, times: Floats, candidates: list[int], pallet_ids: int | None) -> None:
        self.table, self._times, self._candidates, self._pallet_ids = table, times, candidates, pallet_ids
        self._roles = {index: figure_role(table.words(index)) for index in candidates}
        self._head = table.keep(np.arange(min(len(table), _SAMPLE)))

    def chosen(self) -> list[int]:
        """One column, or one for each item. A column of pallet IDs stands for their count."""
        table = self.table
        if "Stock" in table:
            self._warn_of_columns_beside_periods()
            return [table.index("Stock")]
        if named := self._named():
            return named
        if not self._candidates and self._pallet_ids is None:
            headings = listing(filter(None, (own.heading for own in table.fields)), 12)
            table.stop(f"there is no Stock column among {headings}. Head the quantity Stock.")
        chosen = self._plainly_stock() or self._items() if self._candidates else []
        if (
            self._pallet_ids is not None
            and not has_pallet_quantity(table)
            and not any(table.words(i).say(*PALLETS) for i in chosen)
        ):
            if not self._candidates:
                return [self._pallet_ids]
            self._ask("each pallet has an ID. Should the pallets be counted, or a quantity added up?", {})
        return chosen

    def _named(self) -> list[int]:
        titles = [self.table.title(index) for index in self._candidates]
        for text in self.table.reading.settings.texts("Stock column"):
            if text.casefold().startswith(ALL) and not self.table.titled(text) and (found := selected(titles, text)):
                self.table.reading.headings_found.add("Stock")
                return [self._candidates[position] for position in found]
        return self.table.named_by_user("Stock")

    def _figures(self, index: int) -> Floats:
        return np.nan_to_num(self._head.values(index))

    def _plainly_stock(self) -> list[int]:
        """The column that is headed as the stock, unless another has as good a claim."""
        table, roles = self.table, self._roles
        named = [index for index in by_synonym(table, "Stock") if index in roles]
        if len(named) > 1:
            self._ask(
                f"{' and '.join(repr(table.title(i)) for i in named)} could each be Stock. Which is it?", self._doubts()
            )
        possible = [index for index, role in roles.items() if role in STOCK_LIKE]
        named = named or [
            i for i in possible if len(possible) == 1 and (len(roles) == 1 or roles[i] != figures.UNKNOWN)
        ]
        if not named:
            return []
        (stock,) = named
        others = [index for index in possible if index != stock and self._figures(index).any()]
        if (
            others
            and evidence(
                self._figures(stock), sum(map(self._figures, others), np.zeros(1)), step_of(self._figures(stock))
            )
            > DOUBT
        ):
            return named
        for index in others:
            said = table.words(index)
            is_rival = said.say(*PALLETS) and not table.words(stock).say(*PALLETS) and not has_pallet_quantity(table)
            if is_rival or (roles[index] == figures.STOCK and roles[stock] == figures.QUANTITY):
                self._ask("which column is the stock?", self._doubts())
        parts = [
            i
            for i in others
            if not is_multiple(self._figures(i), self._figures(stock), step_of(self._figures(i)))
            and unit_of(table.heading(i)) in ("", unit_of(table.heading(stock)))
        ]
        if parts:
            whole = " + ".join(map(table.title, [stock, *parts]))
            table.warn(
                f"only {table.title(stock)} is counted, not {listing(map(table.title, parts))}. "
                f"If they hold stock as well, set Stock column to {whole}."
            )
        return named

    def _items(self) -> list[int]:
        """A column for each item, less those that are shown to be their total or their average."""
        table = self.table
        summaries = self._summaries()
        rest = [index for index in self._candidates if index not in summaries]
        doubts = self._doubts(rest)
        units = {unit_of(table.heading(index)) for index in rest} - {""}
        unnamed = [
            i
            for i in rest
            if self._roles[i] != figures.UNKNOWN
            and not table.words(i).unknown
            and not table.words(i).say("site", "item", "lot", "class")
        ]
        if len(rest) == 1 and self._roles[rest[0]] == figures.TOTAL:
            return rest
        if doubts or (len(rest) > 1 and (unnamed or len(units) > 1 or "Item" in table or not np.ptp(self._times))):
            found = "; ".join(f"{table.title(index)} reads as {why}" for index, why in list(doubts.items())[:4])
            self._ask(
                f"{found}. Which column is the stock?" if found else "which column is the stock?", summaries | doubts
            )
        if summaries:
            table.warn(f"total columns are left out, so no stock counts twice: {listing(map(table.title, summaries))}.")
        return rest

    def _summaries(self) -> dict[int, str]:
        table, candidates = self.table, self._candidates
        block = np.array([self._figures(index) for index in candidates])
        found = {}
        worded = [
            p
            for p, index in enumerate(candidates)
            if mentions_total(table.heading(index)) or self._roles[index] == figures.AVERAGE
        ]
        plain = [position for position in range(len(candidates)) if position not in worded]
        for position in worded if plain else ():
            said = table.words(candidates[position])
            if said.say("total") and not said.unknown:
                found[candidates[position]] = figures.TOTAL
            elif said.say("average") and (not said.unknown or average_among(block, plain, position)):
                found[candidates[position]] = figures.AVERAGE
        if table.reading.settings.text("Subtotals") != "count":
            rest = [position for position, index in enumerate(candidates) if index not in found]
            for one in sums_among(block[rest]):
                if one.evidence > PROOF or rest[one.series] in worded:
                    found[candidates[rest[one.series]]] = figures.TOTAL
        return found

    def _doubts(self, among: list[int] | None = None) -> dict[int, str]:
        among = among or self._candidates
        block = np.array([self._figures(index) for index in among])
        order = np.argsort(self._times[: block.shape[1]], kind="stable")
        doubts = {among[position]: why for position, why in doubts_by_arithmetic(block[:, order]).items()}
        for position, index in enumerate(among):
            role, said = self._roles[index], self.table.words(index)
            is_an_items_name = role == figures.OTHER_FIGURE and said.unknown and len(among) > 12
            if (
                role not in STOCK_LIKE
                and not is_an_items_name
                and not (role == figures.TOTAL and not mentions_total(self.table.heading(index)))
            ):
                doubts[index] = role
            elif len(among) > 1 and _counts_dates(block[position][order], self._times[order]):
                doubts[index] = "a count of the dates"
        if len(among) > 2:
            doubts |= {among[one.series]: "the sum of others" for one in sums_among(block)}
        return doubts

    def _ask(self, question: str, doubts: dict[int, str]) -> None:
        table, candidates = self.table, self._candidates
        titles = [table.title(index) for index in candidates]
        date = np.unique(self._times, return_inverse=True)[1]
        choices = []
        if self._pallet_ids is not None:
            pairs = np.unique(date * len(table) + table.cells(self._pallet_ids).codes) // len(table)
            title = table.title(self._pallet_ids)
            choices.append(choice(f"A count of {title} ({span(np.bincount(pairs).tolist())})", "Stock column", title))
        for reading in options(titles, {candidates.index(index): why for index, why in doubts.items()}):
            stock = sum((np.nan_to_num(table.values(candidates[one])) for one in reading), np.zeros(1))
            text = selection(titles, reading)
            label = (
                " + ".join(titles)
                if text == ALL and len(titles) < 6
                else "All of them, added up"
                if text == ALL
                else text
            )
            choices.append(choice(f"{label} ({span(totals_by(date, stock).tolist())})", "Stock column", text))
        table.stop(question, choices, candidates[0])

    def _warn_of_columns_beside_periods(self) -> None:
        table = self.table
        sums = [index for index in self._candidates if table.words(index).say("total", "average")]
        if sums:
            table.warn(f"total columns are left out, so no stock counts twice: {listing(map(table.title, sums))}.")
        for index in self._candidates:
            if index not in sums and self._roles[index] in STOCK_LIKE:
                table.warn(f"the column {table.title(index)!r} is not headed by a date, and is left out.")


def _counts_dates(figures_: Floats, times: Floats) -> bool:
    """Whether the figures only number the dates, or give their year."""
    if len(np.unique(times)) < 4:
        return False
    steps = np.diff(figures_)
    is_year = figures_.min() >= 1990 and figures_.max() <= 2100 and set(steps.tolist()) <= {0, 1}
    return is_year or bool(((steps == 1) | (figures_[1:] == 1)).all())
