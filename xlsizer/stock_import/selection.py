"""Some of a column's labels, or of a table's headings, as a setting gives them."""

from collections.abc import Sequence

from xlsizer.model.names import key

ALL, BLANK = "all", "(blank)"
_ALL_BUT, _NOT = "all but ", "not "


def selection(names: Sequence[str], chosen: Sequence[int]) -> str:
    wanted = set(chosen)
    others = [name for position, name in enumerate(names) if position not in wanted]
    if not others and len(names) > 1:
        return ALL
    if len(chosen) > max(len(others), 4):
        return _ALL_BUT + " + ".join(others)
    return " + ".join(names[picked] for picked in chosen)


def rejection(names: Sequence[str]) -> str:
    return _NOT + " + ".join("blank" if name == BLANK else name for name in names)


def selected(names: Sequence[str], text: str) -> list[int]:
    """Return the positions of the names that a text selects. Return none if it asks for a name that is not there."""
    if text.casefold() == ALL and ALL not in names:
        return list(range(len(names)))
    if text in names:
        return [position for position, name in enumerate(names) if name == text]
    whole = _matching(names, text)
    for prefix in (_ALL_BUT, _NOT):
        if text.casefold().startswith(prefix) and not whole:
            return _all_but(names, text[len(prefix) :])
    parts = [_matching(names, part) for part in text.split(" + ")]
    return [position for part in parts for position in part] if all(parts) else whole


def _matching(names: Sequence[str], wanted: str) -> list[int]:
    exact = [position for position, name in enumerate(names) if name.casefold() == wanted.strip().casefold()]
    return exact or [position for position, name in enumerate(names) if key(wanted) and key(name) == key(wanted)]


def _all_but(names: Sequence[str], text: str) -> list[int]:
    excluded = {position for part in (text, *text.split(" + ")) for position in _matching(names, part)}
    return [position for position in range(len(names)) if position not in excluded]
