"""Questions about a starter's examples that are still in use beside the user's own figures."""

from string import ascii_uppercase

from xlsizer.issues import Issue, Place, choice
from xlsizer.messages import Message
from xlsizer.model.case import Case, uses_history
from xlsizer.model.fields import EXAMPLES, PLAN_TEMPLATE
from xlsizer.phrasing import all_of
from xlsizer.readers.examples import example_rows, example_settings


def example_questions(case: Case, template: str, *, items_are_example: bool, history_is_example: bool) -> list[Issue]:
    """Ask if the answer would be for example stock beside the user's own, or for their stock with example figures."""
    stock = case.stock
    if EXAMPLES in case.settings:
        return []
    keep = choice("They are right for me", EXAMPLES, "checked")
    if history_is_example if uses_history(case.settings, has_history=bool(stock.history)) else items_are_example:
        is_mixed = stock.items and stock.history and not (items_are_example and history_is_example)
        return [Issue(Message("answer-is-for-example-stock"), choices=(keep,))] if is_mixed else []
    places = example_rows(case, began_as_starter=bool(template))
    left = _rows_by_sheet(places)
    names = [name for name in example_settings(case.settings) if template == PLAN_TEMPLATE and _counts(name, case)]
    if names:
        left.append(f"on Settings, {all_of(names)}")
        places.append(case.settings.place(names[0]))
    return [Issue(Message("examples-in-use", places="; ".join(left)), places[0], (keep,))] if left else []


def _rows_by_sheet(places: list[Place]) -> list[str]:
    rows: dict[str, list[str]] = {}
    for place in places:
        rows.setdefault(place.sheet, []).append(place.cell.lstrip(ascii_uppercase))
    return [f"{sheet}, {'row' if len(numbers) == 1 else 'rows'} {all_of(numbers)}" for sheet, numbers in rows.items()]


def _counts(setting: str, case: Case) -> bool:
    """Tell whether a setting can change this case's answer."""
    if setting == "Leased pricing":
        return bool(case.leased and len(case.leased.rows) > 1)
    return setting != "Lead time" or "Years" in case.settings
