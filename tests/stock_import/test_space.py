"""From pieces to pallets, and from pallets to floor area. Lines end in |."""

import math

import numpy as np
import pytest
from asking import tiers_book, written
from books import read, run_json

import xlsizer
from xlsizer import InputError
from xlsizer.files.books import open_book
from xlsizer.stock_import.importing import read_files

US_PALLET = [("Pallet length", "48 in"), ("Pallet width", "40 in")]
LOAD = [("Pallet length", "1200 mm"), ("Pallet width", "1 m"), ("Load height", "150cm")]
MIXED = (
    "Item,Quantity,Units per pallet,Length (cm),Width (cm),Height (cm),Volume (l),Weight (kg)|"
    "Stated,100,50,40,25,30,,1|Box,120,,40,25,30,,1|Heavy box,120,,40,25,30,,25|Sack,153,,,,,20,|Ingot,90,,,,,,100"
)


@pytest.fixture
def reading(tmp_path):
    def read_stock(text, *settings):
        stock, log = read_files([open_book(written(tmp_path, text))], settings)
        return stock, " ".join(issue.message for issue in [*log.warnings, *log.notes])

    return read_stock


@pytest.mark.parametrize(
    ("case", "height", "published"), [("13,11,9", 60, 72), ("12,10,8", 48, 96), ("24,20,12", 60, 20)]
)
def test_published_cases_per_pallet(reading, case, height, published):
    text = f"Item,Cases,Length (in),Width (in),Height (in)|A,1440,{case}"
    stock, _ = reading(text, *US_PALLET, ("Load height", f'{height}"'))
    assert stock.history.totals[0] == pytest.approx(1440 / published)


def test_each_item_goes_by_the_first_rule_that_is_known(reading):
    stock, said = reading(MIXED, *LOAD, ("Load weight", "1 t"))
    assert stock.history.ledger.stock.tolist() == pytest.approx([2, 2, 3, 2, 9])
    assert "1 item by a stated pallet quantity (11" in said
    assert "2 items by dimensions (2" in said
    assert "1 item by weight (50" in said


def test_a_measure_that_is_needed_is_asked_for(reading):
    for given, asked in (([], "Pallet length"), (LOAD[:2], "Load height"), (LOAD, "Load weight")):
        with pytest.raises(InputError) as raised:
            reading(MIXED, *given)
        assert raised.value.question.open_setting == asked


@pytest.mark.parametrize("typed", ["48", "48 kg", "4 ft 6 in", "48 m", "-48 in", "about 48 in", "48x40 in"])
def test_a_length_needs_one_possible_figure_and_its_unit(reading, typed):
    with pytest.raises(InputError, match="Pallet length"):
        reading(MIXED, ("Pallet length", typed))


def test_stock_by_volume(reading):
    text = "Item,Pieces,length_in,width_in,height_in|A,10,12,12,24|B,8,6,12,12"
    assert reading(text, ("Space unit", "cu ft"))[0].history.totals[0] == pytest.approx(24)


def test_a_weight_for_the_whole_row_is_no_size(reading):
    text = "Date,Item,Stock,Weight (kg)|2025-01-31,A,10,500|2025-02-28,A,20,1000"
    assert reading(text, ("Load weight", "1000 kg"))[0].history.totals.tolist() == [10, 20]


def test_sizes_in_an_item_master(tmp_path):
    history = written(tmp_path, "Date,Item,Cases|2025-01-31,A,720|2025-01-31,B,40|2025-02-28,A,72|2025-02-28,B,20")
    master = written(tmp_path, "Item,Length (in),Width (in),Height (in)|A,13,11,9|B,24,20,12", "master.csv")
    settings = [*US_PALLET, ("Load height", "5 ft")]
    problem = read(tiers_book(tmp_path), settings=settings, history=history, items=master).problem
    assert problem.history.totals.tolist() == pytest.approx([12, 2])


def test_part_pallets_are_a_question_when_they_add_much(reading):
    text = "Item,Cases,Cases per pallet|A,{},40|B,{},40"
    with pytest.raises(InputError, match="60% higher"):
        reading(text.format(50, 50))
    assert reading(text.format(50, 50), ("Part pallets", "share"))[0].history.totals[0] == 2.5
    assert reading(text.format(50, 50), ("Part pallets", "whole"))[0].history.totals[0] == 4
    assert reading(text.format(4010, 4010))[0].history.totals[0] == 200.5


def test_kays_published_floor_areas():
    assert xlsizer.floor_area(500, 4, 4, 12, 4, items=20) == xlsizer.floor_area(500, 4, 4, 12, 4, 4, 20) == 3608
    large = xlsizer.floor_area(500_000, 40 / 12, 3, 8, 6, lane_depth=7, items=5000, cross_aisles=0.15)
    assert large == pytest.approx(1_374_825)
    assert xlsizer.floor_area(500, 4, 4, 12, 4) == 125 * 4 * 10


@pytest.mark.parametrize("seed", range(20))
def test_the_best_lane_depth_against_trying_each(seed):
    random = np.random.default_rng(seed)
    positions, items, levels = (int(random.integers(1, most)) for most in (20_000, 300, 7))
    shape = (positions, *random.uniform(1, 12, 3), levels)
    assert xlsizer.floor_area(*shape, items=items) == min(
        xlsizer.floor_area(*shape, deep, items) for deep in range(1, 600)
    )


@pytest.mark.parametrize(
    "bad", [{"levels": 0}, {"levels": 2.5}, {"width": "4"}, {"cross_aisles": 15}, {"aisle": math.nan}]
)
def test_floor_area_refuses_bad_arguments(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        xlsizer.floor_area(**{"positions": 500, "width": 4, "depth": 4, "aisle": 12, "levels": 4} | bad)


def test_area_per_position_from_the_racking(tmp_path, capsys):
    history = written(tmp_path, "Date,Pallets|2025-01-31,100|2025-02-28,100")
    racking = [*US_PALLET, ("Aisle width", "12 ft"), ("Rack levels", "4"), ("Other floor share", "20%")]
    given = read(tiers_book(tmp_path), settings=racking, history=history)
    assert given.problem.building.area == pytest.approx(40 / 12 * (4 + 6) / 4 * 1.2)
    assert any("Area per position is 10 sq ft" in str(note) for note in given.notes)
    options = (tiers_book(tmp_path), "--history", history, "--set", "Aisle width=3 m")
    assert "Pallet length is needed too" in run_json(capsys, "run", *options, status=1)["error"]
    assert "is used instead" in " ".join(
        run_json(capsys, "run", *options, "--set", "Area per position=1.2 m2")["warnings"]
    )
