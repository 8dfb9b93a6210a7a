"""Which of a table's columns of figures are the stock, by the evidence of their cells and their headings."""

import math
import re
from functools import cached_property
from itertools import permutations
from typing import NoReturn

import numpy as np

from xlsizer.common.numerics import Floats
from xlsizer.common.phrasing import listing
from xlsizer.files.cells import text_of
from xlsizer.inputs.notation.words import PALLETS, TEMPERATURES, TIME_UNITS, mentions_total, unit_of
from xlsizer.inputs.tables.extent import Columns
from xlsizer.issues import choice
from xlsizer.issues.messages import Message
from xlsizer.stock_import.detect import figures, form
from xlsizer.stock_import.detect.builder import SAMPLE, LayoutBuilder
from xlsizer.stock_import.detect.figures import STOCK_LIKE, figure_role, has_pallet_quantity
from xlsizer.stock_import.detect.rows import suspects_by_arithmetic
from xlsizer.stock_import.layout import ALL, DATE, ITEM, PALLET_ID, STOCK, selection
from xlsizer.stock_import.proofs import FEW, is_multiple, running_order, step_of, sums_among

_SUM, _CODE = "the sum of others", "a code"
_ORDER = {figures.STOCK: 0, figures.QUANTITY: 2, figures.TOTAL: 3, figures.UNKNOWN: 4, figures.STATUS: 5}


_RECORDS = re.compile(r"(?i)records?|\brows?\b|\blines?\b|entries|transactions|\bskus\b|distinct")
_OF_WHICH = {"which", "thereof", "davon", "dont"}


class ColumnRanking:
    def __init__(self, builder: LayoutBuilder, candidates: list[int]) -> None:
        self._builder = builder
        #: What each candidate's heading says that it is.
        self.roles = {column: figure_role(builder.words(column)) for column in candidates}

    def figures(self, column: int) -> Floats:
        return np.nan_to_num(self._builder.first_values(column))

    @cached_property
    def _times(self) -> Floats:
        records = self._builder.records((next(iter(self.roles)),))
        times = np.zeros(len(self._builder.frame))
        times[records.rows] = records.times
        return times

    @property
    def has_a_row_for_each_item(self) -> bool:
        """Tell whether the table has one row for each item.

        If so, its columns are different figures about an item, and not items themselves.
        """
        return ITEM in self._builder.layout or DATE not in self._builder.layout or not np.ptp(self._times)

    def _block(self, columns: list[int]) -> Floats:
        return np.array([self.figures(column) for column in columns])

    def summaries(self) -> list[int]:
        """Return the columns that are headed as nothing but a total or an average, if there are others."""
        headings = {column: self._builder.words(column) for column in self.roles}
        summaries = [
            column for column, words in headings.items() if words.say("total", "average") and not words.unknown
        ]
        return summaries if len(summaries) < len(headings) else []

    def suspects(self, columns: list[int]) -> dict[int, str]:
        """Say why some of these columns cannot just be added to the others."""
        block = self._block(columns)
        order = np.argsort(self._times[:SAMPLE], kind="stable")
        suspects = {columns[index]: why for index, why in suspects_by_arithmetic(block[:, order]).items()}
        money = self._money() if len(columns) <= FEW else {}
        suspects |= {
            column: why for column, why in money.items() if column in columns and self.roles[column] == figures.UNKNOWN
        }
        may_count_dates = len(columns) > 1 and len(np.unique(self._times[:SAMPLE])) > 3
        for index, column in enumerate(columns):
            if self._is_headed_as_other(column, is_one_of_many=len(columns) > FEW):
                suspects[column] = self.roles[column]
            elif may_count_dates and _counts_dates(block[index][order]):
                suspects[column] = "a count of the dates"

        return suspects | ({columns[total.series]: _SUM for total in sums_among(block)} if len(columns) > 2 else {})

    def parts_of_others(self, columns: list[int]) -> dict[int, str]:
        """Return each column that never exceeds another, and whose heading extends that one or says "of which"."""
        if not 1 < len(columns) <= FEW:
            return {}
        block = self._block(columns)
        headings = [set(re.findall(r"\w+", self._builder.heading(column).casefold())) for column in columns]
        return {
            columns[part]: f"a part of {self._builder.title(columns[whole])}"
            for part, whole in permutations(range(len(columns)), 2)
            if headings[whole]
            and (headings[whole] < headings[part] or (whole < part and headings[part] & _OF_WHICH))
            and (block[part] <= block[whole]).all()
        }

    def _is_headed_as_other(self, column: int, *, is_one_of_many: bool) -> bool:
        """Tell whether a column's heading says that it is something other than stock."""
        role = self.roles[column]
        is_an_items_name = role == figures.OTHER_FIGURE and self._builder.words(column).unknown and is_one_of_many
        is_no_total = role == figures.TOTAL and not mentions_total(self._builder.heading(column))
        return role not in STOCK_LIKE and not is_an_items_name and not is_no_total

    @cached_property
    def against(self) -> dict[int, str]:
        """Return all that speaks against a column.

        What only its cells show does not count against one headed as stock.
        """
        columns = list(self.roles)
        shown = {column: why for column in columns[:200] if (why := self._not_a_quantity(column))} | self._money()
        unworded = {column: why for column, why in shown.items() if self.roles[column] != figures.STOCK}
        return unworded | self.suspects(columns)

    def ranked(self) -> list[int]:
        """Return the candidate columns, with the likeliest first."""
        return sorted(self.roles, key=self._rank)

    def _rank(self, column: int) -> tuple[float, ...]:
        wording, role, why = self._builder.words(column), self.roles[column], self.against.get(column)
        is_plainly_stock = role == figures.STOCK and not wording.unknown
        # A sum of other columns is all the stock.
        is_sum = why in (_SUM, figures.TOTAL) and role in _ORDER and column not in self._money()
        is_suspect = why is not None and not is_sum and not is_plainly_stock
        order = min(_ORDER.get(role, 6), 1 if is_sum else 6)
        has_decimals = self._builder.cells(column).share(lambda cell: re.search(r"[.,]\d\d?$", text_of(cell))) > 0
        is_qualified = wording.say("free") or (role == figures.STOCK and not is_plainly_stock)
        mostly_zero = (self.figures(column) == 0).mean() > 0.7
        counts_records = bool(_RECORDS.search(self._builder.heading(column)))
        return is_suspect or counts_records, not wording.say("pallet"), order, is_qualified, mostly_zero, has_decimals

    def moved_by_another(self) -> int | None:
        """Return the column that changes from row to row by just what another column says, if there is one."""
        columns = {column: self.figures(column) for column in list(self.roles)[:FEW]}
        holder = np.zeros(len(next(iter(columns.values()))), np.intp)
        pairs = permutations(columns, 2)
        return next((level for level, change in pairs if running_order(columns[level], columns[change], holder)), None)

    def looks_like_quantity(self, column: int) -> bool:
        return self.roles[column] == figures.QUANTITY or not (self._not_a_quantity(column) or column in self._money())

    def _not_a_quantity(self, column: int) -> str:
        """Say what a column's cells show it to be, if that is not a quantity."""
        values = self.figures(column)
        if not values.any():
            return "empty"
        if len(values) < 4:
            return ""
        if set(np.unique(values).tolist()) <= {0, 1}:
            return "a yes or no"
        return "" if (values % 1).any() else self._meaning_of_whole_numbers(column, values)

    def _meaning_of_whole_numbers(self, column: int, values: Floats) -> str:
        lowest, highest, steps = values.min(), values.max(), np.diff(values)
        is_many_a_date = self.has_a_row_for_each_item or len(np.unique(self._times[:SAMPLE])) < len(values) / 2
        if is_many_a_date and (steps >= 0).mean() > 0.98 and 0 < steps.mean() < 3:
            return "a row number"
        distinct = np.unique(values)
        if all((len(values) >= 30, lowest >= 100, 1 < len(distinct) <= 8, (distinct % 10).any())):
            return _CODE  # Such as the movement types 101 and 601.
        has_leading_zero = self._builder.cells(column).share(lambda cell: re.match(r"0\d", text_of(cell)))
        is_one_length = lowest >= 10_000 and len(f"{lowest:.0f}") == len(f"{highest:.0f}")
        if has_leading_zero or np.median(values) > 1e8 or (is_one_length and self.has_a_row_for_each_item):
            return _CODE
        return "a year" if lowest >= 1990 and highest <= 2100 else ""

    def _money(self) -> dict[int, str]:
        """Find the columns that hold money.

        A product of two columns is a value, and the factor with cents, or else the larger, is a price.
        """
        reasons: dict[int, str] = {}
        columns = {column: self.figures(column)[:200] for column in list(self.roles)[:FEW]}
        for a, b, value in permutations(columns, 3):
            held = columns[value] != 0
            is_telling = len(np.unique(columns[a][held])) > 1 and len(np.unique(columns[b][held])) > 2
            if is_telling and np.isclose(columns[a] * columns[b], columns[value], rtol=5e-3)[held].mean() > 0.9:
                price = max(
                    a,
                    b,
                    key=lambda c: (self.roles[c] == figures.VALUE, bool((columns[c] % 1).any()), columns[c].mean()),
                )
                reasons |= {value: figures.VALUE, price: "a price"}
        has_whole = any(values.any() and not (values % 1).any() for values in columns.values())
        for column, column_values in columns.items() if has_whole else ():
            in_cents = (
                np.allclose(column_values * 100, np.round(column_values * 100))
                and (np.round(column_values * 100) % 10 != 0).mean() > 0.3
            )
            if in_cents and self.roles[column] == figures.UNKNOWN:
                reasons.setdefault(column, "a price")
        return reasons


def _counts_dates(values: Floats) -> bool:
    """Tell whether the figures only number the dates, or give their year."""
    steps = np.diff(values)
    is_year = values.min() >= 1990 and values.max() <= 2100 and set(steps.tolist()) <= {0, 1}
    return is_year or bool(((steps == 1) | (values[1:] == 1)).all())


def name_stock(builder: LayoutBuilder) -> None:
    """Find the stock: one column, or one for each item or period. A column of pallet IDs stands for their count."""
    candidates = builder.free()
    if builder.layout.is_across:
        _warn_of_columns_beside_periods(builder, candidates)
    elif builder.is_open(STOCK):
        builder.name(STOCK, _chosen(builder, [*builder.across, *candidates]))
    if STOCK in builder.layout:
        figures.name_unit(builder, builder.layout.of(STOCK))


def _chosen(builder: LayoutBuilder, candidates: list[int]) -> Columns:
    if (named := builder.stated.columns("Stock column", builder.frame, lambda: candidates)) is not None:
        builder.given.add(STOCK)
        return named
    pallet_ids = builder.layout.of(PALLET_ID)
    if not candidates and not pallet_ids:
        _ask_among_labels(builder)
    if not candidates:
        return pallet_ids
    if pallet_ids:  # What the rows are comes before which column to take.
        form.check_form(builder, builder.records(tuple(candidates[:1])))
    weighing = ColumnRanking(builder, candidates)
    stock = _headed_as_stock(builder, weighing)
    chosen = _each_an_item(builder, weighing) if stock is None else [stock]
    if (
        pallet_ids
        and not has_pallet_quantity(builder)
        and not any(builder.words(column).say(*PALLETS) for column in chosen)
    ):
        _ask(builder, weighing, Message("count-pallet-ids"))
    return tuple(chosen)


def _ask_among_labels(builder: LayoutBuilder) -> None:
    """Ask which column holds the stock when none is headed like it.

    A heading may read as a name or a code in one language, and as a quantity in another.
    """
    if columns := figures.taken_for_labels(builder):
        titles = map(builder.title, ColumnRanking(builder, columns[::-1]).ranked())
        builder.ask(Message("no-stock-heading"), [choice(title, "Stock column", title) for title in titles])


def _headed_as_stock(builder: LayoutBuilder, weighing: ColumnRanking) -> int | None:
    """Return the one column whose heading says that it is stock. Another with as good a claim is a question."""
    named = [column for column in weighing.roles if builder.synonym(column) == STOCK]
    if len(named) > 1:
        _ask(
            builder,
            weighing,
            Message("several-stock-headings", titles=" and ".join(repr(builder.title(column)) for column in named)),
        )
    possible = [column for column, role in weighing.roles.items() if role in STOCK_LIKE]
    stock = named[0] if named else _only_likely_column(weighing, possible)
    if stock is None and not possible:
        stock = weighing.moved_by_another()
    if stock is not None:
        _account_for_others(builder, weighing, stock, possible)
    return stock


def _only_likely_column(weighing: ColumnRanking, possible: list[int]) -> int | None:
    roles = weighing.roles
    worded = [column for column in possible if roles[column] != figures.UNKNOWN]
    if len(possible) == 1 and (worded or len(roles) == 1):
        return possible[0]
    if len(worded) == 1 and weighing.has_a_row_for_each_item and roles[worded[0]] == figures.STOCK:
        return worded[0]
    return None


def _account_for_others(builder: LayoutBuilder, weighing: ColumnRanking, stock: int, possible: list[int]) -> None:
    """Ask about the other columns that could hold stock."""
    others = [column for column in possible if column != stock and weighing.figures(column).any()]
    if rival := next((column for column in others if _is_rival(builder, weighing, stock, column)), None):
        _ask(builder, weighing, Message("rival-stock-columns", stock=builder.title(stock), rival=builder.title(rival)))
    _ask_about_more_stock(builder, weighing, stock, others)


def _is_rival(builder: LayoutBuilder, weighing: ColumnRanking, stock: int, other: int) -> bool:
    wording = builder.words(other)
    if wording.say(*PALLETS) and not builder.words(stock).say(*PALLETS):
        return not has_pallet_quantity(builder)
    if weighing.roles[other] != figures.STOCK:
        return False
    is_stock_elsewhere = wording.say("stock") and (bool(wording.unknown) or wording.say("site", *TEMPERATURES))
    return weighing.roles[stock] == figures.QUANTITY or (is_stock_elsewhere and other not in weighing.against)


def _ask_about_more_stock(builder: LayoutBuilder, weighing: ColumnRanking, stock: int, others: list[int]) -> None:
    stock_figures = weighing.figures(stock)

    def may_add(column: int) -> bool:
        theirs, wording = weighing.figures(column), builder.words(column)
        is_part = wording.say("free", "reserved") and bool((theirs <= stock_figures).mean() > 0.9)
        is_same_unit = unit_of(builder.heading(column)) in ("", unit_of(builder.heading(stock)))
        is_other = (
            column in weighing.against
            or wording.say(*TIME_UNITS)
            or is_multiple(theirs, stock_figures, step_of(theirs))
        )
        return is_same_unit and not is_part and not is_other

    if more := list(filter(may_add, others)):
        whole = " + ".join(map(builder.title, [stock, *more[:3]]))
        title, titles = builder.title(stock), listing(map(builder.title, more))
        choices = (choice(f"Only {title}", "Stock column", title), choice(whole, "Stock column", whole))
        builder.ask(Message("more-stock-not-counted", title=title, others=titles), choices, more[0])


def _each_an_item(builder: LayoutBuilder, weighing: ColumnRanking) -> list[int]:
    """Take each column as an item, except those that are shown to be their total or their average."""
    summaries = weighing.summaries()
    rest = [column for column in weighing.roles if column not in summaries]
    if len(rest) == 1 and weighing.roles[rest[0]] == figures.TOTAL:
        return rest
    if suspects := weighing.suspects(rest) or weighing.parts_of_others(rest):
        findings = "; ".join(f"{builder.title(column)} reads as {why}" for column, why in list(suspects.items())[:3])
        _ask(
            builder,
            weighing,
            Message("stock-columns-in-doubt", findings=findings)
            if len(suspects) < 4
            else Message("which-stock-column"),
        )
    if len(rest) > 1 and not _are_items(builder, weighing, rest):
        _ask(builder, weighing, Message("which-stock-column"))
    if summaries:
        titles = map(builder.title, summaries)
        builder.warn(Message("total-columns-left-out", columns=titles))
    return rest


def _are_items(builder: LayoutBuilder, weighing: ColumnRanking, columns: list[int]) -> bool:
    """Tell whether the columns can be added up unasked: over several dates, each is named for a thing, in one unit."""
    wordings = [builder.words(column) for column in columns]
    are_named = all(
        wording.unknown or wording.say("site", "item", "lot", "class", *TEMPERATURES) or not wording.meanings
        for wording in wordings
    )
    units = {unit_of(builder.heading(column)) for column in columns} - {""}
    zones = {wording.meanings & TEMPERATURES for wording in wordings if wording.say("stock")}
    must_stay_apart = len(zones) > 1 and any(zone & {"chilled", "frozen"} for zone in zones)
    return are_named and len(units) < 2 and not must_stay_apart and not weighing.has_a_row_for_each_item


def _ask(builder: LayoutBuilder, weighing: ColumnRanking, question: Message) -> NoReturn:
    """Ask which column is the stock, with the likeliest reading first."""
    candidates = list(weighing.roles)
    titles = [builder.title(column) for column in candidates]
    position = {column: index for index, column in enumerate(candidates)}
    texts = dict.fromkeys(
        selection(titles, [position[column] for column in reading])
        for reading in _readings(builder, weighing)
        if reading
    )
    everything = " + ".join(titles) if len(titles) < 6 else "All of them, added up"
    choices = [
        choice(f"A count of {title}", "Stock column", title)
        for title in map(builder.title, builder.layout.of(PALLET_ID))
    ]
    choices += [choice(everything if text == ALL else text, "Stock column", text) for text in texts]
    choices += [choice(title, "Stock column", title) for title in map(builder.title, figures.taken_for_labels(builder))]
    builder.ask(question, choices, candidates[0])


def _readings(builder: LayoutBuilder, weighing: ColumnRanking) -> list[list[int]]:
    """List the sets of columns that could be the stock. A sum comes first only where each part is named as stock."""
    candidates, ranked = list(weighing.roles), weighing.ranked()
    sound = [column for column in candidates if column not in weighing.against]
    parts = [column for column in sound if weighing.roles[column] in (figures.STOCK, figures.STATUS)]
    readings = [ranked[:1], parts, sound, *([column] for column in ranked[1:]), candidates]
    if included := weighing.parts_of_others(sound):
        readings.insert(0, [column for column in sound if column not in included])
    if weighing.has_a_row_for_each_item and len(readings) > 5:
        readings.insert(-1, readings.pop(readings.index(sound)))
    return readings


def _warn_of_columns_beside_periods(builder: LayoutBuilder, columns: list[int]) -> None:
    sums = [
        column for column in columns if builder.words(column).say("average") or mentions_total(builder.heading(column))
    ]
    if sums:
        builder.warn(Message("total-columns-left-out", columns=map(builder.title, sums)))
    first_period = min(builder.layout.of(STOCK), default=math.inf)
    others = [
        column
        for column in columns
        if column not in sums and figure_role(builder.words(column)) in STOCK_LIKE and column > first_period
    ]
    if others and STOCK not in builder.given:
        builder.warn(Message("undated-columns-left-out", columns=(repr(builder.title(column)) for column in others)))
