"""Some of a column's labels, or of a table's headings, as a setting gives them."""

from collections.abc import Sequence

from xlsizer.inputs.cells import key

ALL, BLANK = "all", "(blank)"
_ALL_BUT, _NOT = "all but ", "not "


def selection(names: Sequence[str], chosen: Sequence[int]) -> str:
    wanted = set(chosen)
    others = [name for position, name in enumerate(names) if position not in wanted]
    if not others and len(names) > 1:
        return ALL
    if len(chosen) > max(len(others), 4):
        return _ALL_BUT + " + ".join(others)
    return " + ".join(names[one] for one in chosen)


def rejection(names: Sequence[str]) -> str:
    return _NOT + " + ".join("blank" if name == BLANK else name for name in names)


def selected(names: Sequence[str], text: str) -> list[int]:
    """Empty if the text asks for something that is not there."""

    def find(wanted: str) -> list[int]:
        exact = [one for one, name in enumerate(names) if name.casefold() == wanted.strip().casefold()]
        return exact or [one for one, name in enumerate(names) if key(wanted) and key(name) == key(wanted)]

    if text.casefold() == ALL and ALL not in names:
        return list(range(len(names)))
    if found := [one for one, name in enumerate(names) if name == text]:
        return found
    for start in (_ALL_BUT, _NOT):
        if text.casefold().startswith(start) and not find(text):
            rest = text[len(start) :]
            others = {*find(rest), *(one for part in rest.split(" + ") for one in find(part))}
            return [one for one in range(len(names)) if one not in others]
    parts = [find(part) for part in text.split(" + ")]
    return [one for part in parts for one in part] if all(parts) else find(text)
