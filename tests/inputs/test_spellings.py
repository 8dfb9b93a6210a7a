"""No typed figure is misread in silence, and no example is left in without a warning."""

import random

import openpyxl
import pytest
from books import TIER_PLAN, lines_of, read, saved, sheets_saved, write_starter
from spellings import BY_COUNTRY, STORED, outcome, verdict

from xlsizer.issues.errors import InputError

VALID_TABLES = {
    "Offers": [
        ["Name", "Positions", "Cost (per year)", "Up-front cost", "Years", "Earliest", "Signed", "Off site"],
        ["Unit 9", 1200, "£138,000", 45_000, "5 years", 2028, "no", "yes"],
    ],
    "Outlook": [["Date", "Stock", "Change"], ["Jul 2027", 4200, None], ["Jan 2029", None, 900]],
    "Contracts": [["Name", "Fixed cost (per month)", "Unit cost (per month)", "Term"], ["Peak", 90, 11, 5]],
    "Leased tiers": [["From", "To", "Unit cost"], [0, 400, "£15 per pallet per month"], [400, 9000, "£3/week"]],
    "Settings": [["Setting", "Value"], ["Inflation", "3%"], ["Minimum charge", 900], ["Depreciation years", "25 yrs"]],
}
UNKNOWN = ["zork", "lakh", "acres", "bps", "万", "TEU", "‰", "★", "÷", "#", "!", "@", "§", "±", "½", "|", "&c", "\\"]
SHAPES = ["{text} {word}", "{word} {text}", "{text}{word}", "{text} ({word})", "{text} per {word}", "{text}/{word}"]


@pytest.mark.parametrize("case", [*STORED["cases"], *BY_COUNTRY], ids=lambda case: ascii(case["typed"][-1][-2:]))
def test_a_spelling_is_read_rightly_or_flagged(tmp_path, case):
    allowed = ["read"] if case["must"] == "read" else ["read", "refused"]
    assert verdict(tmp_path / "book.xlsx", case) in allowed


@pytest.mark.parametrize("table", VALID_TABLES)
def test_an_unknown_word_or_sign_never_changes_the_result_in_silence(tmp_path, table):
    draw, valid = random.Random(table), VALID_TABLES[table]
    figures, usual = outcome(tmp_path / "book.xlsx", table, valid)
    assert figures
    cells = [(row, column) for row, cells in enumerate(valid) for column, cell in enumerate(cells) if cell is not None]
    # Any text can be a name, and the headings of Settings are not part of these rows.
    cells = [(row, column) for row, column in cells if (row if table == "Settings" else valid[0][column] != "Name")]
    for _ in range(80):
        (row, column), word = draw.choice(cells), draw.choice(UNKNOWN)
        rows = [list(cells) for cells in valid]
        rows[row][column] = (shape := draw.choice(SHAPES)).format(text=rows[row][column], word=word)
        changed, messages = outcome(tmp_path / "book.xlsx", table, rows)
        # A column or a setting may have a longer name. In a cell, or in the place of a unit, nothing is passed over.
        is_name = (row == 0 or (table == "Settings" and column == 0)) and not (word.isalpha() and shape in SHAPES[3:])
        assert messages - usual or (changed == figures and is_name), rows[row][column]


def with_offers(tmp_path, rows, **given):
    return read(sheets_saved(tmp_path / "book.xlsx", STORED["base"] | {"Offers": rows}), **given)


def test_an_unused_column_of_money_is_a_question(tmp_path):
    rows = [["Name", "Positions", "Cost (per year)", "Years", "Reinstatement"], ["A", 1200, 138_000, 5, 85_000]]
    with pytest.raises(InputError, match="Reinstatement holds money") as raised:
        with_offers(tmp_path, rows)
    lines = lines_of(with_offers(tmp_path, rows, settings=raised.value.question.choices[0].settings), "A")
    assert (lines["Rent"], lines.get("Up-front cost")) == (138_000, None)


def test_an_offers_period_may_stand_in_a_per_column(tmp_path):
    rows = [["Name", "Positions", "Years", "Rent", "Per"], ["A", 1200, 5, 11_500, "month"]]
    assert lines_of(with_offers(tmp_path, rows), "A")["Rent"] == pytest.approx(138_000)


def test_each_example_that_is_left_is_named_until_it_is_checked(tmp_path):
    write_starter(tmp_path / "plan.xlsx", TIER_PLAN)
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    book["Stock history"]["B2"] = 2700
    book["Leased tiers"]["D2"] = 2.1
    book["Contracts"]["C2"] = 12.5
    path = saved(tmp_path / "own.xlsx", book)

    def asked(*given):
        with pytest.raises(InputError) as caught:
            read(path, settings=given)
        return str(caught.value)

    first = asked()
    for words in ("Owned tiers, row 2", "Leased tiers, row 3", "Contracts, row 3", "Life, Discount rate, Lead time"):
        assert words in first
    assert "Area per position" in first and "Leased pricing" in first
    assert "Life" not in asked(("Life", "20"))
    assert read(path, settings=[("Examples", "checked")]).quotes
