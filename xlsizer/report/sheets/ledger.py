"""A plan from quotes month by month: the pallets in each space, each charge by its name, and totals as formulas."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from openpyxl.utils import quote_sheetname

from xlsizer.common.numerics import Floats
from xlsizer.files.cells import column_letters
from xlsizer.inputs.case import InputSummary
from xlsizer.inputs.quotes.table import MINIMUM
from xlsizer.model.months import month_name
from xlsizer.model.terms import QuoteSet
from xlsizer.planning.cash import Statement, StatementLine
from xlsizer.planning.ledger import MINIMUM_TOP_UP
from xlsizer.planning.payments import Account, discount, due_months
from xlsizer.planning.result import Plan
from xlsizer.report import styles
from xlsizer.report.page import Page
from xlsizer.report.tables import Table, Value

TITLE = "Ledger: every pallet and every charge, month by month"
#: The columns that every statement has, from A on. The pallets and the charges follow them.
MONTH, YEAR, NUMBER, DUE, RECURRING, ONE_OFF, CAPEX, RELIEF, RESIDUAL, CASH, PRESENT = _FIXED = (
    "Month",
    "Plan year",
    "Months from start",
    "Recurring paid at",
    "Recurring charges",
    "One-off charges",
    "Capex and deposits",
    "Tax relief on capex",
    "Residual value",
    "Cash after tax",
    "Present cost",
)
LETTERS = {heading: column_letters(index) for index, heading in enumerate(_FIXED)}
_ACCOUNTS = {RECURRING: (Account.RECURRING,), ONE_OFF: (Account.ONE_OFF,), CAPEX: (Account.CAPEX, Account.DEPOSIT)}


class Block(NamedTuple):
    """Where a statement stands, and the values of its fixed columns."""

    sheet: str
    rows: range
    values: dict[str, Floats]

    def cells(self, heading: str) -> str:
        letter = LETTERS[heading]
        return f"{quote_sheetname(self.sheet)}!${letter}${self.rows[0]}:${letter}${self.rows[-1]}"


def write(page: Page, plan: Plan, account: InputSummary) -> list[Block]:
    """Write the statements of the plan and of carrying on, one under the other."""
    quotes, currency = plan.problem.quotes, plan.problem.currency
    assert quotes is not None and plan.statements is not None
    page.paragraph(
        f"Pallets and charges are means over the stock that each month may have. Charges are before tax"
        f"{f', in {currency}' if currency else ''}, and income is negative. The totals are formulas, so you can change "
        "a charge or a rate here and see the NPV on Cash flow follow. To choose the plan anew, run again.",
        styles.REASON,
    )
    rates = []
    for label, rate in (("Discount rate", quotes.discount_rate), ("Tax rate", quotes.tax_rate)):
        page.put(page.row, 1, label, styles.TEXT, 2)
        page.put(page.row, 3, rate, styles.PERCENT)
        rates.append(f"$C${page.row}")
        page.row += 1
    blocks: list[Block] = []
    for title, statement in zip(("The plan", "Carrying on"), plan.statements, strict=True):
        page.heading(title, new_page=bool(blocks))
        blocks.append(_statement(page, quotes, statement, account, *rates))
    page.sheet.freeze_panes = "B1"
    return blocks


def _totals(quotes: QuoteSet, statement: Statement) -> dict[str, Floats]:
    months = np.arange(quotes.months + 1)
    due = np.append(due_months(quotes, months[:-1]), quotes.months)
    years = (months // 12 + 1).clip(max=quotes.months // 12)
    values: dict[str, Floats] = {YEAR: years.astype(float), NUMBER: months.astype(float), DUE: due.astype(float)}
    for heading, accounts in _ACCOUNTS.items():
        values[heading] = sum(
            (line.amounts for line in statement.lines if line.account in accounts), np.zeros(len(months))
        )
    values |= {RELIEF: statement.relief, RESIDUAL: statement.residual * (months == quotes.months)}
    recurring = values[RECURRING] * (1 - quotes.tax_rate) + values[RELIEF]
    one_off = values[ONE_OFF] * (1 - quotes.tax_rate) + values[CAPEX] + values[RESIDUAL]
    return values | {
        CASH: recurring + one_off,
        PRESENT: recurring * discount(quotes, due) + one_off * discount(quotes, months),
    }


def _details(statement: Statement, lines: Sequence[StatementLine]) -> dict[str, Floats]:
    """Return the columns of pallets and of charges, by their headings."""
    details = {f"Pallets in {name}": np.append(pallets, np.nan) for name, pallets in statement.pallets.items()}
    for line in lines:
        heading = f"{line.quote}: {line.name}"
        details[f"{heading} ({line.account.value.lower()})" if heading in details else heading] = line.amounts
    return details


def _quoted_rates(page: Page, lines: Sequence[StatementLine], account: InputSummary, first_column: int) -> None:
    """Write each charge as it was quoted, above its column."""
    typed = {quote.name: quote for quote in account.typed_quotes}
    for column, line in enumerate(lines if typed else (), first_column):
        quoted = typed[line.quote].all(MINIMUM if line.name == MINIMUM_TOP_UP else line.name)
        page.put(page.row, column, "; ".join(typed_line.text for typed_line in quoted), styles.SMALL)
    page.row += 1


def _total_row(page: Page, body: range, columns: Mapping[str, Floats], summed: Collection[str]) -> None:
    page.put(page.row, 1, "Total", styles.TEXT, 4, stress=True)
    for column, (heading, amounts) in enumerate(columns.items(), 2):
        if heading in summed:
            letter = column_letters(column - 1)
            page.put(page.row, column, float(amounts.sum()), styles.WHOLE, stress=True)
            page.formula(page.row, column, f"=SUM({letter}{body[0]}:{letter}{body[-1]})")
    page.row += 1


def _statement(page: Page, quotes: QuoteSet, statement: Statement, account: InputSummary, rate: str, tax: str) -> Block:
    lines = [line for accounts in _ACCOUNTS.values() for line in statement.lines if line.account in accounts]
    values, details = _totals(quotes, statement), _details(statement, lines)
    columns, first_charge = values | details, len(_FIXED) + len(statement.pallets)
    page.widen(1 + len(columns), 14, is_printed=True)
    _quoted_rates(page, lines, account, first_charge + 1)
    names = [*(month_name(quotes.calendar.first + month) for month in range(quotes.months)), "At the end"]
    figures = np.column_stack(list(columns.values())).tolist()
    rows: list[list[Value]] = [[name, *row] for name, row in zip(names, figures, strict=True)]
    body = page.table(Table({MONTH: styles.TEXT} | dict.fromkeys(columns, styles.WHOLE), rows), repeats=False)
    for row in body:
        for heading, formula in _formulas(row, lines, first_charge, rate, tax).items():
            page.formula(row, _FIXED.index(heading) + 1, formula)
    _total_row(page, body, columns, {*_FIXED[_FIXED.index(RECURRING) :], *list(details)[len(statement.pallets) :]})
    return Block(page.sheet.title, body, values)


def _formulas(row: int, lines: Sequence[StatementLine], first_charge: int, rate: str, tax: str) -> dict[str, str]:
    cell, formulas = {heading: f"{letter}{row}" for heading, letter in LETTERS.items()}, {}
    for heading, accounts in _ACCOUNTS.items():
        if columns := [
            column_letters(first_charge + index) for index, line in enumerate(lines) if line.account in accounts
        ]:
            formulas[heading] = f"=SUM({columns[0]}{row}:{columns[-1]}{row})"
    recurring = f"{cell[RECURRING]}*(1-{tax})+{cell[RELIEF]}"
    one_off = f"{cell[ONE_OFF]}*(1-{tax})+{cell[CAPEX]}+{cell[RESIDUAL]}"
    formulas[CASH] = f"={recurring}+{one_off}"
    formulas[PRESENT] = f"=({recurring})/(1+{rate})^({cell[DUE]}/12)+({one_off})/(1+{rate})^({cell[NUMBER]}/12)"
    return formulas
