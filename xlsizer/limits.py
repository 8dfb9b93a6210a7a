"""How much input is accepted. Past a limit the answer is a quick refusal, not a machine out of memory."""

MOST_FILE_BYTES = 250_000_000
MOST_UNPACKED_BYTES = 1_000_000_000
MOST_ROWS = 2_000_000
#: Rows that hold something, times columns that do, on one sheet.
MOST_CELLS = 30_000_000
MOST_SCENARIOS = 50
#: A history's dates times the leased tiers.
MOST_HISTORY_CORNERS = 5_000_000
MOST_YEARS = 30
MOST_FORECAST_MONTHS = 600
MOST_CONTRACTS = 20
#: Offers in all, those that are not signed, and those of them that follow no other.
MOST_OFFERS, MOST_OPEN_OFFERS, MOST_FREE_OFFERS = 30, 10, 8
MOST_OUTLOOK_ROWS = 1_000
#: In a plan: the sizes that a Build step gives, and a year's stock levels times the leased tiers.
MOST_SIZES = 100_000
MOST_PLAN_CORNERS = 250_000
#: The sizes, times the years, times the sets that can be made of the offers; or times the states in one year.
MOST_PLAN_CELLS = 12_000_000


def megabytes(size: int) -> str:
    return f"{size / 1e6:,.0f} MB"
