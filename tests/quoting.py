"""Quotes for tests: tables typed as text, and seeded random ones."""

import random
import re

from books import month_ends, sheets_saved
from books import settings as settings_table
from calendar_day import TODAY

import xlsizer
from xlsizer.files.books import open_book
from xlsizer.inputs.convert import to_problem
from xlsizer.loaders.workbook import read_workbook

HEADINGS = ["Quote", "Line", "Value", "Per", "When", "Increase", "Zone"]
#: The histories end in December of the year before this one, which is never in the past.
YEAR = TODAY.year + 1
SITE = "Our site|Kind|building; |Signed|yes; |Space|1000"
SPOT = "Our 3PL|Kind|3PL; |Signed|yes; |Storage|10|pallet per month"


def rows_of(*quotes):
    """Rows from text, with | between cells and "; " before each further row. Plain numbers become numbers."""
    lines = [line.split("|") for quote in quotes for line in re.split(r";\s+(?=\|)", quote.replace("YEAR", str(YEAR)))]
    return [
        [float(cell) if re.fullmatch(r"-?[\d.]+", cell) and cell.count(".") < 2 else cell for cell in line]
        for line in lines
    ]


def history_rows(stock):
    return month_ends(stock, YEAR - len(stock) // 12)


def planned(quotes, stock=(1500,) * 12, **settings):
    """The plan for quotes that are given as text or as rows."""
    rows = rows_of(*quotes) if isinstance(quotes[0], str) else quotes
    return xlsizer.plan(
        quotes=[dict(zip(HEADINGS, row, strict=False)) for row in rows],
        history=stock,
        dates=[day for day, _ in history_rows(next(iter(stock.values())) if isinstance(stock, dict) else stock)[1:]],
        **{"years": 2, "discount_rate": 0, "own_handling": 0} | settings,
    )


def quotes_saved(path, quotes, stock=(1500,) * 12, more=(), **settings):
    rows = rows_of(*quotes) if isinstance(quotes[0], str) else quotes
    settings = {"Discount_rate": 0, "Own_handling": 0} | settings
    sheets = {"Quotes": [HEADINGS, *rows], "Stock history": history_rows(stock), "Settings": settings_table(**settings)}
    return sheets_saved(path, sheets | dict(more))


def problem_of(path):
    return to_problem(read_workbook(open_book(path))).problem


def random_stock(rng, years=1):
    level, swing, peak, growth = (
        rng.uniform(1100, 1900),
        rng.uniform(0, 0.4),
        rng.randrange(12),
        rng.uniform(-0.05, 0.12),
    )
    return [
        round(
            level
            * (1 + growth) ** (month / 12 - years)
            * (1 + swing * ((month - peak) % 12 < 4))
            * rng.uniform(0.95, 1.05)
        )
        for month in range(12 * years)
    ]


def random_quote(rng, name, kind):
    """One unsigned quote with few enough choices for a brute force."""
    size, first = rng.randrange(200, 700, 50), rng.randrange(1, 10)
    window = f"|Start|{YEAR}-{first:02}-01; |Latest start|{YEAR}-{first + rng.randrange(4):02}-01"
    if kind == "lease":
        text = f"|Space|{size}; {window}; |Term|{rng.choice([14, 30, 60])} months; |Rent|{rng.randrange(40, 110)}|position per year||{rng.choice(['', '3%'])}"
        text += (
            f"; |Fit-out|{rng.randrange(0, 9000)}|once; |Dilapidations|2000|once|at end; |Deposit|5000|once|refunded"
        )
        text += rng.choice(
            ["", "; |Rent-free|2 months", "; |Break|12 months; |Penalty|1500|once|if left early", "; |Group|G"]
        )
    elif kind == "building":
        text = f"|Space|up to {3 * size}; |Step|{size}; |Lead time|{first} months; |Latest start|{YEAR}-12-01; |Life|15"
        text += f"; |Shell|{rng.randrange(60000)}|once|during lead time; |Racks|{rng.randrange(200, 700)}|position; |Running|9|position per year"
    elif kind == "3PL":
        text = f"{window}; |Bands|{rng.choice(['all-units', 'graduated'])}; |Storage|{rng.uniform(8, 12):.2f}|pallet per month|1-300 pallets"
        text += f"; |Storage|{rng.uniform(6, 10):.2f}|pallet per month|301+ pallets; |In|2|pallet in; |Fee|{rng.randrange(600)}|month"
        text += rng.choice(["", "; |Replaces|Our 3PL", "; |Limit|400", "; |Minimum|900|month|if used"])
    else:
        text = f"|Space|up to 3|unit; |Step|{rng.choice([50, 80])}; |Term|{rng.randrange(1, 5)} months; |Hire|{rng.randrange(250, 600)}|month; |Delivery|300|unit"
    return f"{name}|Kind|{kind}; {text}"


def random_case(seed, kinds=("lease", "lease", "building", "3PL", "hire"), count=3, history_years=1):
    """Return quotes as text, a stock history and settings."""
    rng = random.Random(seed)
    old = f"Old unit|Kind|lease; |Signed|yes; |Space|300; |Start|{YEAR - 2}-03-01; |Term|6 years; |Rent|{rng.randrange(20000, 45000)}|year"
    old += (
        f"; |Break|{YEAR}-09-28; |Break|{YEAR + 1}-06-01; |Notice to leave|3 months; |Penalty|3000|once|if left early"
    )
    quotes = [SITE, f"{SPOT}; |In|3|pallet in", *[old] * rng.randrange(2)]
    quotes += [random_quote(rng, f"Quote {number}", kind) for number, kind in enumerate(rng.sample(kinds, count))]
    settings = {
        "years": rng.choice([2, 3]),
        "stock_turns": 6,
        "own_handling": 0,
        "discount_rate": rng.choice([0, 0.08]),
        "inflation": rng.choice([0, 0.03]),
        "tax_rate": rng.choice([0, 0.25]),
        "payment_timing": rng.choice(["monthly", "monthly", "year-start", "year-end"]),
    }
    return quotes, random_stock(rng, history_years), settings
