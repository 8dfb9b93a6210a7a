"""A formula works out only what it returns, and only once."""

import pytest
from books import write_starter
from excel_model import Excel
from quoting import HEADINGS, SITE, SPOT, history_rows, rows_of
from stand_ins import with_xlwings_on_windows

from xlsizer import InfeasibleError
from xlsizer.excel import answers, cache

LEASE = "Unit|Kind|lease; |Space|500; |Term|2 years; |Rent|3000|month"


def packed(rows):
    width = max(map(len, rows))
    return tuple((*row, *[None] * (width - len(row))) for row in rows), "Sheet1", 1, 1, None


def arguments(*quotes, note="", alpha0=None):
    first, *rest = rows_of(*quotes)
    table = [[*HEADINGS, "Note"], [*first, None, None, None, None, note], *rest]
    stock = [[str(day), level if isinstance(level, str) else float(level)] for day, level in history_rows([1500] * 12)]
    return packed(stock), None, None, alpha0 and packed([[alpha0]]), None, None, None, None, packed(table)


@pytest.fixture
def searches(monkeypatch):
    """A list that gains an entry for each plan that is searched for."""
    calls, make_plan = [], cache.make_plan
    monkeypatch.setattr(cache, "make_plan", lambda *given: calls.append(given) or make_plan(*given))
    cache.clear()
    return calls


def test_the_check_validates_and_does_not_search(searches):
    assert answers.check(*arguments(SITE, SPOT, LEASE)) == "OK"
    assert "overflow" in answers.check(*arguments(SITE, LEASE))
    assert "Even with every quote taken" in answers.check(
        *arguments(SITE, SPOT, LEASE.replace("500", "400"), alpha0=0.1)
    )
    assert not searches


def test_an_edited_note_costs_no_search_and_an_edited_rent_does(searches):
    costs = [
        cache.solution_of(*given).figures.total_cost
        for given in (
            arguments(SITE, SPOT, LEASE),
            arguments(SITE, SPOT, LEASE, note="Seen in May"),
            arguments(SITE, SPOT, LEASE.replace("3000", "2000")),
        )
    ]
    assert costs == pytest.approx([36_000, 36_000, 24_000])
    assert len(searches) == 2


def test_a_search_that_fails_is_not_made_again(searches):
    for _ in range(2):
        with pytest.raises(InfeasibleError):
            _ = cache.solution_of(*arguments(SITE, SPOT, LEASE.replace("500", "400"), alpha0=0.1)).figures
    assert len(searches) == 1


@with_xlwings_on_windows
def test_nothing_is_worked_out_while_the_function_wizard_is_open(tmp_path):
    write_starter(tmp_path / "book.xlsx")
    excel, tables = (
        Excel(tmp_path / "book.xlsx"),
        ("Items!Items", "Owned tiers!Owned_tiers", "Leased tiers!Leased_tiers"),
    )
    cache.clear()
    excel.HasToolbar = False
    assert not excel.formula("RAN_OWNED_CAPACITY", *tables)
    assert cache.count() == 0
    excel.HasToolbar = True
    assert excel.formula("RAN_OWNED_CAPACITY", *tables) == 1400
