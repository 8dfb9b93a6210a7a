"""What a typed table holds that is not read: unknown columns, scales in titles, and years that cells do not show."""

import re
from datetime import date

from xlsizer.files.cells import YearlessDate, text_of
from xlsizer.files.numbers import is_figure
from xlsizer.inputs.fields import PLAN_START, PRICE_FACTOR
from xlsizer.inputs.notation.quoted import area_unit, currency_of, is_income, split
from xlsizer.inputs.notation.words import folded, unit_of, words
from xlsizer.inputs.schema import PRICE_TABLES
from xlsizer.inputs.settings import for_table
from xlsizer.inputs.tables.typed import TypedTable, ask_about_near_misses
from xlsizer.issues import Issue, choice
from xlsizer.issues.messages import Message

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
    """Ask about each column that is not read, and that could bear on the answer."""
    misspelt = ask_about_near_misses(table)
    unread = [
        column for column in table.unnamed() if column not in (*table.used, *misspelt) and _may_matter(table, column)
    ]
    for column in unread:
        if has_prices and _holds_money(table, column):
            _ask_about_money(table, column, advice)
        else:
            _ask_about_column(table, column, advice)


def _ask_about_column(table: TypedTable, column: int, advice: Message | None) -> None:
    if not _holds_figures(table, column):
        advice = Message("terms-go-elsewhere") if table.kind in PRICE_TABLES else None
    known = ", ".join(declared.name for declared in table.kind.columns)
    message = Message("column-not-understood", title=table.title(column), known=known, advice=advice)
    table.doubt(message, f"without {table.title(column)}", column, label="Leave it out")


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
    table.reading.ask(Issue(message, table.place(-1, column), (leave_out,)))


def ask_about_titles(table: TypedTable) -> None:
    """Ask about a title such as "All costs in £000", which seldom holds for every column, or a second currency."""
    for title in map(text_of, table.titles):
        if _SCALE.search(title):
            table.doubt(Message("title-gives-scale", title=title), title, label="The figures are typed in full")
        if currency := currency_of(" ".join(re.findall(r"\b[A-Z]{3}\b|\W", title))):
            usual = table.reading.currency or currency_of(table.reading.settings.text("Currency")) or currency
            table.reading.currency = usual
            if currency != usual:
                message = Message("title-gives-currency", title=title, usual=usual)
                table.doubt(message, f"in {usual}", label=f"The figures are in {usual}")


def ask_about_years(table: TypedTable) -> None:
    """Ask about each date whose year Excel may have supplied. That is never a later year than the plan's first."""
    latest = max(date.today().year, int(table.reading.settings.text(PLAN_START)[:4] or 0))
    for column in (column for column in table.used if column != table.named.get("Note")):
        for row, cell in enumerate(table.cells(column)):
            if isinstance(cell, YearlessDate) and cell.year <= latest:
                day = f"{cell.day} {cell:%B %Y}"
                table.doubt(Message("year-not-shown", day=day), day, column, row, label=f"{day} is right")
