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
#: In the Quotes table: quotes in all, and those that are not signed.
MAX_QUOTES, MAX_UNSIGNED_QUOTES = 60, 15
MAX_QUOTE_LINES = 2_000
MAX_ZONES = 8
#: The sizes that one quote may come in, and the years of any length of time.
MAX_QUOTE_SIZES = 100_000
MAX_QUOTE_YEARS = 150
MAX_OUTLOOK_ROWS = 1_000


def megabytes(size: int) -> str:
    return f"{size / 1e6:,.0f} MB"
