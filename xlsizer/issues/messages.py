"""The wording of every error, question, warning and note.

Code creates a `Message` from a code and its parameters. The TOML files in this folder hold one template for each code.
A template is a Python format string, whose format specs may also name a function of `xlsizer.common.phrasing`:
`{space:amount}`, `{share:percent}`, `{rows:count row}` or `{names:listing 5}`.
"""

import tomllib
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Any, NamedTuple

from xlsizer.common import phrasing

_FORMATS: dict[str, Callable[[Any, str], str]] = {
    "amount": lambda value, _: phrasing.amount(value),
    "amount_up": lambda value, _: phrasing.amount_up(value),
    "chance_up": lambda value, _: phrasing.chance_up(value),
    "percent": lambda value, _: phrasing.percent(value),
    "each": lambda value, _: phrasing.each(value),
    "all_of": lambda values, _: phrasing.all_of([str(value) for value in values]),
    "count": phrasing.count,
    "listing": lambda values, limit: phrasing.listing(values, int(limit)) if limit else phrasing.listing(values),
    "sentences": lambda messages, _: " ".join(map(str, messages)),
}


class _TemplateFormatter(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        name, _, argument = format_spec.partition(" ")
        if name in _FORMATS:
            return _FORMATS[name](value, argument)
        return "" if value is None else format(value, format_spec)


@cache
def templates() -> dict[str, str]:
    """Return the template of every message, by its code."""
    files = sorted(Path(__file__).parent.glob("*.toml"))
    return {code: template for file in files for code, template in tomllib.loads(file.read_text("utf-8")).items()}


class Message:
    """A fact to tell the user, held as a code and parameters. `str()` puts it into words."""

    def __init__(self, code: str, /, **params: Any) -> None:
        self.code = code
        self.params = {name: list(value) if isinstance(value, Iterator) else value for name, value in params.items()}

    def __str__(self) -> str:
        return _TemplateFormatter().vformat(templates()[self.code], (), self.params).strip()

    def __repr__(self) -> str:
        return f"Message({self.code!r}, **{self.params!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Message) and self.code == other.code and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(self.code)


def sentences(*messages: Message | None) -> Message | None:
    """Join the messages that are not None into one. Return None if there are none."""
    present = [message for message in messages if message]
    if len(present) > 1:
        return Message("several-sentences", messages=present)
    return present[0] if present else None


def text(message: Message | None) -> str:
    """Return the words of a message, or an empty string for None."""
    return "" if message is None else str(message)


class Cost(NamedTuple):
    """An amount of money, as a parameter of a message."""

    value: float
    currency: str
    #: Whether it is shown to three significant figures, as a forecast's figures are.
    is_rounded: bool = False

    def __str__(self) -> str:
        return (phrasing.round_money if self.is_rounded else phrasing.money)(self.value, self.currency)
