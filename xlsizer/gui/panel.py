"""The panel beside the grid: what the export comes to, with a chart of its stock."""

import tkinter as tk
from collections.abc import Callable, Sequence
from tkinter import ttk

import numpy as np

from xlsizer.common.phrasing import amount
from xlsizer.gui import theme
from xlsizer.stock_import.editing import Field

_MAX_DOTS = 60

_WIDTH = 300


class Chart(tk.Canvas):
    def __init__(self, parent: tk.Misc) -> None:
        super().__init__(parent, background=theme.PAPER, highlightthickness=1, highlightbackground=theme.RULE)
        self.configure(width=theme.px(self, 380), height=theme.px(self, 128))
        #: (date, stock) in order; and whether they are a series, as against figures to be shown as such.
        self.levels: list[tuple[str, float]] = []
        self._is_series = False
        self.bind("<Configure>", lambda _: self._draw())

    def show(self, levels: list[tuple[str, float]], *, is_series: bool) -> None:
        self.levels, self._is_series = levels, is_series
        self._draw()

    def _draw(self) -> None:
        self.delete("all")
        width, height, gap = self.winfo_width(), self.winfo_height(), theme.px(self, 8)
        if self._is_series and len(self.levels) > 1:
            self._draw_line(width, height, gap)
        elif self.levels:
            figures = " to ".join(amount(round(stock, 2)) for _, stock in self.levels)
            self.create_text(width / 2, height / 2 + gap, text=figures, font=theme.LARGE, fill=theme.NAVY)
            caption = "The total of this count" if self._is_series else "All items together, lowest to highest"
            self.create_text(width / 2, 3 * gap, text=caption, font=theme.SMALL, fill=theme.GREY)
        else:
            self.create_text(width / 2, height / 2, text="No stock is read yet", font=theme.BODY, fill=theme.FADED)

    def _draw_line(self, width: int, height: int, gap: int) -> None:
        stock = np.array([level for _, level in self.levels])
        low, high = min(float(stock.min()), 0.0), max(float(stock.max()), 1e-9)
        top, bottom, right = 2 * gap, height - 3 * gap, width - 2 * gap
        labels = [
            self.create_text(
                0, y, text=amount(round(level) if high > 100 else level), anchor="e", font=theme.SMALL, fill=theme.GREY
            )
            for level, y in ((high, top), (low, bottom))
        ]
        left = 2 * gap - min(self.bbox(label)[0] for label in labels)
        for label, y in zip(labels, (top, bottom), strict=True):
            self.move(label, left - gap, 0)
            self.create_line(left, y, right, y, fill=theme.RULE)
        xs, ys = np.linspace(left, right, len(stock)), bottom - (stock - low) / (high - low) * (bottom - top)
        points = np.column_stack([xs, ys]).ravel().tolist()
        self.create_polygon([left, bottom, *points, right, bottom], fill=theme.BAND, width=0)
        self.create_line(points, fill=theme.BLUE, width=theme.px(self, 2))
        for x, y in zip(xs.tolist(), ys.tolist(), strict=True) if len(stock) <= _MAX_DOTS else ():
            self.create_oval(x - gap / 3, y - gap / 3, x + gap / 3, y + gap / 3, fill=theme.BLUE, width=0)
        self.create_text(left, bottom + gap / 2, text=self.levels[0][0], anchor="nw", font=theme.SMALL, fill=theme.GREY)
        self.create_text(
            right, bottom + gap / 2, text=self.levels[-1][0], anchor="ne", font=theme.SMALL, fill=theme.GREY
        )


class Panel(ttk.Frame):
    """The panel of import settings.

    Calls `on_change` with a field, and the index that was picked in it or the text that was typed.
    """

    def __init__(self, parent: tk.Misc, on_change: Callable[[Field, int | str], None]) -> None:
        super().__init__(parent)
        self._on_change, width = on_change, theme.px(self, _WIDTH)
        self._canvas = tk.Canvas(self, width=width, highlightthickness=0, background=theme.FACE, takefocus=False)
        self._bar = ttk.Scrollbar(self, command=self._canvas.yview)
        self._canvas.configure(yscrollcommand=self._bar.set)
        self._canvas.pack(side="left", fill="y")
        self._body = ttk.Frame(self._canvas)
        self._canvas.create_window(0, 0, window=self._body, anchor="nw", width=width)
        for widget in (self._body, self._canvas):
            widget.bind("<Configure>", lambda _: self._fit())
        #: The widget of each field, by its name.
        self.inputs: dict[str, ttk.Entry] = {}
        self._fields: dict[str, Field] = {}

    def _fit(self) -> None:
        self._canvas.configure(scrollregion=(0, 0, 0, max(self._body.winfo_reqheight(), self._canvas.winfo_height())))
        if self._body.winfo_reqheight() > self._canvas.winfo_height():
            self._bar.pack(side="right", fill="y")
        else:
            self._bar.pack_forget()

    def show(self, fields: Sequence[Field]) -> None:
        focus = str(self.tk.call("focus"))
        had_focus = next((name for name, widget in self.inputs.items() if str(widget) == focus), None)
        typed = dict(self.unsent())
        self._fields, self.inputs = {field.name: field for field in fields}, {}
        for widget in self._body.winfo_children():
            widget.destroy()
        for field in fields:
            self._add(field, next((text for old, text in typed.items() if old.name == field.name), field.text))
        if had_focus in self.inputs:
            self.inputs[had_focus].focus_set()

    def _add(self, field: Field, text: str) -> None:
        gap, width = theme.px(self, 4), theme.px(self, _WIDTH)
        row = ttk.Frame(self._body)
        if field.is_compact:
            ttk.Label(row, text=field.label, wraplength=width - theme.px(self, 140)).pack(side="left")
        elif field.label:
            ttk.Label(self._body, text=field.label, font=theme.STRONG).pack(anchor="w")
        if field.prompt:
            ttk.Label(self._body, text=field.prompt, style="Question.TLabel", wraplength=width).pack(anchor="w")
        widget: ttk.Entry
        if field.options:
            widget = box = theme.drop_down(row, 11)
            box.configure(values=field.options)
            box.current(field.picked)
            box.bind("<<ComboboxSelected>>", lambda _: self._on_change(field, box.current()), add=True)
        else:
            widget = ttk.Entry(row, font=theme.BODY, width=13)
            widget.insert(0, text)
            widget.bind("<FocusOut>", lambda _: self.send_typed())
        widget.bind("<FocusIn>", lambda _: self._bring_into_sight(row), add=True)
        widget.pack(side="right", fill="x", expand=not field.is_compact)
        row.pack(fill="x", pady=(gap // 2, gap if field.is_compact else 2 * gap))
        self.inputs[field.name] = widget

    def _bring_into_sight(self, widget: tk.Misc) -> None:
        whole, (first, last) = self._body.winfo_reqheight(), self._canvas.yview()
        top, bottom = widget.winfo_y() / whole, (widget.winfo_y() + widget.winfo_height()) / whole
        if top < first or bottom > last:
            self._canvas.yview_moveto(bottom - (last - first))

    def unsent(self) -> list[tuple[Field, str]]:
        """Return what has been typed, and is not yet in the stock that is shown."""
        typed = ((field, self.inputs[name].get().strip()) for name, field in self._fields.items() if not field.options)
        return [(field, text) for field, text in typed if text != field.text]

    def send_typed(self) -> bool:
        """Tell whether there was anything."""
        unsent = self.unsent()
        for field, text in unsent:
            self._fields[field.name] = field._replace(text=text)
            self._on_change(field, text)
        return bool(unsent)
