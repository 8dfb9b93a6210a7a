"""Putting the report's sheets into an open workbook, wholly or not at all.

Deleting a sheet turns every reference to it into #REF!. So the old sheets are set aside under other names, the new
ones are copied in, the user's formulas are entered again as they were, and only then are the old sheets deleted.
"""

import re
import secrets
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from xlsizer.excel.dialects import DIALECT
from xlsizer.excel.marshalling import rows_of
from xlsizer.excel.open_book import blocks
from xlsizer.issues.errors import OutputError
from xlsizer.report.workbook import Report

#: Makes changes, each with its undoing, and returns any sheets that are to go with the old ones.
Preparation = Callable[[ExitStack], list[Any]]
_QUIET = {"screen_updating": False, "display_alerts": False, "enable_events": False, "calculation": "manual"}


def swap_in(
    book: Any,
    report: Report,
    prepare: Preparation = lambda undo: [],
    tables: Sequence[str] = (),
    may_break: Collection[str] = (),
) -> list[str]:
    """Replace the report's sheets in the open workbook.

    Returns the names of any old sheets that Excel would not delete. The new sheets bring `tables` with them.
    `may_break` has the places of the formulas which the user has agreed may lose a column.
    """
    with ExitStack() as tidy:
        for setting, value in _QUIET.items():
            tidy.enter_context(book.app.properties(**{setting: value}))
        folder = tidy.enter_context(TemporaryDirectory(dir=DIALECT.scratch_folder(), ignore_cleanup_errors=True))
        path = Path(folder, f"xlsizer-{secrets.token_hex(4)}.xlsx")
        path.write_bytes(report.data)
        source = book.app.books.open(path, add_to_mru=False)
        tidy.callback(_succeeds, source.close)
        with ExitStack() as undo:
            pointers = list(
                _pointers(book, [sheet.name for sheet in book.sheets if sheet.name in report.sheets], tables)
            )
            # Undone last, when the old sheets have their names back.
            entered_again = undo.enter_context(ExitStack())
            old = [*prepare(undo), *_replace(book, source, report, undo)]
            for title, cell, formula in report.formulas:
                book.sheets[title].range(cell).formula = formula
            point_again(book, pointers, report, undo, entered_again, may_break)
            undo.pop_all()
        return [sheet.name for sheet in old if not _succeeds(sheet.delete)]


def _replace(book: Any, source: Any, report: Report, undo: ExitStack) -> list[Any]:
    replaced = [sheet.name for sheet in book.sheets if sheet.name in report.sheets]
    old = []
    for title in report.sheets:
        if title in replaced:
            sheet = book.sheets[title]
            sheet.name = f"xlsizer old {secrets.token_hex(4)}"
            undo.callback(setattr, sheet, "name", title)
            old.append(sheet)
        place = {"before": old[-1]} if title in replaced else {"after": book.sheets[-1]}
        copy = source.sheets[title].copy(**place)
        undo.callback(copy.delete)
        if copy.name != title:
            raise OutputError(f"Excel would not name a sheet {title!r}.")
    return old


def point_again(
    book: Any,
    pointers: "list[Pointer]",
    report: Report,
    undo: ExitStack,
    entered_again: ExitStack,
    may_break: Collection[str],
) -> None:
    """Make the user's formulas and names, and then ours, point at the new sheets."""
    names = {name.name.casefold() for name in book.names}
    for pointer in pointers:
        # Excel refuses a formula that names a column which its table no longer has. That one is left to show #REF!.
        if pointer.place not in may_break:
            pointer.enter()
        elif not _succeeds(pointer.enter):
            continue
        entered_again.callback(pointer.enter)
    for label, reference in report.names.items():
        if label in names:
            undo.callback(_point, book, label, book.names[label].refers_to)
            _point(book, label, f"={reference}")
        else:
            book.names.add(label, f"={reference}")
            undo.callback(_forget, book, label)


class Pointer(NamedTuple):
    """A formula or a name of the user's."""

    place: str
    formula: str
    enter: Callable[[], None]


def mentions(book: Any, titles: Sequence[str], tables: Sequence[str]) -> list[tuple[str, str]]:
    """Return the place and the formula of each cell and name that mentions one of these sheets or tables."""
    return [(pointer.place, pointer.formula) for pointer in _pointers(book, titles, tables)]


def _pointers(book: Any, titles: Sequence[str], tables: Sequence[str]) -> Iterator[Pointer]:
    if not titles and not tables:
        return
    patterns = [*(rf"{re.escape(title)}(?:'?!|:)" for title in titles), *(rf"{re.escape(table)}\b" for table in tables)]
    mention = re.compile(rf"(?<![\w.\]])(?:{'|'.join(patterns)})", re.I)
    for sheet in book.sheets:
        if sheet.name not in titles:
            yield from _sheet_pointers(sheet, mention)
    for name in book.names:
        scope = name.name.rpartition("!")[0].strip("'")
        if scope not in titles and mention.search(name.refers_to or ""):
            yield Pointer(f"the name {name.name}", name.refers_to, partial(_point, book, name.name, name.refers_to))


def _cell_pointer(cell: Any, kind: str, text: str) -> Iterator[Pointer]:
    place = f"{cell.sheet.name}!{cell.address.replace('$', '')}"
    if array := DIALECT.array_around(cell):
        yield Pointer(place, text, partial(setattr, cell.sheet.range(array), "formula_array", text))
    elif cell.raw_value != text:  # Otherwise it is text that only looks like a formula.
        yield Pointer(place, text, partial(setattr, cell, kind, text))


def _point(book: Any, label: str, reference: str) -> None:
    book.names[label].refers_to = reference


def _forget(book: Any, label: str) -> None:
    book.names[label].delete()


def _succeeds(action: Callable[[], object]) -> bool:
    """Tell whether the step runs without an error. Each system's automation has exceptions of its own."""
    try:
        action()
    except Exception:
        return False
    return True


def _sheet_pointers(sheet: Any, mention: re.Pattern[str]) -> Iterator[Pointer]:
    """Yield each formula on the sheet in which the pattern is found."""
    for block in blocks(sheet.used_range):
        # Before dynamic arrays, Excel has no Formula2; since them, Formula would stop a formula from spilling.
        kind = "formula2" if hasattr(block[0, 0], "formula2") else "formula"
        for down, texts in enumerate(rows_of(getattr(block, kind))):
            for across, text in enumerate(texts):
                if isinstance(text, str) and text.startswith("=") and mention.search(text):
                    yield from _cell_pointer(block[down, across], kind, text)
