"""Made-up decisions in the words that agents and 3PLs use, from several countries."""

import pytest
from quoting import SITE, SPOT, YEAR, planned

from xlsizer import InputError

PEAKED = [2600, 2500, 2550, 2700, 2750, 2800, 2900, 3100, 3400, 3800, 3700, 2900]
DECISIONS = {
    "a UK rate card": [
        SITE,
        "Our 3PL|Kind|3PL; |Signed|yes; |Storage|£2.60 pppw; |Notice|3 months",
        """Bidder|Kind|3PL; |Replaces|Our 3PL; |Storage|£2.10 pppw or part thereof; |RH&D in|£3.40|per pallet in;
        |RH&D out|£3.40|per pallet out; |Minimum charge|£400/week; |Q4 surcharge|45p|pallet per week|Oct-Dec;
        |Notice period|3 months""",
    ],
    "a US sublease": [
        SITE,
        SPOT,
        """Suite 200|Kind|lease; |Space|18,500 RSF; |Commencement|June 1, YEAR; |Term|38 months;
        |Base rent|$7.25/SF/yr|||3%; |CAM|$2.10/SF/yr; |Free rent|2 months; |Security deposit|$22,000|once|refundable;
        |TI allowance|-$2/SF; |Area per position|11 sq ft""",
    ],
    "a German lease with an option": [
        SITE,
        SPOT,
        """Halle 3|Kind|lease; |Space|2.400 m²; |Start|01.07.YEAR; |Term|5 Jahre; |Rent|5,20 €/m²/Monat;
        |Nebenkosten|1,10 €/m²/Monat; |Kaution|37.440 €|once|refunded; |Rent-free|3 Monate""",
        """Option|Kind|lease; |After|Halle 3; |Space|2.400 m²; |Term|5 Jahre; |Rent|5,90 €/m²/Monat;
        |Nebenkosten|1,10 €/m²/Monat""",
    ],
    "a mezzanine in a leased unit": [
        SPOT,
        "Unit 7|Kind|lease; |Signed|yes; |Space|2000; |Expiry|24 Dec 2060; |Rent|£150,000 pa",
        """Mezzanine|Kind|building; |Needs|Unit 7; |Space|650 positions; |Lead time|14 weeks; |Life|15 years;
        |30% with order|£44,400|once|with order; |70% balance|£103,600|once|on completion;
        |Removal|£18,000|once|at end""",
    ],
    "two breaks": [
        SITE,
        SPOT,
        f"""Depot|Kind|lease; |Signed|yes; |Space|2500; |Expires|24 Mar {YEAR + 6}; |Break|28 Sep YEAR;
        |Break|28 Sep {YEAR + 3}; |Notice|9 months; |Rent|£260,000 pa; |Penalty|£65,000|once|if left early""",
    ],
    "a move with half rent and reviews": [
        SPOT,
        f"""Old site|Kind|lease; |Signed|yes; |Space|2000; |End|31 Dec {YEAR + 3}; |Rent|£190,000 pa;
        |Surrender premium|£150,000|once|if left early""",
        """New site|Kind|lease; |Replaces|Old site; |Space|6,000 pallets; |Term|15 years; |Break|10 years;
        |Rent|£205,000 pa||first 12 months; |Rent|£410,000 pa||from month 13|12% every 5 years; |Move|£180,000|once""",
    ],
}
#: Each of these has one term that is not modelled.
REFUSED = {
    "an open-book fee": (
        """Open book|Kind|3PL; |Space|2,000 positions; |Storage|£1.90|position per week; |Term|3 years;
        |Start-up|£25,000|once; |Management fee|8% of costs""",
        "A percentage of other charges cannot be priced",
    ),
    "storage by volume and age": (
        """Fulfilment|Kind|3PL; |Storage|$0.78/cu ft/month||Jan-Sep; |Storage|$2.40/cu ft/month||Oct-Dec;
        |Aged inventory surcharge|$0.50/cu ft/month""",
        r"(?s)cu ft/month.. Convert the rate to one for a pallet.*by the age of the stock",
    ),
    "a fuel levy": (
        """Cold Co|Kind|3PL; |Bands|graduated; |Storage|$4.85|pallet per week|first 300 pallets|CPI;
        |Storage|$4.40|pallet per week|over 300 pallets|CPI; |Cartage|$520|22-pallet load each way; |Fuel levy|14.5%""",
        r"^[^\n]*The Value of Fuel levy",
    ),
}
SETTINGS = {
    "years": 8,
    "stock_turns": 6,
    "inflation": 0.02,
    "discount_rate": 0.08,
    "area_per_position": 1.2,
    "area_unit": "m²",
}


@pytest.mark.parametrize("name", DECISIONS)
def test_it_is_typed_as_quoted(name):
    plan = planned(DECISIONS[name], PEAKED, **SETTINGS)
    assert 0 < plan.present_cost <= plan.never_build_cost
    assert not [warning for warning in plan.warnings if warning.startswith("quotes")]


def test_reefers_beside_ambient_stock():
    reefers = """Reefers|Kind|hire; |Space|up to 6|units|||chilled; |Step|23 pallets; |Term|8 weeks; |Lead time|2 weeks;
        |Hire|£165/week; |Delivery|£395|once; |Collection|£395|once|at end"""
    cold = "Cold store|Kind|3PL; |Signed|yes; |Storage|£12|pallet per week|||chilled"
    stock = {"ambient": PEAKED, "chilled": [0] * 9 + [69] * 3}
    plan = planned([f"{SITE}||||ambient", f"{SPOT}|||ambient", cold, reefers], stock, years=1)
    assert [(row.start, row.months, row.positions) for row in plan.schedule] == [(f"{YEAR}-10", 3, 69)]
    assert plan.saving == pytest.approx(69 * 12 * 13 - 3 * (165 * 13 + 790))


@pytest.mark.parametrize("name", REFUSED)
def test_what_is_not_modelled_is_refused(name):
    quote, words = REFUSED[name]
    with pytest.raises(InputError, match=words):
        planned([SITE, SPOT, quote], PEAKED, **SETTINGS)
