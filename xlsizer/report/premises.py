"""What a plan's advice rests on, in words: its assumptions, and how far they could move before it changed."""

from xlsizer.core.analysis.study import PlanStudy
from xlsizer.core.plan.options import Switch
from xlsizer.core.plan.switching import DEARER, GROWTH_MOVES
from xlsizer.model.summary import InputSummary
from xlsizer.phrasing import amount, count, percent, roughly, signed_percent
from xlsizer.report.plan_advice import plan_money
from xlsizer.report.plan_steps import option_steps
from xlsizer.report.sentences import assumptions


def what_would_change(study: PlanStudy, account: InputSummary) -> str:
    """Say at what growth, and at what price, the next best option becomes the cheaper."""
    if (switch := study.options.switch) is None:
        return ""
    steps = option_steps(study.problem, switch.rival)
    return "\n".join(
        [
            f"The next best option is to {steps[:1].lower()}{steps[1:]}.",
            _by_growth(study, switch),
            _by_price(switch, account),
        ]
    )


def _by_growth(study: PlanStudy, switch: Switch) -> str:
    assumed, outlook = study.plan.growth, study.problem.outlook
    if switch.growth is None:
        return f"Growth: no rate within {GROWTH_MOVES[-1] * 100:.0f} points of the assumed one makes it win."
    side = "above" if switch.growth > assumed else "below"
    if outlook and outlook.has_figures:
        return f"Growth: it wins if stock grows at least {abs(switch.growth - assumed):.1%} a year {side} your Outlook."
    rate, usual = signed_percent(switch.growth), signed_percent(assumed)
    return f"Growth: it wins if stock growth is {side} {rate} a year. The plan assumes {usual}."


def _by_price(switch: Switch, account: InputSummary) -> str:
    price = f"the {switch.line} of {switch.quote}" if switch.line else f"the price of {switch.quote}"
    if (factor := switch.price_factor) is None:
        return f"Price: it does not win even if {price} is nothing, or {DEARER[-1]:g} times as high."
    lines = [line for quote in account.typed_quotes if quote.name == switch.quote for line in quote.all(switch.line)]
    figures = (
        f" ({amount(roughly(abs(lines[0].value) * factor, 4))} in place of {amount(abs(lines[0].value))})"
        if len(lines) == 1
        else ""
    )
    change = f"{abs(factor - 1):.1%} {'higher' if factor > 1 else 'lower'}"
    return f"Price: it wins if {price} is more than {change}{figures}."


def about_stock(study: PlanStudy) -> str:
    outlook, calendar, years = study.problem.outlook, study.plan.quotes.calendar, study.plan.years
    if outlook and outlook.has_figures:
        text = (
            f"Its mean follows your Outlook, from {years[0].mean_stock:,.0f} in {calendar.year_name(0)} to "
            f"{years[-1].mean_stock:,.0f} in {calendar.year_name(len(years) - 1)}."
        )
    elif study.prospect:
        text = assumptions(study.prospect)
    else:
        text = f"The first year has the stock as given, and it grows by {percent(study.plan.growth)} a year."
    if changes := _changes(study):
        text += f" Your Outlook changes it by {', '.join(changes[:6])}{' and more' * (len(changes) > 6)}."
    if len(study.problem.zone_histories) > 1:
        text += " Each zone is planned from its own history."
    return text


def _changes(study: PlanStudy) -> list[str]:
    outlook, changes = study.problem.outlook, []
    for row in outlook.rows if outlook else ():
        if 0 <= row.start < 12 * len(study.plan.years):
            figures = [row.change_share and f"{row.change_share:+.0%}", row.change and f"{row.change:+,.0f}"]
            since = f"{row.zone} from {study.plan.quotes.calendar.month_in_full(row.start)}".strip()
            changes += [f"{figure.replace('-', '−')} {since}" for figure in figures if isinstance(figure, str)]
    return changes


def _about_space(study: PlanStudy) -> list[str]:
    problem, parts = study.problem, []
    if problem.building.usable < 1:
        parts.append(f"{percent(problem.building.usable)} of your own space can be filled.")
    if problem.alpha0 < 1:
        parts.append(f"Stock may overflow at most {percent(problem.alpha0)} of the time.")
    return parts


def about_money(study: PlanStudy) -> str:
    quotes, parts = study.plan.quotes, _about_space(study)
    parts.append(f"Money is discounted at {percent(quotes.discount_rate)} a year, over {count(quotes.years, 'year')}.")
    if residual := study.plan.residual_value:
        what = "a residual value of" if residual > 0 else "costs after the plan's end that belong to its years, of"
        parts.append(f"The NPV counts {what} {plan_money(study.plan, abs(residual))}.")
    if quotes.inflation:
        parts.append(f"Charges with no Increase of their own rise by {percent(quotes.inflation)} a year, except rents.")
    parts.append(f"Costs are after tax at {percent(quotes.tax_rate)}." if quotes.tax_rate else "Costs are before tax.")
    return " ".join(parts)
