"""A least size, phases, repeated blocks, bands on any charge, and increases, against sums by hand."""

import pytest
from quoting import SITE, SPOT, YEAR, planned

from xlsizer import InfeasibleError, InputError

#: The stock is 500 above the site, and the 3PL charges 120 a year.
SHED = "Shed|Kind|lease; |Start|YEAR-01-01; |Term|2 years"


def sizes(plan):
    return [row.positions for row in plan.schedule]


@pytest.mark.parametrize(
    ("space", "size"),
    [
        ("700 to 3,000", 700),
        ("700-3000", 700),
        ("from 700 to 3,000 positions", 700),
        ("between 100 and 450", 450),
        ("250 to 900; |Step|100", 550),
        ("1,400 to 4,000|m²; |Area per position|2|m²", 700),
    ],
)
def test_a_least_size(space, size):
    rent = "20|m² per year" if "m²" in space else "40|position per year"
    plan = planned([SITE, SPOT, f"{SHED}; |Space|{space}; |Rent|{rent}"])
    assert sizes(plan) == [size]
    assert plan.present_cost == pytest.approx(2 * (40 * size + 120 * max(500 - size, 0)))


def test_a_building_grows_in_phases_within_its_largest_size():
    wing = (
        "Wing|Kind|building; |Space|up to 800; |Step|100; |Lead time|0 months; |Price|0; |Running|60|position per year"
    )
    outlook = [{"year": 2, "change": 200}, {"year": 3, "change": 400}]
    plan = planned([SITE, SPOT, f"{wing}; |Phases|3"], years=3, outlook=outlook)
    assert [(row.start, row.positions) for row in plan.schedule] == [
        (f"{YEAR}-01", 500),
        (f"{YEAR + 1}-01", 200),
        (f"{YEAR + 2}-01", 100),
    ]
    assert plan.present_cost == pytest.approx(60 * (500 + 700 + 800) + 120 * 300)
    assert len(planned([SITE, SPOT, wing], years=3, outlook=outlook).schedule) == 1


@pytest.mark.parametrize(
    ("bands", "yearly"), [("all-units", 500 * 50), ("graduated", 300 * 80 + 200 * 50), ("above-start", 200 * 50)]
)
def test_bands_by_size(bands, yearly):
    rents = "|Rent|80|position per year|1-300 positions; |Rent|50|position per year|301+ positions"
    lumps = "|Sprinklers|9000|once|over 400 positions; |Fire wall|70000|once|over 600 positions"
    plan = planned([SITE, SPOT, f"{SHED}; |Space|500; |Bands|{bands}; {rents}; {lumps}"])
    assert plan.present_cost == pytest.approx(2 * yearly + 9000)


def test_the_search_stops_below_a_band_that_costs_more_than_it_gains():
    lines = "|Space|up to 1,000; |Step|10; |Rent|40|position per year; |Sprinklers|30000|once|over 420 positions"
    assert sizes(planned([SITE, SPOT, f"{SHED}; {lines}"])) == [420]


def test_bands_by_stock_on_a_fee_and_on_handling():
    fees = "|Account fee|100|month|up to 200 pallets; |Account fee|700|month|over 200 pallets"
    handling = "|In|3|pallet in|1-200 pallets; |In|1|pallet in|201+ pallets"
    plan = planned(
        [SITE, f"{SPOT}; |Bands|all-units; {fees}; {handling}"], [1000, 1150, 1500] * 4, years=1, stock_turns=12
    )
    assert plan.present_cost == pytest.approx(4 * (150 * 13 + 100) + 4 * (500 * 11 + 700))


def test_a_charge_may_rise_with_the_plan_before_the_deal_starts():
    late = "Shed|Kind|lease; |Signed|yes; |Space|500; |Start|1 Jul YEAR; |Term|18 months; |Rent|1000|month||"
    costs = [planned([SITE, SPOT, late + rise]).present_cost - 6 * 5000 for rise in ("10% each plan year", "10%")]
    assert costs == pytest.approx([6 * 1000 + 12 * 1100, 12 * 1000 + 6 * 1100])


@pytest.mark.parametrize(("repeat", "runs"), [("yes", 4), ("once a year", 2)])
def test_a_block_that_repeats(repeat, runs):
    block = f"Block|Kind|3PL; |Repeat|{repeat}; |Space|up to 500; |Term|3 months; |Reserved|6|position per month"
    plan = planned([SITE, SPOT, block], ([1500] * 3 + [1000] * 3) * 2)
    assert [(row.months, row.positions) for row in plan.schedule] == [(3, 500)] * runs
    assert plan.present_cost == pytest.approx(1500 * (6 * runs + 10 * (4 - runs)))
    assert plan.never_build_cost == pytest.approx(60_000)
    agreed = planned([SITE, SPOT, f"{block}; |Signed|yes"], ([1500] * 3 + [1000] * 3) * 2)
    assert agreed.never_build_cost == pytest.approx(plan.present_cost)


@pytest.mark.parametrize(
    ("lines", "complaint"),
    [
        ("|Space|900 to 300; |Rent|9|position per year", "least size and then the largest"),
        ("|Space|300; |Phases|2; |Rent|9000|year", "size can be chosen"),
        ("|Space|up to 300; |Phases|2.5; |Rent|9000|year", "whole number"),
        ("|Space|300; |Repeat|sometimes; |Rent|9000|year", "once a year"),
        ("|Space|300; |Repeat|once a year; |Rent|9000|year", "12 months at most"),
        ("|Space|300; |Repeat|yes; |Break|1 year; |Rent|9000|year", "Break cannot be used"),
        ("|Space|300; |Rent|9000|year; |Fee|50|once|1-100 pallets", "cannot depend on the stock"),
        ("|Space|up to 900; |Bands|graduated; |Rent|9|position per year|1-300 positions", "stop at 300 positions"),
        ("|Space|900; |Rent|9|position per year|1+ positions", "Add a line named Bands"),
    ],
)
def test_what_is_refused(lines, complaint):
    with pytest.raises(InputError, match=complaint):
        planned([SITE, SPOT, f"{SHED}; {lines}"])


def test_a_charge_may_still_be_named_phase_1():
    plan = planned([SITE, SPOT, f"{SHED}; |Space|500; |Rent|9000|year; |Phase 1|700|once; |Repairs|300|year"])
    assert plan.present_cost == pytest.approx(2 * 9300 + 700)


def test_free_overflow_leaves_a_building_unbuilt():
    wing = "Wing|Kind|building; |Space|up to 800; |Lead time|0 months; |Life|20; |Price|10|position"
    plan = planned([SITE, SPOT.replace("|10|", "|0|"), wing])
    assert (plan.schedule, plan.present_cost) == ([], 0)


def test_a_block_that_cannot_cover_every_month_misses_a_service_level():
    block = "Block|Kind|3PL; |Repeat|once a year; |Space|up to 500; |Term|3 months; |Reserved|6|position per month"
    with pytest.raises(InfeasibleError, match="leave some months short"):
        planned([SITE, SPOT, block], alpha0=0)
