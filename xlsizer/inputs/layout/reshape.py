"""Blocks of columns and of rows, brought into one long table."""

from dataclasses import replace

import numpy as np

from xlsizer.inputs.cells import Cell, key, text_of
from xlsizer.inputs.cells.column import Column
from xlsizer.inputs.cells.grid import Grid, check_size
from xlsizer.inputs.cells.numbers import number
from xlsizer.inputs.cells.stamps import stamp
from xlsizer.inputs.cells.words import TIME_UNITS, words
from xlsizer.inputs.layout.band import Tier
from xlsizer.inputs.layout.table import BLOCK, SUBHEADING, Field, Table
from xlsizer.inputs.layout.tidy import filled_counts


def unpivoted(table: Table, grid: Grid, band: list[Tier]) -> Table:
    """With a record for each cell under a period: its row's labels, its column's headings, and the figure."""
    dated = [tier for tier in band if tier.periods]
    figures = [own for own in table.fields if own.column in dated[-1].periods]
    columns = [int(own.column) for own in figures]
    check_size(table.sheet, 1, len(table) * len(columns))
    row_of = np.repeat(np.arange(len(table)), len(columns))
    column_of = np.tile(np.arange(len(columns)), len(table))
    places = np.array(columns)[column_of]

    def from_headings(heading: str, cells: list[Cell], tier: Tier) -> Field:
        return Field(heading, Column.of(cells).take(column_of), places, grid.rows[tier.position])

    fields = [own.take(row_of) for own in table.fields if own.column not in columns]
    remarks: list[list[str]] = [[] for _ in columns]
    for tier in band:
        cells = [tier.cells.get(column, "") for column in columns]
        if tier.periods:
            fields.append(from_headings(_period_heading(tier, cells, band, table), cells, tier))
        for remark, cell in zip(remarks, cells, strict=True):
            found = stamp(cell) if tier.periods else None
            remark.append(text_of(cell) if not tier.periods else found.rest if found else "")
    if len(set(texts := [" ".join(filter(None, remark)) for remark in remarks])) > 1:
        fields.append(from_headings(SUBHEADING, texts, band[-1]))
    stock = Column.joined([own.cells for own in figures]).take(column_of * len(table) + row_of)
    fields.append(Field(texts[0] if len(set(texts)) == 1 else "", stock, places))
    return replace(table, fields=fields, rows=table.rows[row_of], columns={"Stock": len(fields) - 1}, across=True)


def _period_heading(tier: Tier, cells: list[Cell], band: list[Tier], table: Table) -> str:
    """What a row of periods counts. That matters where they are bare numbers."""
    corner = words(text_of(tier.cells.get(tier.periods[0] - 1, "")))
    has_column = any(own.column == tier.periods[0] - 1 and own.cells.sample() for own in table.fields)
    if corner.only(*TIME_UNITS) and (not has_column or tier is not band[-1]):
        return min(corner.meanings & TIME_UNITS).title()
    has_year = len(band) > 1 or any(words(own.heading).only("year", "fiscal") for own in table.fields)
    return "Month" if has_year and max(number(cell, ".") for cell in cells) == 12 else "Period"


def side_by_side(table: Table) -> list[Table]:
    """The table, or its blocks if it repeats its columns, each block starting with its own dates or items."""
    said = [words(own.heading) for own in table.fields]
    if not said[0].say("date", "item", *TIME_UNITS) or (said[0].say("item") and said[0].unknown):
        return [table]
    width = next((at for at in range(2, len(said)) if said[at].meanings == said[0].meanings), 0)
    if not width or len(said) % width or any(one.meanings != said[at % width].meanings for at, one in enumerate(said)):
        return [table]
    if said[0].say("item") and key(table.heading(0)) != key(table.heading(width)):
        return [table]
    blocks = []
    for start in range(0, len(said), width):
        own = table.fields[start : start + width]
        fields = [replace(one, heading=first.heading) for one, first in zip(own, table.fields, strict=False)]
        name = Column.filled(table.title(start + width - 1), len(table))
        block = table.with_fields([*fields, Field(BLOCK, name, own[-1].column, table.heading_row)])
        blocks.append(block.keep(filled_counts(block, range(width)) > 0))
    table.note(f"{len(blocks)} blocks of columns stand side by side, and are read one after the other.")
    return blocks


def stacked(blocks: list[Table]) -> Table:
    """Blocks of one sheet, one under the other. Their fields correspond by position."""
    if len(blocks) == 1:
        return blocks[0]
    if len({len(block.fields) for block in blocks}) > 1:
        blocks[-1].stop("this sheet has several tables whose columns differ. Put each on a sheet of its own.")
    fields = [
        replace(
            alike[0],
            cells=Column.joined([own.cells for own in alike]),
            column=np.concatenate([np.broadcast_to(own.column, len(own.cells)) for own in alike]),
        )
        for alike in zip(*(block.fields for block in blocks), strict=True)
    ]
    return replace(blocks[0], fields=fields, rows=np.concatenate([block.rows for block in blocks]))


def stacked_by_heading(tables: list[Table]) -> Table:
    """Tables with the same headings, each in its own order."""
    order = {key(own.heading): position for position, own in enumerate(tables[0].fields)}
    for table in tables[1:]:
        if {key(own.heading) for own in table.fields} != order.keys():
            table.stop(
                f"its headings differ from those of {tables[0].sheet}, so the two cannot be one list. Match them."
            )
    others = [table.with_fields(sorted(table.fields, key=lambda own: order[key(own.heading)])) for table in tables[1:]]
    whole = stacked([tables[0], *others])
    return (
        replace(whole, sheets=Column.joined([Column.filled(table.sheet, len(table)) for table in tables]))
        if others
        else whole
    )
