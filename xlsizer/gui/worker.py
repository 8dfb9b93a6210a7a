"""Slow work, done in order on another thread, so that a window never freezes."""

import threading
import tkinter as tk
from collections.abc import Callable
from functools import partial
from queue import SimpleQueue
from typing import Any, TypeVar

from xlsizer.issues.errors import XlsizerError

Outcome = TypeVar("Outcome")
_MILLISECONDS = 40


class Worker:
    """A background thread for slow work.

    `on_progress` takes what is being done and the share that is, if known. All callbacks run on Tk's thread.
    """

    def __init__(
        self, root: tk.Misc, on_progress: Callable[[str, float | None], None], on_failure: Callable[[str], None]
    ) -> None:
        self._root, self._on_progress, self._on_failure = root, on_progress, on_failure
        self._waiting: SimpleQueue[tuple[Callable[[], Any], Callable[[Any], None]] | None] = SimpleQueue()
        self._finished: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self._open, self._is_stopped, self._timer = 0, False, ""
        self._progress: tuple[str, float | None] = ("", None)
        threading.Thread(target=self._work, daemon=True).start()

    @property
    def is_busy(self) -> bool:
        return self._open > 0

    def run(self, work: Callable[[], Outcome], then: Callable[[Outcome], None]) -> None:
        self._open += 1
        self._progress = ("Working", None)
        self._waiting.put((work, then))
        self._timer = self._timer or self._root.after(_MILLISECONDS, self._poll)

    def report(self, what: str, done: float) -> None:
        """Report the progress of the work, which ends here if it has been cancelled."""
        if self._is_stopped:
            raise XlsizerError("Cancelled.")
        self._progress = (what, done if 0 < done < 1 else None)

    def stop(self) -> None:
        self._is_stopped = True
        self._waiting.put(None)
        if self._timer:
            self._root.after_cancel(self._timer)

    def _work(self) -> None:
        while (task := self._waiting.get()) and not self._is_stopped:
            try:
                self._finished.put(partial(task[1], task[0]()))
            except XlsizerError as error:
                self._finished.put(partial(self._on_failure, str(error)))
            except Exception as error:
                cause = f"{type(error).__name__}: {error}"
                self._finished.put(
                    partial(self._on_failure, f"xlsizer could not finish, and has changed nothing. {cause}")
                )

    def _poll(self) -> None:
        self._timer = ""
        while not self._finished.empty() and not self._is_stopped:
            self._open -= 1
            self._finished.get()()
        if not self._is_stopped:
            self._on_progress(*(self._progress if self.is_busy else ("", None)))
            self._timer = self._timer or (self._root.after(_MILLISECONDS, self._poll) if self.is_busy else "")
