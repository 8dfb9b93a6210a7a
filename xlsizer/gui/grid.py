"""The export as a grid. Only the cells in sight are drawn, so a million rows cost no more than twenty."""

import tkinter as tk
from collections.abc import Callable
from tkinter import font, ttk
from typing import Any

from xlsizer.files.cells import column_letters, text_of
from xlsizer.files.numbers import is_figure
from xlsizer.gui import theme
from xlsizer.stock_import.editing import NOT_READ
from xlsizer.stock_import.editing.changes import AnnotatedSheet

#: In pixels: the mark that makes a row the headings, the tick that has it read, why it is not, and its number.
_HEADS, _TICK, _LONGEST_REASON, _NUMBER = 66, 40, 170, 56
_EMPTY, _NARROWEST, _WIDEST = 28, 118, 230
#: What a drop-down needs beside its text.
_DROP_DOWN = 56


class Grid(ttk.Frame):
    """A preview grid of a sheet.

    Calls `on_role` with a column and a role; `on_row` with a sheet row; and `on_headings` with one, and whether it
    joins the headings that there are.
    """

    def __init__(
        self,
        parent: tk.Misc,
        on_role: Callable[[int, str], None],
        on_row: Callable[[int], None],
        on_headings: Callable[[int, bool], None],
    ) -> None:
        super().__init__(parent)
        self._on_role, self._on_row, self._on_headings = on_role, on_row, on_headings
        self.table: AnnotatedSheet | None = None
        #: The first row and column in sight, and the row that the keyboard is on.
        self.top = self.left = self.cursor = 0
        self._font, self._bold = font.nametofont(theme.BODY, self), font.nametofont(theme.STRONG, self)
        self._line = self._font.metrics("linespace") + self._px(4)
        self._widths: dict[int, int] = {}
        self._folded: set[int] = set()
        self._small, self._reasons = font.nametofont(theme.SMALL, self), 0
        self.canvas = tk.Canvas(self, background=theme.PAPER, takefocus=True, highlightthickness=1)
        self.canvas.configure(highlightbackground=theme.RULE, highlightcolor=theme.BLUE, height=self._px(150))
        #: The drop-down over each column in sight.
        self.roles: dict[int, ttk.Combobox] = {}
        self._boxes = [self._new_box()]
        self._head = self._boxes[0].winfo_reqheight() + self._px(6) + self._line
        self._down = ttk.Scrollbar(self, command=self._scroll_down)
        self._across = ttk.Scrollbar(self, orient="horizontal", command=self._scroll_across)
        self.canvas.grid(row=0, column=0, sticky="nsew")
        self._down.grid(row=0, column=1, sticky="ns")
        self._across.grid(row=1, column=0, sticky="ew")
        self.rowconfigure(0, weight=1)
        self.columnconfigure(0, weight=1)
        self._bind_events()

    def _px(self, pixels: float) -> int:
        return theme.px(self, pixels)

    def _bind_events(self) -> None:
        actions: dict[str, Callable[[Any], None]] = {
            "<Configure>": lambda _: self.draw(),
            "<FocusIn>": lambda _: self.draw(),
            "<FocusOut>": lambda _: self.draw(),
            "<Button-1>": lambda event: self._click(event.x, event.y, joins=False),
            "<Shift-Button-1>": lambda event: self._click(event.x, event.y, joins=True),
            "<MouseWheel>": lambda event: self._scroll_down("scroll", -3 if event.delta > 0 else 3, "units"),
            "<Button-4>": lambda _: self._scroll_down("scroll", -3, "units"),
            "<Button-5>": lambda _: self._scroll_down("scroll", 3, "units"),
            "<Up>": lambda _: self.go_to(self.cursor - 1),
            "<Down>": lambda _: self.go_to(self.cursor + 1),
            "<Prior>": lambda _: self.go_to(self.cursor - self._rows_in_sight),
            "<Next>": lambda _: self.go_to(self.cursor + self._rows_in_sight),
            "<Home>": lambda _: self.go_to(0),
            "<End>": lambda _: self.go_to_end(),
            "<Left>": lambda _: self._scroll_across("scroll", -1, "units"),
            "<Right>": lambda _: self._scroll_across("scroll", 1, "units"),
            "<space>": lambda _: self._on_row(self.cursor),
            # Function keys, unlike letters, are the same on the keyboard of every script.
            "<F2>": lambda _: self._on_headings(self.cursor, False),
            "<Shift-F2>": lambda _: self._on_headings(self.cursor, True),
        }
        for event, action in actions.items():
            self.canvas.bind(event, action)

    def _new_box(self) -> ttk.Combobox:
        box = theme.drop_down(self.canvas)
        box.bind("<<ComboboxSelected>>", lambda _: self._picked(box), add=True)
        return box

    def _picked(self, box: ttk.Combobox) -> None:
        self._on_role(next(column for column, candidate in self.roles.items() if candidate is box), box.get())

    def show(self, table: AnnotatedSheet) -> None:
        longest = max((self._small.measure(reason) + self._px(8) for _, reason in table.left_out), default=0)
        self._reasons = min(longest, self._px(_LONGEST_REASON))
        if self.table is None or table.sheet is not self.table.sheet:
            self._widths, self.cursor, self.left = {}, table.first_heading, 0
            self.top = max(table.first_heading - 4, 0)
            self.table = table
            self._bring_into_sight(table)
        self.table = table
        self.draw()

    def _bring_into_sight(self, table: AnnotatedSheet) -> None:
        """Show the date and the stock. If they are far apart, fold columns between them until the user scrolls."""
        first, last = table.key_columns[0], table.key_columns[-1]
        self._folded = set()
        while not self._is_in_sight(last) and self.left < first:
            self.left += 1
        for column in sorted(range(last - 1, first, -1), key=lambda column: table.role(column) != NOT_READ):
            if not self._is_in_sight(last):
                self._folded.add(column)

    @property
    def _rows_in_sight(self) -> int:
        return max((self.canvas.winfo_height() - self._head) // self._line, 1)

    def go_to(self, row: int) -> None:
        self.cursor = max(min(row, self.table.rows - 1), 0) if self.table else 0
        self.top = min(max(self.top, self.cursor - self._rows_in_sight + 1), self.cursor)
        self.draw()

    def go_to_end(self) -> None:
        self.go_to(self.table.rows if self.table else 0)

    def _scroll_down(self, how: str, amount: float, unit: str = "") -> None:
        if self.table:
            step = float(amount) * (self._rows_in_sight if unit == "pages" else 1)
            top = float(amount) * self.table.rows if how == "moveto" else self.top + step
            self.top = max(min(round(top), self.table.rows - self._rows_in_sight), 0)
            self.draw()

    def _scroll_across(self, how: str, amount: float, unit: str = "") -> None:
        if self.table:
            step = float(amount) * (max(len(self.roles) - 1, 1) if unit == "pages" else 1)
            left = float(amount) * self.table.columns if how == "moveto" else self.left + step
            self.left, self._folded = max(min(round(left), self.table.columns - 1), 0), set()
            self.draw()

    def spot(self, row: int, *, of_headings: bool = False) -> tuple[int, int]:
        """Return the middle of a row's tick, or of its mark for the headings."""
        across = self._px(_HEADS / 2 if of_headings else _HEADS + _TICK / 2)
        return across, self._head + (row - self.top) * self._line + self._line // 2

    def _click(self, x: int, y: int, *, joins: bool) -> None:
        self.canvas.focus_set()
        row = self.top + (y - self._head) // self._line
        if self.table and y >= self._head and row < self.table.rows:
            self.cursor = row
            self.draw()
            if x < self._px(_HEADS):
                self._on_headings(row, joins)
            elif x < self._px(_HEADS + _TICK):
                self._on_row(row)

    def _width(self, column: int) -> int:
        assert self.table is not None
        if column in self._folded or self.table.is_empty(column):
            return self._px(_EMPTY)
        if column not in self._widths:
            texts = (
                text_of(self.table.cell(row, column))
                for row in range(self.table.first_heading, self.table.first_heading + 15)
            )
            widest = max(self._bold.measure(text[:60]) for text in texts) + self._px(16)
            self._widths[column] = min(max(widest, self._px(_NARROWEST)), self._px(_WIDEST))
        room_for_role = self._bold.measure(self.table.role(column)) + self._px(_DROP_DOWN)
        return max(self._widths[column], room_for_role)

    @property
    def _gutter(self) -> int:
        return self._px(_HEADS + _TICK + _NUMBER) + self._reasons

    def _edges(self) -> dict[int, int]:
        """Return where each column in sight starts."""
        assert self.table is not None
        edges, x = {}, self._gutter
        for column in range(self.left, self.table.columns):
            if x < self.canvas.winfo_width():
                edges[column], x = x, x + self._width(column)
        return edges

    def _is_in_sight(self, column: int) -> bool:
        edges = self._edges()
        return column in edges and edges[column] + self._width(column) <= self.canvas.winfo_width()

    def draw(self) -> None:
        if not (table := self.table):
            return
        self.canvas.delete("all")
        edges = self._edges()
        rows = range(self.top, min(self.top + self._rows_in_sight + 1, table.rows))
        for row in rows:
            self._draw_row(table, row, edges)
        self._draw_head(table, edges)
        self._down.set(self.top / table.rows, min((self.top + self._rows_in_sight) / table.rows, 1))
        whole = sum(map(self._is_in_sight, edges))
        self._across.set(self.left / table.columns, (self.left + whole) / table.columns)

    def _text(self, x: float, y: float, text: object, typeface: font.Font, colour: str, anchor: Any = "center") -> None:
        self.canvas.create_text(x, y, text=str(text), font=typeface, fill=colour, anchor=anchor)

    def _draw_head(self, table: AnnotatedSheet, edges: dict[int, int]) -> None:
        canvas, middle = self.canvas, self._head - self._line // 2
        canvas.create_rectangle(0, 0, canvas.winfo_width(), self._head, fill=theme.SHADE, outline=theme.RULE)
        self._text(self._px(_HEADS / 2), middle, "Headings", self._small, theme.GREY)
        self._text(self._px(_HEADS + _TICK / 2), middle, "Read", self._small, theme.GREY)
        self._text(self._px(_HEADS + _TICK + 2), middle, "Why not" * bool(self._reasons), self._small, theme.GREY, "w")
        self._text(self._gutter - self._px(6), middle, "Row", self._small, theme.GREY, "e")
        for column, x in edges.items():
            is_in_question, end = column in table.columns_in_question, x + self._width(column)
            if is_in_question:
                canvas.create_rectangle(x, 0, end, self._head, fill=theme.CREAM, outline=theme.AMBER)
            colour = theme.CAUTION if is_in_question else theme.GREY
            self._text((x + end) / 2, middle, column_letters(column) + "  ?" * is_in_question, self._font, colour)
        filled = [column for column in edges if not table.is_empty(column) and column not in self._folded]
        self._boxes += [self._new_box() for _ in range(len(filled) - len(self._boxes))]
        self.roles = dict(zip(filled, self._boxes, strict=False))
        for box in self._boxes[len(filled) :]:
            box.place_forget()
        for column, box in self.roles.items():
            is_read = table.role(column) != NOT_READ
            box.configure(values=table.roles, font=theme.STRONG if is_read else theme.BODY)
            box.configure(foreground=theme.NAVY if is_read else theme.FADED)
            box.set(table.role(column))
            box.place(x=edges[column] + self._px(3), y=self._px(4), width=self._width(column) - self._px(6))

    def _draw_row(self, table: AnnotatedSheet, row: int, edges: dict[int, int]) -> None:
        canvas, y, right = self.canvas, self._head + (row - self.top) * self._line, self.canvas.winfo_width()
        is_heading, reason, middle, pad = table.is_heading(row), table.reason(row), y + self._line // 2, self._px(6)
        fill = theme.BAND if is_heading else theme.SHADE if reason else theme.PAPER
        canvas.create_rectangle(0, y, right, y + self._line, fill=fill, outline=theme.RULE)
        if table.holds_something(row):
            self._draw_marks(row, is_read=table.is_read(row), is_heading=is_heading)
        why = theme.fitted(reason, self._reasons + self._px(8), self._small)
        self._text(self._px(_HEADS + _TICK + 2), middle, why, self._small, theme.CAUTION, "w")
        self._text(self._gutter - pad, middle, row + 1, self._small, theme.GREY, "e")
        self._draw_cells(table, row, edges, y)
        if row == self.cursor and str(self.tk.call("focus")) == str(canvas):
            canvas.create_rectangle(2, y + 1, right - 2, y + self._line - 1, outline=theme.BLUE)

    def _draw_cells(self, table: AnnotatedSheet, row: int, edges: dict[int, int], y: int) -> None:
        canvas, right, middle, pad = self.canvas, self.canvas.winfo_width(), y + self._line // 2, self._px(6)
        is_heading, reason = table.is_heading(row), table.reason(row)
        typeface, covered = self._bold if is_heading else self._font, 0
        for column, x in edges.items():
            cell, end = table.cell(row, column), x + self._width(column)
            if x >= covered:
                canvas.create_line(x, y, x, y + self._line, fill=theme.RULE)
            colour = theme.INK if is_heading or (not reason and table.role(column) != NOT_READ) else theme.FADED
            if is_figure(cell):
                self._text(
                    end - pad, middle, theme.fitted(text_of(cell), end - x - 2 * pad, typeface), typeface, colour, "e"
                )
            elif text_of(cell):  # As in Excel, it runs on over blank cells.
                room = next(
                    (index for c, index in edges.items() if c > column and text_of(table.cell(row, c))), max(right, end)
                )
                text = theme.fitted(text_of(cell), room - x - 2 * pad, typeface)
                self._text(x + pad, middle, text, typeface, colour, "w")
                covered = x + pad + typeface.measure(text)

    def _draw_marks(self, row: int, *, is_read: bool, is_heading: bool) -> None:
        canvas, half = self.canvas, self._px(7)
        x, y = self.spot(row)
        if not is_heading:
            colour = theme.BLUE if is_read else theme.PAPER
            canvas.create_rectangle(
                x - half, y - half, x + half, y + half, fill=colour, outline=theme.BLUE if is_read else theme.FADED
            )
        if is_read:
            tick = [x - 0.55 * half, y, x - 0.15 * half, y + 0.45 * half, x + 0.6 * half, y - 0.45 * half]
            canvas.create_line(tick, fill=theme.PAPER, width=self._px(2))
        x = self.spot(row, of_headings=True)[0]
        canvas.create_text(
            x, y, text="●" if is_heading else "○", font=theme.BODY, fill=theme.BLUE if is_heading else theme.FADED
        )
