"""A stock history in each of its forms, and the warnings about it."""

from datetime import date, datetime, timedelta

import pytest
from books import read, saved

from xlsizer import InputError
from xlsizer.sizing.result import size

DATES = [datetime(2025, month, 28) for month in (1, 2, 3, 4, 5)]
A, B = [10, 25, 30, 12, 7], [1, 2, 4, 8, 16]
TOTALS = [11, 27, 34, 20, 23]
LONG = [
    ["Date", "Item", "Stock"],
    *([d, name, s] for name, row in (("A", A), ("B", B)) for d, s in zip(DATES, row, strict=True)),
]
WIDE = [["Date", "A", "B"], *map(list, zip(DATES, A, B, strict=True))]
SITES = [["Date", "Site", "On hand"], *([d, {"A": "North", "B": "South"}[name], s] for d, name, s in LONG[1:])]


@pytest.fixture
def history(tmp_path):
    return lambda rows, *given: read(saved(tmp_path / "book.xlsx", Items=None, History=rows), settings=given)


@pytest.mark.parametrize(
    "rows",
    [
        LONG,
        [LONG[0], *reversed(LONG[1:])],
        [*LONG, ["Total", None, 115]],
        [*LONG, *([d, "Total", t] for d, t in zip(DATES, TOTALS, strict=True))],
        WIDE,
        [[*row, total] for row, total in zip(WIDE, ["Total", *TOTALS], strict=True)],
        [["Item", *DATES], ["A", *A], ["B", *B]],
        [
            ["SKU", "Jan 2025", "Feb 2025", "Mar 2025", "Apr 2025", "May 2025", "Total"],
            ["A", *A, 84],
            ["B", *B, 31],
            ["Total", *TOTALS, 115],
        ],
        [["Week", "A", "B"], *([week, *row[1:]] for week, row in enumerate(WIDE[1:], 1))],
    ],
)
def test_forms(history, rows):
    problem = history(rows)
    assert (problem.history.totals.tolist(), problem.model, problem.billing) == (TOTALS, "history", "as-used")
    assert sorted(problem.history.ledger.items.names) == ["A", "B"]


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d",
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%d.%m.%y",
        "%d-%b-%y",
        "%B %d, %Y",
        "%Y%m%d",
        "%Y-%m-%dT00:00:00Z",
        "%m/%d/%Y 12:00 AM",
    ],
)
def test_dates_as_text(history, form):
    times = history([WIDE[0], *([day.strftime(form), *rest] for day, *rest in WIDE[1:])]).history.times
    assert [datetime(1970, 1, 1) + timedelta(days) for days in times] == DATES


def test_where_day_and_month_cannot_be_told_apart_a_setting_is_offered(history):
    rows = [["Date", "Stock"], ["01/02/2025", 1], ["02/01/2025", 2], ["07/05/2025", 3]]
    with pytest.raises(InputError, match=r"cell A2.*set Date order"):
        history(rows)
    assert history(rows, ("Date order", "month-first")).history.totals.tolist() == [1, 2, 3]
    assert history(rows, ("Date order", "day-first")).history.totals.tolist() == [2, 1, 3]


def test_sites(history):
    with pytest.raises(InputError, match=r"(?s)2 sites.*Site to North.*Site to South.*Site to all"):
        history(SITES)
    with pytest.raises(InputError, match="no site 'East'"):
        history(SITES, ("Site", "East"))
    assert history(SITES, ("Site", "south")).history.totals.tolist() == B
    assert history(SITES, ("Site", "all")).history.totals.tolist() == TOTALS
    assert history(SITES[:6]).history.totals.tolist() == A


def test_units_per_pallet_and_the_multiplier(history):
    rows = [["Date", "Stock", "Units per pallet"], [DATES[0], 100, 10], [DATES[0], 100, 50], [DATES[1], 60, 10]]
    assert history(rows, ("Stock multiplier", "2")).history.totals.tolist() == [24, 12]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([*LONG, [DATES[0], "C", None]], "C12: Stock is blank"),
        ([*LONG, [None, "C", 5]], "A12: Date is blank"),
        ([*LONG, ["soon", "C", 5]], "A12: Date is the text 'soon'"),
        ([*WIDE, [datetime(2025, 6, 28), "#N/A", 1]], "B7: A is the error #N/A"),
        ([["Date", "Item", "Kilos"], [DATES[0], "A", "x"]], "no Stock column"),
        ([["Date", "Stock", "On hand"], [DATES[0], 1, 2]], "could each be Stock"),
    ],
)
def test_faults(history, rows, words):
    with pytest.raises(InputError, match=words):
        history(rows)


def weekly(stock, skip=(), shift=()):
    days = (date(2025, 1, 6) + timedelta(7 * week + 3 * (week in shift)) for week in range(len(stock)))
    return [
        ["Date", "Stock"],
        *([day, level] for week, (day, level) in enumerate(zip(days, stock, strict=True)) if week not in skip),
    ]


STEADY = [100, 120, 90, 110] * 6


@pytest.mark.parametrize(
    ("rows", "alpha0", "words"),
    [
        (weekly(STEADY, skip=(3, 4, 9)), "0.5", "weighted by the time"),
        (weekly(STEADY, shift=(5,)), "0.5", "weighted by the time"),
        ([*weekly(STEADY), *weekly(STEADY)[10:12]], "0.5", "2 repeated rows"),
        (weekly([*STEADY, -5]), "0.5", "negative stock in 1 row"),
        (weekly([level + 5 * week for week, level in enumerate(STEADY)]), "0.5", "marked trend"),
        (weekly(STEADY), "0.01", "rests on 24 dates"),
    ],
)
def test_notes_with_counts(history, rows, alpha0, words):
    found = history(rows, ("α0", alpha0), ("Repeated rows", "add"))
    (warning,) = size(found.problem, found.issues).issues
    assert words in str(warning)


def test_a_sound_history_has_no_warning(history):
    found = history(weekly(STEADY))
    assert size(found.problem, found.issues).issues == []
