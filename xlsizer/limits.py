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
#: In a plan: the sizes that a Build step gives, and a year's stock levels times the leased tiers.
MOST_SIZES = 100_000
MOST_PLAN_CORNERS = 250_000


def megabytes(size: int) -> str:
    return f"{size / 1e6:,.0f} MB"
