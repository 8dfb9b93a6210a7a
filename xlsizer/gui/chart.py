"""The stock by date, or the total of one count."""

import tkinter as tk

import numpy as np

from xlsizer.gui import theme
from xlsizer.phrasing import amount

_MAX_DOTS = 60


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
