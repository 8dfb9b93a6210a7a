"""What a planner may pick or type beside the grid, and the questions, each with the answer that is in force."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from xlsizer.issues import Issue
from xlsizer.model.fields import CUBE_FILL, LOAD, LOAD_WEIGHT
from xlsizer.model.settings import Pairs

#: How each setting that has a field of its own is labelled. A question about one stands beside that field.
LABELS = {
    "File": "File",
    "Stock sheet": "Sheet",
    "Stock form": "The rows are",
    "Site": "Site",
    "Opening stock": "Opening stock",
    "Stock unit": "Counted in",
    **{name: name for name in ("Units per pallet", *LOAD, LOAD_WEIGHT, CUBE_FILL, "Part pallets")},
}
FORMS = {
    "levels": "Stock on several dates",
    "count": "One count",
    "movements": "Movements in and out",
    "items": "A list of items",
}


class Field(NamedTuple):
    #: Its setting, and for one that has a value for each of several subjects, the subject.
    name: str
    label: str = ""
    #: The question that it answers, if there is one.
    prompt: str = ""
    #: To pick from, each with the settings that it gives. With none, it is a field to type in.
    options: tuple[str, ...] = ()
    settings: tuple[Pairs, ...] = ()
    picked: int = 0
    text: str = ""
    #: Whether its label stands beside it, and not above it.
    is_compact: bool = False


def subject_of(name: str, value: str) -> str:
    """Return what a setting is about. A later answer about the same subject replaces an earlier one."""
    plain = name.partition(" [")[0]
    if plain == "Direction":
        return f"{name}: {value.rpartition(':')[0]}"
    return f"{name}: {value.partition(':')[0]}" if plain == "Stock rows" else name


def name_of(question: Issue) -> str:
    return question.open_setting or subject_of(*question.choices[0].settings[0])


def without_figures(question: Issue) -> Issue:
    """Return a choice's label without its figures, which later changes would outdate."""
    plain = (
        option._replace(label=re.sub(r" \([-\d.,]+(?: to [-\d.,]+)?\)$", "", option.label))
        for option in question.choices
    )
    return question._replace(choices=tuple(plain))


def question_field(question: Issue, in_force: Pairs, *, with_place: bool) -> Field:
    settings = tuple(choice.settings for choice in question.choices)
    picked = next((index for index, pairs in enumerate(settings) if {*pairs} <= {*in_force}), 0)
    text = (
        f"{question.sheet}: {question.message}"
        if with_place and question.sheet
        else question.message[:1].upper() + question.message[1:]
    )
    name = name_of(question)
    if question.open_setting:
        return Field(name, LABELS.get(name, name), text, text=dict(in_force).get(name, ""))
    return Field(name, LABELS.get(name, ""), text, tuple(choice.label for choice in question.choices), settings, picked)


def picker(name: str, options: Mapping[str, str], value: str) -> Field:
    """Return a field that offers a list. `options` are labels by their value."""
    values = [option.casefold() for option in options]
    picked = values.index(value.casefold()) if value.casefold() in values else 0
    return Field(
        name, LABELS[name], "", tuple(options.values()), tuple(((name, option),) for option in options), picked
    )
