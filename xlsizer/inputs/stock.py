"""The stock, from whichever of Items, History and Movements there are."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from xlsizer.core.problem import History, Items
from xlsizer.inputs import schema
from xlsizer.inputs.examples import is_example_stock
from xlsizer.inputs.forms.history import StockTables
from xlsizer.inputs.forms.items import ItemsTable
from xlsizer.inputs.layout.reshape import stacked_by_heading
from xlsizer.inputs.layout.table import Table
from xlsizer.inputs.reading import Reading
from xlsizer.inputs.schema import TableKind
from xlsizer.inputs.settings import Settings


class Stock(NamedTuple):
    items: Items | None = None
    history: History | None = None
    #: What was read of each, in a sentence.
    about_items: str = ""
    about_history: str = ""
    #: What the history is counted in, where that is known.
    unit: str = ""


class StockReader:
    """Read once; `stock` then gives it under any settings. Faults are kept in `reading`."""

    def __init__(self, found: Mapping[TableKind, Sequence[Table]], reading: Reading) -> None:
        self._reading = reading
        lists, counts, moves = ([table for table in found.get(kind, ()) if len(table)] for kind in schema.STOCK_TABLES)
        if moves and counts and all(map(is_example_stock, counts)):
            reading.notes.append("The starter's example history is left out, since there are movements.")
            counts = []
        self.has_history = bool(counts or moves)
        self.items_are_example = bool(lists) and all(map(is_example_stock, lists))
        self.history_is_example = bool(counts) and all(map(is_example_stock, counts))
        self._items: ItemsTable | None = None
        self._history: StockTables | None = None
        with reading.carrying_on():
            self._items = ItemsTable(stacked_by_heading(lists), may_be_master=self.has_history) if lists else None
        with reading.carrying_on():
            if self.has_history:
                self._history = StockTables([*counts, *moves], self._items.master() if self._items else None)

    @property
    def is_master(self) -> bool:
        """Whether Items only converts the history."""
        return self._items is not None and not self._items.form

    def tables(self) -> list[Table]:
        return [*([self._items.table] if self._items else []), *(self._history.tables if self._history else [])]

    def stock(self, settings: Settings) -> Stock:
        found = Stock()
        with self._reading.carrying_on():
            if self._items and self._items.form:
                items, sentence = self._items.items(settings)
                found = found._replace(items=items, about_items=sentence)
        with self._reading.carrying_on():
            if self._history:
                history, sentence, unit = self._history.stock(settings)
                found = found._replace(history=history, about_history=sentence, unit=unit)
        return found
