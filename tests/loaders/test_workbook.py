"""Items, tiers and settings: what is read, and what is refused with its cell."""

import math

import pytest
from books import ITEMS, LEASED, OWNED, TIER_HEADINGS, read, saved, workbook
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.table import Table

from xlsizer import InputError

LOW, HIGH = [10, 0, 5, 20], [1250.5, 300, 2400, 85.25]


def settings(*rows):
    return [["Setting", "Value"], *rows]


def with_cell(rows, row, column, value):
    return [
        [value if (r, c) == (row, column) else cell for c, cell in enumerate(cells)] for r, cells in enumerate(rows)
    ]


def ranges(problem):
    return problem.items.low.tolist(), problem.items.high.tolist()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "book.xlsx"


@pytest.mark.parametrize(
    ("items", "given", "low", "high"),
    [
        ([["Max", "Min"], [9, 4]], [], 4, 9),
        ([["Order quantity", "Safety stock"], [9, 4]], [], 4, 13),
        ([["Demand", "Order cost", "Holding cost"], [100, 9, 2]], [], 0, 30),
        ([["Demand", "Cost ratio", "Safety stock", "Units per pallet"], [100, 2, 10, 5]], [], 2, 6),
        ([["Demand"], [100]], [["Order cost", 9], ["Holding cost", 2], ["Units per pallet", 3]], 0, 10),
        ([["Demand"], [100]], [["Cost ratio", 2], ["Stock multiplier", 1.5]], 0, 30),
        ([["Demand", "Cost ratio"], [0, 1]], [["Confirmed", "There is no stock"]], 0, 0),
        ([[" sku ", "ANNUAL_DEMAND (units)", "cost  ratio"], ["a", 100, 2]], [], 0, 20),
        ([["SKU", "EOQ [pallets]"], ["a", 7]], [], 0, 7),
    ],
)
def test_item_forms(path, items, given, low, high):
    assert ranges(read(saved(path, Items=items, Settings=settings(*given)))) == ([low], [high])


def test_settings_and_their_overrides(path):
    given = settings(["service level", "90%"], ["Tier Pricing", "All units"], ["Currency", "€"], ["Site", None])
    problem = read(saved(path, Settings=given))
    assert (problem.alpha0, problem.owned.pricing, problem.currency) == (0.1, "all-units", "€")
    assert read(path, settings=[("Max shortage probability", "0.2")]).alpha0 == 0.2
    default = read(saved(path))
    assert (default.alpha0, default.model, default.billing) == (0.5, "exact", "average-overflow")


@pytest.mark.parametrize(
    ("change", "place", "words"),
    [
        ({"Items": with_cell(ITEMS, 2, 2, "many")}, "Items, cell C3", "the text 'many'. Type a number"),
        ({"Items": with_cell(ITEMS, 2, 1, -4)}, "Items, cell B3", "cannot be negative"),
        ({"Items": with_cell(ITEMS, 1, 2, 3)}, "Items, cell C2", "below Min"),
        ({"Items": with_cell(ITEMS, 4, 2, None)}, "Items, cell C5", "Max is blank"),
        ({"Items": with_cell(ITEMS, 2, 1, None)}, "Items, cell B3", "Min is blank"),
        ({"Items": with_cell(ITEMS, 2, 2, "#N/A")}, "Items, cell C3", "the error #N/A"),
        ({"Items": with_cell(ITEMS, 2, 2, True)}, "Items, cell C3", "TRUE"),
        ({"Items": with_cell(ITEMS, 2, 2, "inf")}, "Items, cell C3", "Type a number"),
        ({"Items": with_cell(ITEMS, 2, 2, "=1+1")}, "Items, cell C3", "formula with no stored value"),
        ({"Items": [*ITEMS, ["#REF!"] * 3]}, "Items, cell B6", "#REF!"),
        ({"Items": [["Max"], ["1,250"], ["2,400"]]}, "Items, cell A2", "could be 1250 or 1.25"),
        ({"Items": [["Max"], ["1.5"], ["2.25"], ["2,5"]]}, "Items, cell A4", "write them all one way"),
        ({"Items": [["Order quantity", "Safety stock"], [5, "#DIV/0!"]]}, "Items, cell B2", "#DIV/0!"),
        ({"Items": [["Max", "Maximum"], [1, 2]]}, "Items, cell B1", "could each be Max"),
        ({"Items": [["Demand"], [5]]}, "Items, cell A1", "Cost ratio"),
        ({"Items": [["Max", "Units per pallet"], [5, 0]]}, "Items, cell B2", "no pallet quantity, or one of 0"),
        ({"Items": [["Max", "Safety stock"], [5, 1]]}, "Items, cell B1", "cannot be combined with Max"),
        ({"Items": ITEMS[:1]}, "Items, cell A1", "no rows"),
        ({"Items": [["Colour", "Weight"], [1, 2]]}, "Items, cell A1", "no heading says Max"),
        ({"Items": None}, "book.xlsx", "no Items table"),
        ({"Leased_tiers": None}, "book.xlsx", "no Leased tiers table"),
        ({"Owned_tiers": with_cell(OWNED, 2, 0, 1600)}, "Owned tiers, cell A3", "leaves a gap"),
        ({"Owned_tiers": with_cell(OWNED, 2, 0, 1400)}, "Owned tiers, cell A3", "overlaps"),
        ({"Owned_tiers": with_cell(OWNED, 1, 0, 50)}, "Owned tiers, cell A2", "Set it to 0"),
        ({"Owned_tiers": with_cell(OWNED, 2, 1, "#NUM!")}, "Owned tiers, cell B3", "#NUM!"),
        ({"Owned_tiers": with_cell(OWNED, 2, 1, "=B2*2")}, "Owned tiers, cell B3", "no stored value"),
        ({"Leased_tiers": with_cell(LEASED, 1, 3, None)}, "Leased tiers, cell D2", "Unit cost is blank"),
        ({"Leased_tiers": [["From", "Fixed cost"], [0, 1]]}, "Leased tiers, cell A1", "no Unit cost column"),
        ({"Owned_tiers": [TIER_HEADINGS, *([n, n + 1, 0, 1] for n in range(201))]}, "Owned tiers", "limit is 200"),
        ({"Settings": settings(["Max shortage probability", 30])}, "Settings, cell B2", "type 30% or 0.3"),
        ({"Settings": settings(["Servise levl", 0.9])}, "Settings, cell A2", "Did you mean Service level"),
        ({"Settings": settings(["Stock multiplier", "#REF!"])}, "Settings, cell B2", "#REF!"),
        ({"Settings": settings(["Tier pricing", "cheap"])}, "Settings, cell B2", "above-start, all-units"),
        ({"Settings": settings(["α0", 0.1], ["Service level", 0.8])}, "Settings, cell B3", "disagree"),
        ({"Settings": settings(["Occupancy model", "history"])}, "book.xlsx", "no History table"),
        ({"Settings": settings(["Rack length", 50])}, "Settings, cell B2", "Give all four"),
        ({"Scenarios": [["Scenario", "Grwth"], ["a", 2]]}, "Scenarios, cell B1", "not a setting"),
        ({"Scenarios": [["Scenario", "Service level"], ["a", 95]]}, "Scenarios, cell B2", "from 0 to 1"),
    ],
)
def test_bad_input_names_the_cell_what_was_found_and_the_mend(path, change, place, words):
    with pytest.raises(InputError) as caught:
        read(saved(path, **change))
    assert any(str(fault).startswith(place) and words in fault.message for fault in caught.value.faults), caught.value


def test_several_faults_are_listed_together(path):
    changes = {"Items": with_cell(ITEMS, 1, 1, "x"), "Owned_tiers": with_cell(OWNED, 1, 3, -1), "Leased_tiers": None}
    with pytest.raises(InputError, match="4 things to correct"):
        read(saved(path, **changes, Settings=settings(["Colour", "red"])))


@pytest.mark.parametrize(
    "rows",
    [
        [TIER_HEADINGS, [0, 1500, 100, 2], [1501, "and above", 3200, 1]],
        [TIER_HEADINGS, [1500, "+", 3200, 1], [0, 1500, 100, 2]],
        [TIER_HEADINGS, [1, "1 500", "$100.00", "$2.00"], ["1 501", "1501+", "$3,200.00", "$1.00"]],
        [["unit cost (€)", "FROM", "fixed"], [2, 0, 100], [1, 1500, 3200]],
    ],
)
def test_tiers_as_people_type_them(path, rows):
    assert read(saved(path, Owned_tiers=rows)).owned.tiers == [(0, 1500, 100, 2), (1500, math.inf, 3200, 1)]


@pytest.mark.parametrize(
    "total", [["Total", 35, 4035.75], ["GRAND TOTAL:", None, "=SUM(C2:C5)"], [None, 35, 4035.75], ["합계", 35, 4035.75]]
)
def test_a_total_row_is_left_out_and_that_is_said(path, total):
    problem = read(saved(path, Items=[*ITEMS, total]))
    assert ranges(problem) == (LOW, HIGH)
    assert "total" in problem.warnings[0]


def test_subtotals_are_left_out_but_an_item_named_like_a_total_counts(path):
    rows = [*ITEMS[:3], ["North total", 10, 1550.5], ["Total 5W-30", 5, 2400], ITEMS[4]]
    assert ranges(read(saved(path, Items=rows))) == (LOW, HIGH)


def test_titles_offsets_gaps_notes_hidden_rows_and_a_stray_cell(path):
    rows = [[None, None, item, None, low, high, None, "a note"] for item, low, high in ITEMS]
    book = workbook(
        Items=[["Stock plan, max and min"], [], ["2026"], [], *rows[:3], [], *rows[3:], [], [None, None, "Source: ERP"]]
    )
    book["Items"].row_dimensions[7].hidden = True
    book["Items"]["XFD1048576"] = "x"
    problem = read(saved(path, book))
    assert (ranges(problem), problem.items.names[0]) == ((LOW, HIGH), "007")
    assert any("1 hidden or filtered row" in warning for warning in problem.warnings)


def test_tables_and_defined_names_on_one_sheet(path):
    side_by_side = [[*owned, None, *leased] for owned, leased in zip(OWNED, LEASED, strict=True)]
    book = workbook(Items=None, Owned_tiers=None, Leased_tiers=None, My_data=[*side_by_side, [], *ITEMS])
    book["My data"].add_table(Table(displayName="OwnedTiers", ref="A1:D3"))
    book["My data"].add_table(Table(displayName="Leased_tiers", ref="F1:I3"))
    book.defined_names["Items"] = DefinedName("Items", attr_text="'My data'!$A$5:$C$9")
    problem = read(saved(path, book))
    assert (ranges(problem), problem.owned.breaks, problem.leased.breaks) == ((LOW, HIGH), [1500], [200])


def test_rows_typed_under_a_table_are_not_lost_in_silence(path):
    book = workbook()
    book["Items"].add_table(Table(displayName="Items", ref="A1:C3"))
    problem = read(saved(path, book))
    assert ranges(problem) == (LOW, HIGH)
    assert "2 rows" in problem.warnings[0]


def test_a_misspelt_optional_column_or_sheet_is_a_question(path):
    with pytest.raises(InputError) as caught:
        read(saved(path, Items=[["EOQ", "Saftey stock"], [5, 2]], Setings=settings(["Service level", 0.99])))
    sheet, column = caught.value.faults
    assert "'Setings' is not read" in sheet.message
    assert "'Saftey stock'" in column.message


def test_the_users_own_headings(path, tmp_path):
    (tmp_path / "skus.csv").write_text("Code,Out,Annual demand\na,8,999\n")
    options = {"items": tmp_path / "skus.csv", "settings": [("Cost ratio", "1")]}
    problem = read(saved(path), columns=[("Demand", "out")], **options)
    assert ranges(problem) == ([0], [4])
    assert problem.sources[0][2:] == (1, ["Item (from Code)", "Demand (from Out)"], ["Annual demand"])
    for columns, words in (
        ([("Demand", "Outt")], "no table has a column headed 'Outt'"),
        ([("Dmd", "Out")], "not a column"),
    ):
        with pytest.raises(InputError, match=words):
            read(path, columns=columns, **options)


def test_scenarios_change_only_what_they_name(path):
    rows = [["Scenario", "Stock multiplier", "Service level"], ["Growth", 2, None], ["Strict", None, 0.99]]
    (_, growth), (_, strict) = read(saved(path, Scenarios=rows, Settings=settings(["α0", 0.2]))).scenarios
    assert (growth.alpha0, growth.items.high[1], strict.alpha0, strict.items.high[1]) == (0.2, 600, 0.01, 300)
