"""Reading the Quotes table into quotes and their lines. Every word is understood, or its cell is an error."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from typing import Any

from xlsizer.common.limits import MAX_QUOTE_LINES, MAX_QUOTE_YEARS, MAX_QUOTES, MAX_UNSIGNED_QUOTES, MAX_YEARS
from xlsizer.files.cells import Cell, Money, Percentage, bad_cell_message, is_error, text_of
from xlsizer.files.grid import grid_of_rows
from xlsizer.files.numbers import CURRENCY, is_ambiguous, mark_shown, number, readings
from xlsizer.inputs.fields import BY_NAME
from xlsizer.inputs.notation.grammars import bad_number, parse_date, parse_duration, parse_flag
from xlsizer.inputs.notation.quoted import basis_of, currency_of, split_price
from xlsizer.inputs.notation.stamps import EITHER, stamp
from xlsizer.inputs.quotes import table as names
from xlsizer.inputs.quotes import wording
from xlsizer.inputs.quotes.grammar import parse_increase, parse_per, parse_when
from xlsizer.inputs.quotes.table import (
    BANDS,
    FIXED_LINES,
    FIXED_NAMES,
    KIND,
    SIGNED,
    BlankLine,
    Count,
    Line,
    Per,
    QuotesTable,
    TypedQuote,
)
from xlsizer.inputs.racking import RACKING
from xlsizer.inputs.read_settings import PALLETS_PER, Entry, value_of
from xlsizer.inputs.schema import QUOTES, Vocabulary, key, keys
from xlsizer.inputs.settings import ReadContext
from xlsizer.inputs.tables.figures import PLAIN, SHARE, column_qualifier
from xlsizer.inputs.tables.typed import TypedTable, name_columns, plain_table
from xlsizer.inputs.tables.unused import report_unused_columns
from xlsizer.inputs.units import Duration
from xlsizer.issues import NOWHERE, Issue
from xlsizer.issues.errors import InputError, IssueLog, ParseError
from xlsizer.issues.messages import Message
from xlsizer.model.rate_card import GRADUATED, MONTH, YEAR
from xlsizer.model.tariff import ABOVE_START, ALL_UNITS
from xlsizer.model.terms import Kind, When

_SPELLINGS = {key(spelling): line.name for line in FIXED_LINES for spelling in line.spellings()}
_KINDS = {key(kind): kind for kind in Kind} | {"build": Kind.BUILDING, "owned": Kind.BUILDING, "sublet": Kind.LEASE}
_NO_VALUE = re.compile(r"(?i)[-–—]*|n/?a|none")
_UP_TO = re.compile(r"(?i)^(?:up to|max\.?|maximum) +")
_RANGE = re.compile(r"(?i)(?:from |between )?(?P<least>\d.*?) ?(?:\bto\b|\band\b|[-–—]) ?(?P<most>\d.*)")
_SCALE = re.compile(r"(?i)^(?:cents|pence|k|thousand|million)\b")
_NOT_MODELLED = {
    "a charge by the age of the stock": re.compile(r"(?i)\b(?:aged|age?ing|long[- ]term storage|dwell)\b"),
    "a loan": re.compile(r"(?i)\b(?:loans?|mortgage|interest)\b"),
}
_COLUMNS = ("Line", "Value", "Per", "When", "Increase", "Zone")

#: A quote that has only these lines holds no figure, and is a blank block of the form.
_WITHOUT_FIGURES = (KIND, SIGNED, BANDS, "Replaces", "Group", "Needs", "After", "Repeat")
_RECURS = re.compile(r"(?i)year|annum|quarter|month|week|day")


def has_no_value(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_NO_VALUE.fullmatch(text_of(cell)))


def line_name(text: str) -> str:
    """Return the fixed name that a line's text stands for, or else the text."""
    return _SPELLINGS.get(key(text), text)


def _is_slip(typed: str, meant: str) -> bool:
    """Tell whether two words differ by one letter that is added, dropped or changed, or by two that are swapped."""
    while typed and typed[0] == meant[:1]:
        typed, meant = typed[1:], meant[1:]
    is_swap = typed[:2] == meant[1::-1] and typed[2:] == meant[2:]
    return typed != meant and (is_swap or typed[1:] in (meant[1:], meant) or typed == meant[1:])


def _check_charge_name(name: str, *, has_per: bool) -> None:
    """Refuse a name that was probably meant for a fixed line, since as a charge it would be priced as money."""
    whole, without_brackets = keys(name)
    if whole.startswith("phase"):  # "Phase 1" is a part of a builder's price.
        return
    meant = _SPELLINGS.get(without_brackets) if without_brackets != key(names.SPACE) or not has_per else None
    meant = meant or next((fixed for fixed in FIXED_NAMES if _is_slip(whole, key(fixed))), None)
    if re.search(r"(?i)\bmin(?:imum)?\b", name):
        meant = names.TERM if re.search(r"(?i)term|hire|period", name) else names.MINIMUM
    if re.search(r"(?i)\b(?:rnet|retn|ernt|rennt|rentt)\b", name):
        meant = "Rent"
    if meant := meant or Vocabulary(FIXED_LINES).nearest(name, 0.9 if has_per else 0.75):
        raise ParseError(Message("line-misspelt", meant=meant))
    for what, pattern in _NOT_MODELLED.items():
        if pattern.search(name):
            raise ParseError(Message("line-not-modelled", what=what))


class LineReader:
    """A reader of a table's rows. It takes the decimal mark and the order of dates from the whole table."""

    def __init__(self, table: TypedTable) -> None:
        self._table = table
        self._columns = {column: table.use(column) for column in _COLUMNS if column in table}
        values = list(table.cells("Value"))
        figures = [split_price(cell, is_lump=False)[0] for cell in values]
        self._mark = table.reading.decimal_mark or mark_shown(figures) or table.sheet.grid.decimal_mark
        orders = {parts.order for cell in values if isinstance(cell, str) and (parts := stamp(cell))} - {"", EITHER}
        self._date_order = table.reading.settings.text("Date order") or (orders.pop() if len(orders) == 1 else "")
        self._row = 0

    def _cell(self, column: str) -> Cell:
        return self._columns[column][self._row] if column in self._columns else ""

    def _text(self, column: str) -> str:
        return "" if column != "Increase" and has_no_value(self._cell(column)) else text_of(self._cell(column))

    @contextmanager
    def _reading(self, column: str) -> Iterator[None]:
        """Turn a ParseError into an error at this column's cell."""
        try:
            if is_error(self._cell(column)):
                raise ParseError
            yield
        except ParseError as error:
            label = column if column == "Line" else f"The {column} of {self._text('Line')}"
            message = bad_cell_message(label, self._cell(column), error.advice)
            place = self._table.place(self._row, column if column in self._table else "Value")
            raise InputError(Issue(message, place, error.choices)) from None

    def line(self, row: int) -> Line:
        """Read a row, or raise an InputError for the first of its cells that is not understood."""
        self._row = row
        with self._reading("Line"):
            if not (name := line_name(self._text("Line"))):
                raise ParseError(Message("line-unnamed"))
            if name not in FIXED_NAMES:
                _check_charge_name(name, has_per=bool(self._text("Per") or self._words_in_value()))
        with self._reading("Zone"):
            line = Line(name, None, zone=self._text("Zone"), place=self._table.row_place(row), text=self._as_typed())
            line = line._replace(has_when=bool(self._text("When")))
        if line.is_charge:
            return self._charge(line._replace(is_rent=bool(wording.RENT.search(name))))
        self._require_blank("Increase")
        if name == names.SPACE:
            return self._space(line)
        if name == names.BREAK:
            return self._break(line)
        self._require_blank("When")
        return self._fixed(line)

    def _as_typed(self) -> str:
        value, per, increase = self._cell("Value"), self._text("Per"), self._cell("Increase")
        is_plain = isinstance(value, (int, float)) and not isinstance(value, (bool, Percentage))
        shown = f"{value:,.10g}" if is_plain else text_of(value)
        is_rate = (
            per
            and not re.match(r"(?i)per\b|once|/", per)
            and line_name(self._text("Line")) not in FIXED_NAMES - {names.MINIMUM}
        )
        rise = f"{increase * 100:g}%" if isinstance(increase, float) and abs(increase) < 0.5 else text_of(increase)
        parts = [
            f"{shown} {'per ' if is_rate else ''}{per}".strip(),
            self._text("When"),
            rise and f"increase {rise}",
            self._text("Zone"),
        ]
        return ", ".join(filter(None, parts))

    def _require_blank(self, column: str) -> None:
        with self._reading(column):
            if not has_no_value(self._cell(column)):
                raise ParseError(Message("cell-has-no-effect", column=column))

    def _words_in_value(self) -> str:
        return split_price(self._cell("Value"), is_lump=False)[1]

    def _amount(self, cell: Cell, *, is_money: bool) -> tuple[float, str]:
        """Return a cell's number with any scale applied, and the words that follow it."""
        figure, words = split_price(cell, is_lump=is_money)
        if "%" in text_of(cell):
            raise ParseError(Message("charge-is-percentage" if is_money else "type-a-plain-number"))
        if not is_money and (currency_of(text_of(cell)) or has_no_value(cell)):
            raise ParseError(Message("type-a-plain-number"))
        scale = _SCALE.match(words)
        value = number(figure, self._mark if is_ambiguous(figure) else "")
        if is_ambiguous(figure) and not is_money and not scale:
            value = max(readings(figure).values(), key=abs)  # Space is never given to three decimals.
        if math.isnan(value):
            raise InputError(bad_number(self._text("Line"), cell, self._table.place(self._row, "Value"), figure))
        if scale:
            value, words = value * basis_of(scale[0]).scale, words[scale.end() :]
        return value, CURRENCY.sub("", words).strip()

    def _per(self, words_in_value: str) -> Per | None:
        """Read what a figure is for, from its own cell or from Per. If both say so, they must agree."""
        with self._reading("Value"):
            in_value = parse_per(words_in_value) if words_in_value else None
        with self._reading("Per"):
            in_per = parse_per(self._text("Per")) if self._text("Per") else None
            if in_value and in_per and in_value != in_per:
                raise ParseError(Message("per-given-twice", words=words_in_value))
        return in_value or in_per

    def _when(self) -> When:
        with self._reading("When"):
            return parse_when(self._cell("When") if self._text("When") else "", self._date_order)

    def _charge(self, line: Line) -> Line:
        with self._reading("Value"):
            value, words = self._amount(self._cell("Value"), is_money=True)
        per = self._per(words)
        with self._reading("Per"):
            if per is None and value:
                raise ParseError(Message("type-a-per"))
            if per and per.count is Count.PALLET and not per.period:
                raise ParseError(Message("per-pallet-unclear"))
        with self._reading("Increase"):
            is_in_percent = "Increase" in self._table and "%" in self._table.heading("Increase")
            rise = self._text("Increase").strip("-–—")
            increase = parse_increase(self._cell("Increase"), is_in_percent=is_in_percent) if rise else None
        return line._replace(
            value=value, per=per or Per(), when=self._when(), increase=increase, currency=self._currency()
        )

    def _currency(self) -> str:
        value = self._cell("Value")
        return value.currency if isinstance(value, Money) else currency_of(f"{text_of(value)} {self._text('Per')}")

    def _measure(self, line: Line, cell: Cell, *counts: Count) -> Line:
        """Read an amount of space, which may be in any of these units as well as in positions."""
        with self._reading("Value"):
            value, words = self._amount(cell, is_money=False)
        per = self._per(words) or Per(Count.POSITION)
        with self._reading("Per" if self._text("Per") else "Value"):
            if per.period or per.count not in (Count.POSITION, Count.PALLET, *counts):
                raise ParseError(Message("type-a-space", units="positions, m², sq ft or 평" if counts else "positions"))
            if not value or (value < 0 and line.name != names.SPACE):
                raise ParseError(Message("out-of-bounds", bounds="above 0", hint=None))
        return line._replace(value=value, per=per)

    def _space(self, line: Line) -> Line:
        text, is_open = _UP_TO.subn("", self._text("Value"))
        if sizes := _RANGE.fullmatch(text):
            text, is_open = sizes["most"], True
        line = self._measure(line, text if is_open else self._cell("Value"), Count.AREA, Count.UNIT)
        if sizes:
            with self._reading("Value"):
                least, words = self._amount(sizes["least"], is_money=False)
                if not 0 <= least < line.value or (words and parse_per(words) != line.per):
                    raise ParseError(Message("type-a-range"))
            line = line._replace(least=least)
        return line._replace(when=self._when(), is_open=bool(is_open))

    def _break(self, line: Line) -> Line:
        is_open = key(self._text("When")) == "orlater"
        with self._reading("When"):
            if self._text("When") and not is_open:
                raise ParseError(Message("break-when"))
        with self._reading("Value"):
            is_duration = self._text("Per") or re.fullmatch(r"[\d.,]+ ?[^\W\d]+|\d{1,3}", self._text("Value"))
            return line._replace(value=self._duration() if is_duration else self._date(), is_open=is_open)

    def _fixed(self, line: Line) -> Line:
        if line.name in (names.STEP, names.LIMIT):
            return self._measure(line, self._cell("Value"))
        if line.name == names.AREA_PER_POSITION:
            return self._area_per_position(line)
        if line.name in RACKING:
            return self._as_setting(line)
        parsers: dict[str, Callable[[], Any]] = {
            names.KIND: lambda: self._one_of(_KINDS),
            names.BANDS: lambda: self._one_of(
                {key(pricing): pricing for pricing in (ALL_UNITS, GRADUATED, ABOVE_START)}
            ),
            names.SIGNED: lambda: parse_flag(self._cell("Value"), "signed"),
            names.REPEAT: self._repeat,
            names.PHASES: self._phases,
            names.USABLE_SHARE: self._share,
            names.VALUE_AT_END: self._lump_sum,
            names.END: lambda: self._date(is_last_day=True),
        }
        parsers |= dict.fromkeys((names.START, names.LATEST_START), self._date)
        parsers |= dict.fromkeys((names.REPLACES, names.GROUP, names.NEEDS, names.AFTER), lambda: self._text("Value"))
        if line.name in parsers and key(self._text("Per")) != "once":
            self._require_blank("Per")
        usual_period = YEAR if line.name in (names.LIFE, names.DEPRECIATION) else ""
        with self._reading("Value"):
            value = parsers[line.name]() if line.name in parsers else self._duration(usual_period)
        return line._replace(value=value, currency=self._currency() if line.name == names.VALUE_AT_END else "")

    def _as_setting(self, line: Line) -> Line:
        """Read a line that overrides the setting of the same name. Its unit may stand in Per."""
        value = f"{self._text('Value')} {self._text('Per')}" if self._text("Per") else self._cell("Value")
        entry = Entry(line.name, value, NOWHERE, NOWHERE, self._mark)
        with self._reading("Value"):
            try:
                return line._replace(value=value_of(BY_NAME[line.name], entry, "", IssueLog()))
            except ParseError as error:  # Its choices would change the setting, and not this line.
                raise ParseError(error.advice) from None

    def _one_of(self, options: Mapping[str, str]) -> str:
        if (option := options.get(key(self._text("Value")))) is None:
            raise ParseError(Message("choose-one-of", choices=", ".join(dict.fromkeys(options.values()))))
        return option

    def _date(self, *, is_last_day: bool = False) -> date:
        return parse_date(self._cell("Value"), self._date_order, is_last_day=is_last_day)

    def _duration(self, usual_period: str = "") -> Duration:
        """Read a length of time, whose unit may stand in Per. Years and months may be given together."""
        text = f"{self._text('Value')} {self._text('Per')}".strip()
        if both := re.fullmatch(r"(?i)(\d+) ?years?,? (?:and )?(\d+) ?months?", text):
            return Duration(12 * int(both[1]) + int(both[2]), MONTH)
        duration = parse_duration(text, MONTH if text == "0" else usual_period, "" if "." in text else self._mark)
        if duration.in_periods(YEAR) > MAX_QUOTE_YEARS:
            raise ParseError(Message("out-of-bounds", bounds=f"at most {MAX_QUOTE_YEARS} years", hint=None))
        return duration

    def _repeat(self) -> bool | str:
        if key(self._text("Value")) in ("onceayear", "yearly", "annually", "eachyear", "everyyear"):
            return names.ONCE_A_YEAR
        try:
            return parse_flag(self._cell("Value"), "repeat")
        except ParseError:
            raise ParseError(Message("choose-one-of", choices=f"yes, no, {names.ONCE_A_YEAR}")) from None

    def _phases(self) -> int:
        phases = number(_UP_TO.sub("", self._text("Value")))
        if phases not in range(1, MAX_YEARS + 1):
            raise ParseError(Message("out-of-bounds", bounds=f"a whole number from 1 to {MAX_YEARS}", hint=None))
        return int(phases)

    def _share(self) -> float:
        share = number(self._cell("Value"))
        if not 0 < share <= 1 or currency_of(self._text("Value")):
            raise ParseError(Message("type-a-usable-share"))
        return share

    def _lump_sum(self) -> float:
        if "%" in self._text("Value"):
            raise ParseError(Message("type-an-amount"))
        value, words = self._amount(self._cell("Value"), is_money=True)
        if words:
            raise ParseError(Message("type-a-plain-number"))
        return value

    def _area_per_position(self, line: Line) -> Line:
        with self._reading("Value"):
            value, words = self._amount(self._cell("Value"), is_money=True)
            words, is_inverse = PALLETS_PER.subn("", f"{words} {self._text('Per')}".strip())
            per = parse_per(words) if words else Per(Count.AREA)
            if value <= 0 or per != Per(Count.AREA, per.area) or currency_of(self._text("Value")):
                raise ParseError(Message("type-an-area"))
        return line._replace(value=1 / value if is_inverse else value, per=per)


def read_quotes(table: TypedTable) -> QuotesTable:
    """Read every quote that has a figure in it. Errors in cells go to the table's log."""
    _name_columns(table)
    is_filled = ~table.cells("Value").where(has_no_value)
    _check_limit(table, "lines", int(is_filled.sum()), MAX_QUOTE_LINES)
    names, pers = [line_name(text) for text in table.texts("Line")], table.texts("Per")
    blocks = _blocks(table)
    with_figures = [
        rows for _, rows in blocks if any(is_filled[row] and names[row] not in _WITHOUT_FIGURES for row in rows)
    ]
    _check_limit(table, "quotes", len(with_figures), MAX_QUOTES)
    reader, quotes, all_blanks = LineReader(table), [], []
    for name, rows in blocks:
        filled = [row for row in rows if is_filled[row]]
        blanks = [
            BlankLine(name, names[row], table.place(row, "Value"), is_one_off=not _RECURS.search(pers[row]))
            for row in rows
            if names[row] and not is_filled[row]
        ]
        all_blanks += blanks
        if rows in with_figures:
            lines = _lines(table, reader, filled)
            quotes.append(TypedQuote(name, lines, table.place(rows[0], "Quote"), blanks, len(lines) < len(filled)))
            if not name:
                table.fault(rows[0], "Quote", Message("quote-unnamed"))
    _check_limit(table, "unsigned quotes", sum(not quote.value(SIGNED) for quote in quotes), MAX_UNSIGNED_QUOTES)
    _warn_of_hidden_rows(table)
    report_unused_columns(table, Message("charge-on-own-line"), has_prices=True)
    return QuotesTable(quotes, table.place(-1, -1), _currency(table, quotes), all_blanks)


def read_rows(name: str, rows: Sequence[Sequence[object]], reading: ReadContext) -> QuotesTable:
    """Read rows that have the table's columns in their usual order, and no headings."""
    headings = [column.name for column in QUOTES.columns][: len(rows[0])]
    return read_quotes(plain_table(QUOTES, grid_of_rows(name, [headings, *map(list, rows)]), reading))


def _check_limit(table: TypedTable, what: str, count: int, limit: int) -> None:
    if count > limit:
        table.stop(Message("too-many-in-quotes", count=count, what=what, limit=limit))


def _name_columns(table: TypedTable) -> None:
    name_columns(table)
    if missing := [column for column in ("Quote", "Value") if column not in table]:
        table.stop(Message("quotes-column-missing", column=missing[0]))
    for column in ("Value", "Per", "When", "Increase"):
        column_qualifier(table, column, SHARE if column == "Increase" else PLAIN)


def _currency(table: TypedTable, quotes: list[TypedQuote]) -> str:
    signs = (line.currency for quote in quotes for line in quote.lines if line.currency)
    return currency_of(table.reading.settings.text("Currency")) or next(signs, "")


def _blocks(table: TypedTable) -> list[tuple[str, list[int]]]:
    """Group the rows by quote. A blank name means the one above, and a second Kind under a name starts a new quote."""
    blocks: list[tuple[str, list[int]]] = []
    latest: dict[str, list[int]] = {}
    names, lines, rows = table.texts("Quote"), table.texts("Line"), list[int]()
    for row, (name, line) in enumerate(zip(names, lines, strict=True)):
        if (name, line) == (table.heading("Quote"), table.heading("Line")):
            continue
        if name or not blocks:
            rows = latest.get(key(name), [])
            if not rows or (line_name(line) == KIND and any(line_name(lines[other]) == KIND for other in rows)):
                rows = latest[key(name)] = []
                blocks.append((name, rows))
        rows.append(row)
    return blocks


def _lines(table: TypedTable, reader: LineReader, rows: list[int]) -> list[Line]:
    lines = []
    for row in rows:
        with table.reading.collecting():
            lines.append(reader.line(row))
    return lines


def _warn_of_hidden_rows(table: TypedTable) -> None:
    filled = table.rows[~table.cells("Value").blank()].tolist()
    if rows := [row + 1 for row in filled if row in table.sheet.grid.hidden]:
        table.warn(Message("hidden-rows", count=len(rows), rows=rows))
