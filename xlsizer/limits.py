"""How much input is accepted. Past a limit the answer is a quick refusal, not a machine out of memory."""

MAX_FILE_BYTES = 250_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
MAX_ROWS = 2_000_000
#: Rows that hold something, times columns that do, on one sheet.
MAX_CELLS = 30_000_000
MAX_SCENARIOS = 50
#: A history's dates times the leased tiers.
MAX_HISTORY_CORNERS = 5_000_000
MAX_YEARS = 30
MAX_FORECAST_MONTHS = 600
MAX_CONTRACTS = 20
#: Offers in all, those that are not signed, and those of them that follow no other.
MAX_OFFERS, MAX_OPEN_OFFERS, MAX_FREE_OFFERS = 30, 10, 8
#: In the Quotes table: quotes in all, those that are not signed, lines, zones, the sizes that "up to" gives one quote,
#: and the years of any length of time.
MAX_QUOTES, MAX_UNSIGNED_QUOTES, MAX_QUOTE_LINES, MAX_ZONES, MAX_QUOTE_SIZES, MAX_QUOTE_YEARS = (
    40,
    15,
    2_000,
    8,
    200,
    150,
)
MAX_OUTLOOK_ROWS = 1_000
#: In a plan: the sizes that a Build step gives, and a year's stock levels times the leased tiers.
MAX_SIZES = 100_000
MAX_PLAN_CORNERS = 250_000
#: The sizes, times the years, times the sets that can be made of the offers; or times the states in one year.
MAX_PLAN_CELLS = 12_000_000


def megabytes(size: int) -> str:
    return f"{size / 1e6:,.0f} MB"
