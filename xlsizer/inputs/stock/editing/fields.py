"""What a planner may pick or type beside the grid, and the doubts, each with the answer that is in force."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from xlsizer.errors import Fault
from xlsizer.inputs.settings import Pairs

#: How each setting that has a field of its own is labelled. A doubt about one stands beside that field.
LABELS = {
    "File": "File",
    "Stock sheet": "Sheet",
    "Stock form": "The rows are",
    "Site": "Site",
    "Opening stock": "Opening stock",
    "Units per pallet": "Units per pallet",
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
    doubt: str = ""
    #: To pick from, each with the settings that it gives. With none, it is a field to type in.
    options: tuple[str, ...] = ()
    settings: tuple[Pairs, ...] = ()
    picked: int = 0
    text: str = ""


def subject_of(name: str, value: str) -> str:
    """A later answer about the same subject replaces an earlier one."""
    plain = name.partition(" [")[0]
    if plain == "Direction":
        return f"{name}: {value.rpartition(':')[0]}"
    return f"{name}: {value.partition(':')[0]}" if plain == "Stock rows" else name


def name_of(doubt: Fault) -> str:
    return doubt.open_setting or subject_of(*doubt.choices[0].settings[0])


def without_figures(doubt: Fault) -> Fault:
    """For one that stays in sight, since later changes would outdate them."""
    plain = (one._replace(label=re.sub(r" \([-\d.,]+(?: to [-\d.,]+)?\)$", "", one.label)) for one in doubt.choices)
    return doubt._replace(choices=tuple(plain))


def doubt_field(doubt: Fault, in_force: Pairs, *, with_place: bool) -> Field:
    settings = tuple(choice.settings for choice in doubt.choices)
    picked = next((at for at, own in enumerate(settings) if {*own} <= {*in_force}), 0)
    text = (
        f"{doubt.sheet}: {doubt.message}"
        if with_place and doubt.sheet
        else doubt.message[:1].upper() + doubt.message[1:]
    )
    name = name_of(doubt)
    if doubt.open_setting:
        return Field(name, LABELS.get(name, name), text, text=dict(in_force).get(name, ""))
    return Field(name, LABELS.get(name, ""), text, tuple(choice.label for choice in doubt.choices), settings, picked)


def picker(name: str, options: Mapping[str, str], value: str) -> Field:
    """`options` are labels by their value."""
    values = [own.casefold() for own in options]
    picked = values.index(value.casefold()) if value.casefold() in values else 0
    return Field(name, LABELS[name], "", tuple(options.values()), tuple(((name, own),) for own in options), picked)
