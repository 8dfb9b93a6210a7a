"""Figures as people type them, each beside a plain way to type the same. All are made up, and model-labelled."""

import json
from enum import Enum
from pathlib import Path

from books import sheets_saved

from xlsizer.files.books import open_book
from xlsizer.inputs.convert import to_problem
from xlsizer.issues.errors import InputError
from xlsizer.loaders.workbook import read_workbook

STORED = json.loads(Path(__file__).with_suffix(".json").read_text("utf-8"))
USUAL_ROWS = {
    "Offers": {"Name": "Unit 9", "Positions": 1200, "Cost (per year)": 138_000, "Years": 5},
    "Outlook": {"Year": 2027},
    "Contracts": {"Name": "Peak", "Unit cost (per month)": 11, "Term": 5},
    "Leased tiers": {"From": 0, "Unit cost (per month)": 14},
}


def cases(table, column, clean, *typed, **beside):
    """Return a case for each spelling: a cell under the same heading, or a pair of another heading and its cell."""

    def rows(heading, cell):
        if table == "Settings":
            return [["Setting", "Value"], [heading, cell]]
        row = {name: value for name, value in (USUAL_ROWS[table] | beside).items() if name != column and value}
        return [[*row, heading], [*row.values(), cell]]

    pairs = [spelling if isinstance(spelling, tuple) else (column, spelling) for spelling in typed]
    return [{"table": table, "typed": rows(*pair), "clean": rows(column, clean), "must": "flag"} for pair in pairs]


# fmt: off
BY_COUNTRY = [
    *cases("Offers", "Cost (per year)", 138_000, "138.000,– EUR", "138 000 €", "Fr. 138'000.–", "138.000:-", "138 000:- kr",
           "₹1,38,000", "1.38 lakh", "13.8万円", "13만8천원", "R$ 138.000,00", "138k", "138 k€", "0,138 Mio. €", "138,000/-",
           "138 000 zł netto", "138.000 € zzgl. MwSt.", "138 000 € HT/an", "c. £138,000", "£138,000 + 3%", "138,000–145,000",
           ("Cost (T€ per year)", 138), ("Cost (per year, 万円)", 13.8), ("Cost (lakh per year)", 1.38),
           ("Rent (pcm)", 11_500), ("Miete (mtl.)", 11_500), ("Rent (per half year)", 69_000), "11,500 x 12"),
    *cases("Offers", "Years", 5, "5 Jahre", "5 ans", "5年", "5년", "60 mois", "5+5", "5 yrs (break at 3)", "260 weeks",
           ("Term (mths)", 60), ("Term (Monate)", 60), ("Term (M)", 60), ("Term (quarters)", 20), ("Term (개월)", 60)),
    *cases("Offers", "Signed", "yes", "✔️", "√", "はい", "예", "tak", "Sí", "👍", "●", "O", "VRAI"),
    *cases("Offers", "Signed", "no", "✗", "❌", "☐", "nee", "?"),
    *cases("Offers", "Positions", 1200, "1.200 Stellplätze", "1 200 pal.", "1.2k", "~1200", ("Capacity (t)", 960),
           ("Capacity (TEU)", 110), ("Size (ha)", 0.144), ("Area (sq yd)", 1722.226), ("Area (坪)", 435.6), ("Area (m2)", 1440)),
    *cases("Offers", "Up-front cost", 45_000, "45.000,--", "45 тыс.", "45K€", ("Dilapidations", 45_000),
           ("Caution", 45_000), ("Stamp duty", "£45,000")),
    *cases("Outlook", "Growth", 0.005, "0,5 %", "50 bps", "5‰", "+0.5% p.a.", ("Growth in %", 0.5), ("Growth (pct)", 0.5)),
    *cases("Outlook", "Growth", -0.05, "▲5%", "(5%)", "−5 %", "5% down", "x0.95"),
    *cases("Outlook", "Date", "Jul 2027", "Q3 2027", "2H27", "S2 2027", "mid 2027", "2027年7月", "07.2027", Year=None, Change=900),
    *cases("Leased tiers", "Unit cost (per month)", 14, "14,- €", "14.–", ("Unit cost", "14 €/Pal./Monat"),
           ("Unit cost (per month or part)", 10.5)),
    *cases("Settings", "Inflation", 0.005, ("Inflation %", 0.5), ("Inflation (bps)", 50), "0,5%"),
    *cases("Settings", "Existing capacity", 3800, ("Existing capacity ('000)", 3.8), ("Existing capacity (m³)", 7600), "3'800"),
    *cases("Settings", "Life", 20, ("Life (m)", 240), "5%"),
]
# fmt: on


def outcome(path, table, rows):
    """Return the figures that were read and the warnings, or None and the errors."""
    sheets = dict(STORED["base"])
    if table == "Settings":
        names = [row[0].split(" (")[0] for row in rows[1:]]
        rows = [*(row for row in sheets[table] if row[0] not in names), *rows[1:]]
    try:
        problem, summary = to_problem(read_workbook(open_book(sheets_saved(path, sheets | {table: rows}))))
    except InputError as error:
        return None, {str(issue) for issue in error.faults}
    return figures(problem), {str(issue) for issue in summary.warnings}


def figures(value):
    """Flatten a problem into a list of its figures, to six digits."""
    if isinstance(value, float):
        return [float(f"{value:.6g}")]
    if hasattr(value, "__dict__") and not isinstance(value, (tuple, Enum)):
        return figures([part for name, part in vars(value).items() if name not in ("history", "period")])
    if isinstance(value, (list, tuple)):
        return [figure for part in value for figure in figures(part)]
    return [value]


def verdict(path, case):
    """Return "read", "refused", "warned" or "misread"."""
    clean, usual = outcome(path, case["table"], case["clean"])
    assert clean is not None, usual
    typed, messages = outcome(path, case["table"], case["typed"])
    if typed == clean:
        return "read"
    if typed is None:
        return "refused"
    subject = case["clean"][1][0] if case["table"] == "Settings" else case["table"]
    return "warned" if any(subject in message for message in messages - usual) else "misread"
