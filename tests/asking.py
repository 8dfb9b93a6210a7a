"""Reading exports as a user would: answering each question in turn."""

import csv
from collections import deque

import books
from books import TIER_HEADINGS, saved

from xlsizer import InputError

MAX_ANSWERS = 4
IN_PALLETS = ("Stock unit", "pallet")


def tiers_book(folder):
    tiers = {name: [TIER_HEADINGS, [0, None, 0, rate]] for name, rate in (("Owned_tiers", 1), ("Leased_tiers", 4))}
    path = folder / "tiers.xlsx"
    return path if path.exists() else saved(path, Items=None, **tiers)


def written(folder, rows, name="stock.csv"):
    """From rows, or from text whose lines end in | or a line break."""
    path = folder / name
    if isinstance(rows, str):
        path.write_text(rows.replace("|", "\n"), "utf-8")
    else:
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
    return path


def in_pallets(reader, settings):
    """Call `reader` with the settings. If it asks what the stock is counted in, answer that it is in pallets."""
    try:
        return reader(list(settings))
    except InputError as error:
        if not any(IN_PALLETS in choice.settings for fault in error.faults for choice in fault.choices):
            raise
    return reader([*settings, IN_PALLETS])


def read(book, settings=(), **files):
    return in_pallets(lambda given: books.read(book, settings=given, **files), settings)


def outcomes(book, settings=(), **files):
    """(number of answers, what was read) for each way through the questions, the likeliest first."""
    waiting = deque([(0, list(settings))])
    while waiting:
        answers, given = waiting.popleft()
        try:
            yield answers, read(book, settings=given, **files)
        except InputError as error:
            if error.question is None and not answers:
                raise
            choices = error.question.choices if error.question and answers < MAX_ANSWERS else ()
            waiting.extendleft((answers + 1, [*given, *choice.settings]) for choice in reversed(choices))
