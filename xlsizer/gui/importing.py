"""The Import stock window. It shows what an Editor reads, passes the planner's changes on, and reads nothing itself."""

import tkinter as tk
from collections.abc import Callable, Sequence
from pathlib import Path
from tkinter import filedialog, ttk

from xlsizer.gui import theme
from xlsizer.gui.grid import Grid
from xlsizer.gui.panel import Chart, Panel
from xlsizer.gui.worker import Worker
from xlsizer.stock_import import Imported
from xlsizer.stock_import.editing import Editor, Field, View
from xlsizer.stock_import.editing.memory import Memory

TITLE = "Import stock"
_KINDS = [
    ("Exports", "*.csv *.tsv *.txt *.xlsx *.xlsm *.xlsb *.xls *.ods *.xml *.htm *.html *.mhtml"),
    ("All files", "*"),
]
_KEYS = "In the grid, Space leaves a row out or in, and F2 makes it the headings. With Shift it joins them."


class ImportWindow:
    def __init__(self, root: tk.Tk | tk.Toplevel, paths: Sequence[Path], memory: Memory) -> None:
        #: None if it was cancelled.
        self.imported: Imported | None = None
        self.view: View | None = None
        self._root, self._gap = root, theme.px(root, 8)
        self.worker = Worker(root, self._show_progress, self._show_failure)
        self._editor = Editor(paths, memory, self.worker.report)
        body = ttk.Frame(root, padding=int(1.5 * self._gap))
        body.pack(fill="both", expand=True)
        body.rowconfigure(1, weight=1)
        body.columnconfigure(0, weight=1)
        self._questions = ttk.Frame(body)
        self._questions.grid(row=0, column=0, sticky="ew")
        self._questions.columnconfigure(0, weight=1)
        #: The drop-down of each question about a column or some rows.
        self.answers: dict[str, ttk.Combobox] = {}
        self.grid = Grid(
            body,
            lambda column, role: self._change(lambda: self._editor.set_role(column, role)),
            lambda row: self._change(lambda: self._editor.toggle_row(row)),
            lambda row, joins: self._change(lambda: self._editor.set_headings(row, joins=joins)),
        )
        self.grid.grid(row=1, column=0, sticky="nsew")
        self.panel = Panel(body, self._set)
        self.panel.grid(row=0, column=1, rowspan=3, sticky="ns", padx=(2 * self._gap, 0))
        self._add_result(body).grid(row=2, column=0, sticky="ew", pady=(self._gap // 2, 0))
        self._add_buttons(body).grid(row=3, column=0, columnspan=2, sticky="ew", pady=(self._gap, 0))
        for key in ("<Return>", "<KP_Enter>"):
            root.bind(key, self._on_return)
        root.bind("<Escape>", lambda _: self.close())
        root.protocol("WM_DELETE_WINDOW", self.close)
        theme.show(root, 1300, 760)
        root.minsize(min(theme.px(root, 900), root.winfo_screenwidth()), theme.px(root, 480))
        self.grid.canvas.focus_force()
        self._change(self._editor.start)

    def _add_result(self, parent: tk.Misc) -> ttk.Frame:
        frame = ttk.Frame(parent)
        self.chart = Chart(frame)
        self.chart.pack(side="left")
        self.words = tk.Text(frame, wrap="word", height=1, width=1, font=theme.BODY, relief="flat", takefocus=False)
        self.words.configure(padx=self._gap, highlightthickness=0, spacing3=self._gap // 2, state="disabled")
        self.words.configure(background=theme.FACE)
        bar = ttk.Scrollbar(frame, command=self.words.yview)
        self.words.configure(yscrollcommand=bar.set)
        bar.pack(side="right", fill="y")
        self.words.pack(fill="both", expand=True)
        self.words.tag_configure("stock", font=theme.STRONG, foreground=theme.NAVY)
        for tag, colour in (("fault", theme.DANGER), ("warning", theme.CAUTION), ("note", theme.GREY)):
            self.words.tag_configure(tag, foreground=colour)
        return frame

    def _add_buttons(self, parent: tk.Misc) -> ttk.Frame:
        frame = ttk.Frame(parent)
        actions: dict[str, Callable[[], None]] = {
            "First rows": lambda: self.grid.go_to(0),
            "Last rows": self.grid.go_to_end,
            "Guess again": lambda: self._change(self._editor.start_again),
        }
        self.buttons = {text: ttk.Button(frame, text=text, command=action) for text, action in actions.items()}
        for button in self.buttons.values():
            button.pack(side="left", padx=(0, self._gap))
        self.buttons["Import"] = ttk.Button(frame, text="Import", width=12, style="Accent.TButton", command=self.accept)
        self.buttons["Cancel"] = ttk.Button(frame, text="Cancel", width=12, command=self.close)
        self.buttons["Cancel"].pack(side="right")
        self.buttons["Import"].pack(side="right", padx=self._gap)
        self.bar = ttk.Progressbar(frame, length=theme.px(frame, 160), maximum=1)
        self._status = ttk.Label(frame, style="Hint.TLabel", width=1)
        self._status.pack(side="right", fill="x", expand=True)
        return frame

    def _set(self, field: Field, value: int | str) -> None:
        self._change(lambda: self._editor.set(field, value))

    def _change(self, change: Callable[[], View]) -> None:
        self.buttons["Import"].state(["disabled"])
        self.worker.run(change, self._show)

    def _show_progress(self, what: str, done: float | None) -> None:
        """Update the progress bar. `what` is empty once all is done."""
        self._status.configure(text=what or _KEYS)
        if not what:
            self.bar.pack_forget()
            return
        self.bar.pack(side="left", padx=(0, self._gap))
        self.bar.configure(mode="indeterminate" if done is None else "determinate")
        self.bar.configure(value=done if done is not None else (float(self.bar["value"]) + 0.04) % 2)

    def _show(self, view: View) -> None:
        self.view = view
        self._show_questions(view.questions)
        self.panel.show(view.fields)
        self._root.update_idletasks()
        if view.table:
            self.grid.show(view.table)
        self.chart.show(view.levels, is_series=view.is_series)
        log = {"fault": view.faults, "stock": [view.sentence], "warning": view.warnings, "note": view.notes}
        self._say({tag: [text for text in texts if text] for tag, texts in log.items()})
        self.buttons["Import"].state(["!disabled" if view.sentence and not self.worker.is_busy else "disabled"])

    def _show_failure(self, message: str) -> None:
        self.view = None
        self.chart.show([], is_series=False)
        self._say({"fault": [message]})
        self.buttons["Import"].state(["disabled"])

    def _say(self, texts: dict[str, list[str]]) -> None:
        self.words.configure(state="normal")
        self.words.delete("1.0", "end")
        for tag, lines in texts.items():
            self.words.insert("end", "".join(f"{text}\n" for text in lines), tag)
        self.words.delete("end-2c")
        self.words.configure(state="disabled")

    def _show_questions(self, questions: Sequence[Field]) -> None:
        focus = str(self._root.tk.call("focus"))
        had_focus = next((name for name, box in self.answers.items() if str(box) == focus), None)
        for widget in self._questions.winfo_children():
            widget.destroy()
        self._questions.configure(height=1)
        self.answers = {question.name: self._add_question(row, question) for row, question in enumerate(questions)}
        if had_focus:
            self.answers.get(had_focus, self.grid.canvas).focus_set()

    def _add_question(self, row: int, question: Field) -> ttk.Combobox:
        label = ttk.Label(
            self._questions, text=question.prompt, style="Question.TLabel", wraplength=theme.px(self._root, 540)
        )
        label.grid(row=row, column=0, sticky="ew", pady=(0, self._gap // 2))
        label.bind("<Configure>", lambda event: label.configure(wraplength=event.width))
        box = theme.drop_down(self._questions, min(max(30, *map(len, question.options)), 72))
        box.configure(values=question.options)
        box.current(question.picked)
        box.grid(row=row, column=1, padx=(self._gap, 0), pady=(0, self._gap // 2))
        box.bind("<<ComboboxSelected>>", lambda _: self._set(question, box.current()), add=True)
        return box

    def _on_return(self, event: "tk.Event[tk.Misc]") -> None:
        if isinstance(event.widget, ttk.Button):
            event.widget.invoke()
        else:
            self.accept()

    def accept(self) -> None:
        """Accept only what the user has seen: a figure that was just typed is shown first."""
        if not self.panel.send_typed() and not self.worker.is_busy and self.view and self.view.sentence:
            self.buttons["Import"].state(["disabled"])
            self.worker.run(self._editor.confirm, self._finish)

    def _finish(self, imported: Imported) -> None:
        self.imported = imported
        self.close()

    def close(self) -> None:
        self.worker.stop()
        self._root.destroy()


def pick_exports(parent: tk.Misc) -> list[Path]:
    picked = filedialog.askopenfilenames(parent=parent, title="Pick one or more stock exports", filetypes=_KINDS)
    return [Path(name) for name in picked]


def import_window(paths: Sequence[Path] = ()) -> Imported | None:
    """Show the import window. With no paths, it first asks for the files. None if it is cancelled."""
    root = theme.new_root(TITLE)
    if not (paths := paths or pick_exports(root)):
        root.destroy()
        return None
    window = ImportWindow(root, paths, Memory())
    root.mainloop()
    return window.imported
