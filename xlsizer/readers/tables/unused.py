"""What a typed table holds that is not read: columns that are not known, and titles that give a scale or a currency."""

import re

from xlsizer.issues import Issue, Severity, choice
from xlsizer.messages import Message
from xlsizer.model.fields import PRICE_FACTOR
from xlsizer.model.schema import PRICE_TABLES
from xlsizer.model.settings import for_table
from xlsizer.readers.cells import text_of
from xlsizer.readers.cells.numbers import is_figure
from xlsizer.readers.cells.quoted import area_unit, currency_of, is_income, split
from xlsizer.readers.cells.words import folded, unit_of, words
from xlsizer.readers.tables.columns import warn_of_near_misses
from xlsizer.readers.tables.typed import TypedTable

#: Headings of columns that only describe their rows.
_DESCRIBES = re.compile(
    r"(?i)note|comment|remark|descr|name|label|tier|band|level|stufe|source|supplier|provider|landlord|vendor|"
    r"address|contact|\bref|why|reason|currency|means|meaning|help|explan"
)
_NUMBERS_ROWS = re.compile(r"(?i)(?:tier|band|level|step|no|nr|#|id|row|stufe)\W*(?:no|number)?\W*")
_MONEY = re.compile(
    r"\b(?:costs?|prices?|fees?|charges?|deposit|duty|dilapidations?|premium|handling|penalty|kaution|caution)\b"
)
_SCALE = re.compile(
    r"(?i)(?<![\d.,])['’]?000s?\b|\b(?:thousands?|millions?|tsd|mio|lakhs?|pence)\b|[£$€] ?[km]\b|\b[kmt] ?[£$€]"
)
#: An unnamed column of figures this large is taken for money, unless they are years.
_SMALLEST_SUM = 2_500


def report_unused_columns(table: TypedTable, advice: Message | None = None, *, has_prices: bool = False) -> None:
    """Warn of each column that is not read. If a table of prices has one that holds money, ask."""
    misspelt = warn_of_near_misses(table)
    unread = [
        column for column in table.unnamed() if column not in (*table.used, *misspelt) and _may_matter(table, column)
    ]
    money = [column for column in unread if has_prices and _holds_money(table, column)]
    for column in money:
        _ask_about_money(table, column, advice)
    _warn_of_columns(table, [column for column in unread if column not in money], advice)


def _warn_of_columns(table: TypedTable, unread: list[int], advice: Message | None) -> None:
    figures = [column for column in unread if _holds_figures(table, column)]
    if figures:
        headings = [repr(table.title(column)) for column in figures]
        table.warn(Message("figures-not-used", columns=headings, advice=advice))
    if terms := [repr(table.title(column)) for column in unread if column not in figures]:
        known = ", ".join(column.name for column in table.kind.columns)
        elsewhere = Message("terms-go-elsewhere") if table.kind in PRICE_TABLES else None
        table.warn(Message("column-not-understood", terms=terms, known=known, advice=elsewhere))


def _may_matter(table: TypedTable, column: int) -> bool:
    heading = table.heading(column)
    if not heading or table.cells(column).blank().all() or _NUMBERS_ROWS.fullmatch(heading):
        return False
    if _holds_figures(table, column):
        return any(re.search("[1-9]", text_of(cell)) for cell in table.cells(column))
    return not _DESCRIBES.search(heading)


def _holds_figures(table: TypedTable, column: int) -> bool:
    return table.cells(column).share(lambda cell: is_figure(split(cell)[0])) >= 0.5


def _holds_money(table: TypedTable, column: int) -> bool:
    heading, texts = table.heading(column), [text_of(cell) for cell in table.cells(column)]
    if not _holds_figures(table, column) or any("%" in text for text in (heading, *texts)):
        return False
    if any(map(currency_of, (heading, *texts))) or _MONEY.search(folded(heading)) or is_income(heading):
        return True
    is_described = _DESCRIBES.search(heading) or unit_of(heading) or area_unit(heading) or words(heading).say("date")
    return not is_described and bool((abs(table.values(column)) >= _SMALLEST_SUM).any())


def _ask_about_money(table: TypedTable, column: int, advice: Message | None) -> None:
    title = table.title(column)
    if table.reading.settings.price_factor(title) == 0:
        table.reading.note(table.name, Message("money-column-left-out", title=title))
        return
    message = Message("money-column-unused", title=title, advice=advice)
    leave_out = choice(f"Leave {title} out of the cost", for_table(PRICE_FACTOR, title), "0")
    table.reading.faults.append(Issue(message, table.place(-1, column), (leave_out,)))


def warn_of_titles(table: TypedTable) -> None:
    """Warn of a title such as "All costs in £000". Only a heading or a cell can give a figure its scale."""
    for title in map(text_of, table.titles):
        if _SCALE.search(title):
            message = Message("title-gives-scale", title=title)
            table.warn(message, Severity.HIGH)
        elif currency_of(" ".join(re.findall(r"\b[A-Z]{3}\b|\W", title))):
            table.warn(Message("title-gives-currency", title=title), Severity.LOW)
