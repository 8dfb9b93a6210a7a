"""A question with a list of answers to pick from, and a message that is too long for Excel's own box."""

import tkinter as tk
from collections.abc import Sequence
from tkinter import font, ttk

from xlsizer.gui import theme

_WIDTH, _MAX_SHOWN = 620, 12


class Question:
    """A window that asks one question. `own` names a setting for which the planner may type a figure instead."""

    def __init__(self, root: tk.Tk, text: str, labels: Sequence[str], open_setting: str = "") -> None:
        #: The index of a label, a figure as typed, or None if it was cancelled.
        self.answer: int | str | None = None
        self._root, gap = root, theme.px(root, 8)
        body = ttk.Frame(root, padding=2 * gap)
        body.pack(fill="both", expand=True)
        ttk.Label(body, text=text, wraplength=theme.px(root, _WIDTH)).pack(anchor="w", pady=(0, gap))
        buttons = ttk.Frame(body)
        buttons.pack(side="bottom", fill="x", pady=(2 * gap, 0))
        self.figure = ttk.Entry(buttons, font=theme.BODY, width=14)
        if open_setting:
            ttk.Label(buttons, text=f"Or your own {open_setting}").pack(side="left", padx=(0, gap))
            self.figure.pack(side="left")
        ttk.Style(root).configure(
            "Treeview", font=theme.BODY, rowheight=font.nametofont(theme.BODY, root).metrics("linespace") + gap
        )
        self.choices = ttk.Treeview(body, show="tree", selectmode="browse", height=min(max(len(labels), 1), _MAX_SHOWN))
        self.choices.column("#0", width=theme.px(root, _WIDTH))
        for index, label in enumerate(labels):
            self.choices.insert("", "end", str(index), text=label)
        if len(labels) > _MAX_SHOWN:
            bar = ttk.Scrollbar(body, command=self.choices.yview)
            bar.pack(side="right", fill="y")
            self.choices.configure(yscrollcommand=bar.set)
        if labels:
            self.choices.pack(fill="both", expand=True)
            self.choices.selection_set("0")
            self.choices.focus("0")
        ttk.Button(buttons, text="Cancel", width=10, command=root.destroy).pack(side="right")
        ttk.Button(buttons, text="OK", width=10, style="Accent.TButton", command=self._accept).pack(
            side="right", padx=gap
        )
        self.choices.bind("<Double-Button-1>", lambda _: self._accept())
        root.bind("<Return>", lambda _: self._accept())
        root.bind("<Escape>", lambda _: root.destroy())
        theme.show(root)
        (self.choices if labels else self.figure).focus_force()

    def _accept(self) -> None:
        picked = self.choices.selection()
        self.answer = self.figure.get().strip() or (int(picked[0]) if picked else None)
        if self.answer is not None:
            self._root.destroy()


def question_window(text: str, labels: Sequence[str], open_setting: str = "") -> int | str | None:
    root = theme.new_root("xlsizer")
    question = Question(root, text, labels, open_setting)
    root.mainloop()
    return question.answer


def message_window(message: str) -> None:
    root = theme.new_root("xlsizer")
    gap = theme.px(root, 8)
    body = ttk.Frame(root, padding=2 * gap)
    body.pack(fill="both", expand=True)
    ttk.Button(body, text="Close", width=10, command=root.destroy).pack(side="bottom", anchor="e", pady=(gap, 0))
    text = tk.Text(body, font=theme.BODY, wrap="word", width=90, height=20, spacing3=gap, padx=gap, pady=gap)
    bar = ttk.Scrollbar(body, command=text.yview)
    bar.pack(side="right", fill="y")
    text.pack(fill="both", expand=True)
    text.insert("1.0", message)
    text.configure(yscrollcommand=bar.set, state="disabled", relief="flat")
    for key in ("<Return>", "<Escape>"):
        root.bind(key, lambda _: root.destroy())
    theme.show(root)
    text.focus_force()
    root.mainloop()
