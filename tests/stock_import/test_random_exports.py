"""A random true history in a random layout, with decoys and subtotals, reads as itself or draws a question."""

import calendar
import random
from datetime import date

import numpy as np
import pytest
from asking import outcomes, tiers_book, written

GERMAN = ["Jan", "Feb", "Mrz", "Apr", "Mai", "Jun", "Jul", "Aug", "Sep", "Okt", "Nov", "Dez"]
FRENCH = ["janv.", "févr.", "mars", "avr.", "mai", "juin", "juil.", "août", "sept.", "oct.", "nov.", "déc."]
LABELS = [
    lambda y, m: date(y, m, calendar.monthrange(y, m)[1]).isoformat(),
    lambda y, m: f"{calendar.monthrange(y, m)[1]}/{m:02}/{y}",
    lambda y, m: f"{calendar.month_abbr[m]}-{y % 100}",
    lambda y, m: f"{GERMAN[m - 1]} {y % 100}",
    lambda y, m: f"{FRENCH[m - 1]} {y}",
    lambda y, m: f"{y}M{m:02}",
    lambda y, m: f"{y}{m:02}",
    lambda y, m: f"FY{y % 100} P{m:02}",
    lambda y, m: f"{y}年{m}月",
    lambda y, m: f"END OF {calendar.month_name[m].upper()} {y}",
]
#: Date, year, month, item, stock, value, total.
WORDS = [
    ("Date", "Year", "Month", "SKU", "On hand", "Value", "Total"),
    ("AS_OF_DATE", "FISCAL_YEAR", "MONTH_NO", "MATERIAL_NO", "CLOSING_QTY", "STOCK_VALUE", "Subtotal"),
    ("Stichtag", "Jahr", "Monat", "Artikelnummer", "Lagerbestand", "Warenwert", "Summe"),
    ("Fecha", "Año", "Mes", "Artículo", "Existencias", "Importe", "Total"),
    ("기준일", "연도", "월", "품목코드", "재고수량", "금액", "합계"),
    ("日期", "年", "月", "物料", "期末库存", "金额", "合计"),
    ("Dzien", "Year", "Month", "Towar", "Zapas", "Wartosc", "Razem"),
]


class Case:
    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        start, months = 12 * rng.randrange(2018, 2025) + rng.randrange(12), rng.randint(6, 30)
        self.months = [(at // 12, at % 12 + 1) for at in range(start, start + months)]
        self.groups = {
            name: [f"{name[0]}X-{n}7" for n in range(rng.randint(2, 4))]
            for name in rng.sample(["Dry", "Cold", "Bulky"], rng.randint(1, 3))
        }
        self.items = [item for members in self.groups.values() for item in members]
        self.stock = {
            item: np.array([rng.randrange(20, size) for _ in self.months])
            for item in self.items
            for size in [rng.choice([200, 900, 5000])]
        }
        self.totals = sum(self.stock.values())
        self.date, self.year, self.month, self.item, self.on_hand, self.value, self.total = rng.choice(WORDS)
        self.label = rng.choice(LABELS)

    def series(self):
        """(name, figures) of the items, with subtotals above or below them, labelled or not."""
        style, rows = self.rng.choice(["none", "above", "below", "labelled", "blank"]), []
        for name, members in self.groups.items():
            label = {"labelled": f"{name} {self.total}", "blank": ""}.get(style, name)
            own = [(item, self.stock[item]) for item in members]
            subtotal = [] if style == "none" else [(label, sum(figures for _, figures in own))]
            rows += subtotal + own if style == "above" else own + subtotal
        return rows + [(self.total, self.totals)] * (
            self.rng.random() < 0.4 and (style == "none" or len(self.groups) > 1)
        )

    def periods(self):
        """The headings of the period's columns, and each month's cells in them."""
        if self.rng.random() < 0.3:
            name = self.rng.choice([int, calendar.month_abbr.__getitem__])
            return [self.year, self.month], [[y, name(m)] for y, m in self.months]
        return [self.date], [[self.label(y, m)] for y, m in self.months]

    def flows(self, closing):
        received = np.array([self.rng.randrange(5000, 9000) for _ in closing])
        opening = np.append(self.rng.randrange(20, 200), closing[:-1])
        return opening, received, opening + received - closing

    def decoys(self, closing):
        opening, received, shipped = self.flows(closing)
        sets = [
            [(self.value, closing * 37)],
            [("Opening", opening), ("Receipts", received), ("Shipments", shipped)],
            [("Capacity", np.full(len(closing), 99_000))],
            [("Forecast", closing + np.array([self.rng.randrange(50) for _ in closing]))],
        ]
        return [decoy for chosen in self.rng.sample(sets, self.rng.randrange(3)) for decoy in chosen]

    def long(self):
        (headings, periods), series = self.periods(), self.series()
        state = self.rng.getstate()
        columns = []
        for _, figures in series:
            self.rng.setstate(state)
            columns.append([(self.on_hand, figures), *self.decoys(figures)])
        names = [name for name, _ in columns[0]]
        order = self.rng.sample(range(len(names)), len(names))
        rows = [[*headings, self.item, *(names[at] for at in order)]]
        blanks = self.rng.random() < 0.25
        for month, period in enumerate(periods):
            for position, (item, _) in enumerate(series):
                shown = [""] * len(period) if blanks and position else period
                rows.append([*shown, item, *(columns[position][at][1][month] for at in order)])
        return rows

    def wide(self):
        headings, periods = self.periods()
        columns = [(name or self.total, figures) for name, figures in self.series()]
        if self.rng.random() < 0.3:
            columns = [(self.on_hand, self.totals)]
        columns += self.decoys(self.totals)
        return [
            [*headings, *(name for name, _ in columns)],
            *([*period, *(figures[at] for _, figures in columns)] for at, period in enumerate(periods)),
        ]

    def across(self):
        series = self.series()
        if self.rng.random() < 0.25:
            series = [(self.on_hand, self.totals), *self.decoys(self.totals)]
        if self.rng.random() < 0.3:
            years = [y if at == 0 or m == 1 else "" for at, (y, m) in enumerate(self.months)]
            headings = [["", *years], [self.item, *(calendar.month_abbr[m] for _, m in self.months)]]
        else:
            headings = [[self.item, *(self.label(y, m) for y, m in self.months)]]
        rows = [*headings, *([name, *figures] for name, figures in series)]
        if self.rng.random() < 0.3:
            rows = [
                [*row, "" if at < len(headings) - 1 else "Total" if at < len(headings) else sum(row[1:])]
                for at, row in enumerate(rows)
            ]
        return rows

    def years_by_months(self):
        figures = dict(zip(self.months, self.totals.tolist(), strict=True))
        years = sorted({y for y, _ in self.months})
        rows = [
            [self.year, *calendar.month_abbr[1:]],
            *([y, *(figures.get((y, m), "") for m in range(1, 13))] for y in years),
        ]
        if len(years) > 1 and self.rng.random() < 0.5:
            rows = [list(row) for row in zip(*rows, strict=True)]
            rows[0][0] = self.month
        return rows

    def rows(self):
        rows = self.rng.choice([self.long, self.long, self.wide, self.across, self.across, self.years_by_months])()
        titles = [["Stock report"], ["Printed 2025-03-04 by the planning office"], []][: self.rng.randrange(4)]
        return [*titles, *rows, *[[], ["End of report"]] * self.rng.randrange(2)]


@pytest.mark.parametrize("seeds", [range(start, start + 50) for start in range(0, 400, 50)], ids=str)
def test_the_true_history_or_a_question_that_leads_to_it(tmp_path, seeds):
    asked = 0
    for seed in seeds:
        case = Case(seed)
        found = outcomes(tiers_book(tmp_path), history=written(tmp_path, case.rows()))
        answers, first = next(found)
        truth = case.totals.tolist()
        if not answers:
            assert first.history.totals.tolist() == truth, seed
        elif first.history.totals.tolist() != truth:
            assert any(read.history.totals.tolist() == truth for _, read in found), seed
        asked += answers > 0
    assert asked < 0.4 * len(seeds)
