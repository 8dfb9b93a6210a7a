"""A plan from tiers: its tables are translated to a Quotes table, which is then read like one that was typed."""

from collections.abc import Sequence

from xlsizer.common.phrasing import amount
from xlsizer.inputs import migrate, schema
from xlsizer.inputs.case import Case, Conversion
from xlsizer.inputs.fields import IGNORED
from xlsizer.inputs.quotes.read import read_rows
from xlsizer.inputs.quotes.table import QuotesTable
from xlsizer.inputs.settings import ReadContext
from xlsizer.inputs.tiers.as_quotes import QuoteRow, QuoteWriter
from xlsizer.inputs.tiers.prices import PriceConverter
from xlsizer.issues import Issue, RowPlace, choice
from xlsizer.issues.errors import InputError, IssueLog
from xlsizer.issues.messages import Message
from xlsizer.model.problem import Problem
from xlsizer.model.rate_card import RateCard
from xlsizer.planning.stock import stock_of


def years_of(case: Case, terms: PriceConverter) -> int:
    """Return how many years to plan, or 0 for one size. Ask if a table needs a plan and Years is not set."""
    if years := case.settings.optional("Years"):
        return int(years)
    for name, table in ((schema.OUTLOOK.name, case.outlook), (schema.OFFERS.name, case.offers)):
        if table:
            choices = [choice(f"Plan {years} years ahead", "Years", str(years)) for years in (10, 5, 15)]
            choices.append(choice(f"Leave {name} out", IGNORED, name))
            raise InputError(Issue(Message("years-needed", table=name), table.place, tuple(choices), "Years"))
    return int(bool(terms.lines(schema.CONTRACTS)) or terms.has_seasons)


def translated(
    case: Case, problem: Problem, terms: PriceConverter, card: RateCard, log: IssueLog
) -> tuple[list[QuoteRow], list[Conversion]]:
    """Return the rows that stand for the case's prices. `problem` has the stock and the calendar, but no quote yet."""
    assert problem.quotes is not None
    assert case.leased is not None
    _ask_about_current_capacity(case, log)
    calendar, years, building = problem.quotes.calendar, problem.quotes.years, problem.building
    offers, conversions = migrate.offers_of(case.offers, calendar, terms, card, log) if case.offers else ([], [])
    # The most space that is needed holds the highest stock, with all that can be given up gone.
    peak = float(stock_of(problem, years)[0].levels.max())
    least_space = building.existing + sum(min(offer.positions, 0) for offer in offers)
    most_overflow = max(peak - building.held(least_space), 0.0)

    writer = QuoteWriter(case.settings, card, years)
    writer.existing_capacity()
    migrate.write_offers(writer, offers, calendar, problem.quotes.decision_date)
    if case.owned and case.owned.rows:
        writer.extension(case.owned, building.positions(most_overflow), spare=building.positions(peak))
    if case.contracts:
        migrate.write_contracts(writer, case.contracts, most_overflow, log)
    writer.spot_space(case.leased)
    return writer.rows, conversions


def _ask_about_current_capacity(case: Case, log: IssueLog) -> None:
    settings = case.settings
    if (current := settings.optional("Current capacity")) and "Existing capacity" not in settings:
        choices = (
            choice(f"Yes: start from {amount(current)}", "Existing capacity", f"{current:.10g}"),
            choice("No: start from nothing", "Existing capacity", "0"),
        )
        message = Message("is-current-capacity-kept", current=current)
        log.ask(Issue(message, settings.place("Current capacity"), choices))


def read_translated(rows: Sequence[QuoteRow], case: Case) -> QuotesTable:
    """Read the rows, and give each line the place of the cell that it stands for."""
    reading = ReadContext()
    table = read_rows("Quotes", [row[:-1] for row in rows], reading)
    reading.raise_errors()
    named = {row.name for prices in case.price_tables().values() for row in prices.rows}
    sources, quotes = iter(row.source for row in rows), []
    for quote in table.quotes:
        lines = [line._replace(place=RowPlace(next(sources))) for line in quote.lines]
        quotes.append(quote._replace(lines=lines, place=lines[0].place.start, is_from_tiers=quote.name not in named))
    return QuotesTable(quotes)
