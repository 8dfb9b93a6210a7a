"""The window that the Start menu opens: four buttons, and what came of the last one."""

import tkinter as tk
from collections.abc import Callable
from pathlib import Path
from tkinter import filedialog, ttk
from typing import Protocol

from xlsizer.common.progress import Progress
from xlsizer.gui import theme
from xlsizer.gui.worker import Worker

_WORKBOOKS = [("Workbooks", "*.xlsx *.xlsm *.xlsb *.xls *.ods"), ("All files", "*")]
_WELCOME = "Start from the stock export that you have. There is no need to tidy it."


class Actions(Protocol):
    book: Path | None

    def start(self, is_plan: bool) -> str: ...
    def size(self, book: Path, progress: Progress) -> str: ...
    def example(self, progress: Progress) -> str: ...
    def check(self) -> str: ...


class Home:
    def __init__(self, root: tk.Tk | tk.Toplevel, actions: Actions) -> None:
        self._root, self._actions, gap = root, actions, theme.px(root, 8)
        self.worker = Worker(root, self._show_progress, lambda message: self._say(message, theme.DANGER))
        self.is_plan = tk.BooleanVar(root, True)
        body = ttk.Frame(root, padding=2 * gap)
        body.pack(fill="both", expand=True)
        body.columnconfigure(1, weight=1)
        body.rowconfigure(5, weight=1)
        ttk.Style(root).configure("TRadiobutton", font=theme.BODY)
        kinds = ttk.Frame(body)
        for text, value in (("To plan the years ahead", True), ("To find one size", False)):
            ttk.Radiobutton(kinds, text=text, variable=self.is_plan, value=value).pack(side="left", padx=(0, gap))
        rows = (
            ("Start from an export…", self._start, kinds),
            ("Size a workbook…", self._size, ttk.Label(body, text="Save it first. The report opens beside it.")),
            ("Check the add-in", self._check, ttk.Label(body, text="Your open workbooks are not touched.")),
            (
                "Show an example",
                self._example,
                ttk.Label(body, text="Made-up quotes, with the advice that they lead to."),
            ),
        )
        self.buttons = [ttk.Button(body, text=text, width=22, command=command) for text, command, _ in rows]
        for row, (button, (_, _, beside)) in enumerate(zip(self.buttons, rows, strict=True)):
            button.grid(row=row, column=0, pady=(0, gap))
            button.bind("<Return>", lambda event: event.widget.invoke())
            beside.grid(row=row, column=1, columnspan=2, sticky="w", padx=(2 * gap, 0), pady=(0, gap))
        self.buttons[0].configure(style="Accent.TButton")
        self._progress = ttk.Label(body, style="Hint.TLabel")
        self._progress.grid(row=4, column=0, columnspan=3, sticky="w")
        self.words = tk.Text(body, wrap="word", width=1, height=1, font=theme.BODY, relief="flat", takefocus=False)
        bar = ttk.Scrollbar(body, command=self.words.yview)
        self.words.configure(padx=gap, pady=gap, highlightthickness=0, background=theme.BAND, yscrollcommand=bar.set)
        self.words.grid(row=5, column=0, columnspan=2, sticky="nsew")
        bar.grid(row=5, column=2, sticky="ns")
        self._say(_WELCOME)
        root.bind("<Escape>", lambda _: self.close())
        root.protocol("WM_DELETE_WINDOW", self.close)
        theme.show(root, 680, 460)
        self.buttons[0].focus_force()

    def close(self) -> None:
        self.worker.stop()
        self._root.destroy()

    def _say(self, text: str, colour: str = theme.INK) -> None:
        self.words.configure(state="normal", foreground=colour)
        self.words.replace("1.0", "end", text)
        self.words.configure(state="disabled")

    def _show_progress(self, what: str, done: float | None) -> None:
        self._progress.configure(text=what and (f"{what}…" if done is None else f"{what}: {done:.0%}"))
        for button in self.buttons:
            button.state(["disabled" if self.worker.is_busy else "!disabled"])

    def _run(self, work: Callable[[], str]) -> None:
        if not self.worker.is_busy:
            self._say("")
            self.worker.run(work, self._say)

    def _start(self) -> None:
        is_plan = self.is_plan.get()
        self._run(lambda: self._actions.start(is_plan))

    def _size(self) -> None:
        last = self._actions.book
        folder, name = (last.parent, last.name) if last else (None, None)
        if picked := filedialog.askopenfilename(
            parent=self._root, title="Pick the workbook", filetypes=_WORKBOOKS, initialdir=folder, initialfile=name
        ):
            self._run(lambda: self._actions.size(Path(picked), self.worker.report))

    def _example(self) -> None:
        self._run(lambda: self._actions.example(self.worker.report))

    def _check(self) -> None:
        self._run(self._actions.check)


def home_window(actions: Actions) -> None:
    root = theme.new_root("xlsizer")
    Home(root, actions)
    root.mainloop()
