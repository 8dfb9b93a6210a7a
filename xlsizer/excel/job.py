"""A button's work, on a thread of its own, so that Excel never waits long for Python.

Only the thread that Excel has called may touch Excel. So the work hands each such step over, and the add-in calls
again every second until it is done.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue
from time import monotonic
from typing import Any, NamedTuple, TypeVar

from xlsizer.issues.errors import XlsizerError

Outcome = TypeVar("Outcome")
#: In seconds: how long one step may keep Excel waiting for the next.
BETWEEN_STEPS = 0.5


class Place(NamedTuple):
    """Where a button was pressed."""

    app: Any
    #: None once it has been closed.
    book: Any
    #: The add-in's file name, by which its macros are called.
    addin: str


class Closed(XlsizerError):
    """The workbook in which the button was pressed is no longer open."""


class Cancelled(Exception):
    """The user gave no answer, or cancelled the work."""


class Job:
    def __init__(self, work: Callable[["Job"], str]) -> None:
        #: Steps for Excel, each with its outcome to come. None only wakes whoever is waiting for one.
        self._steps: SimpleQueue[tuple[Callable[[Place], Any], Future[Any]] | None] = SimpleQueue()
        self._message: Future[str] = Future()
        self._status = self._shown = ""
        self._is_in_window = False
        self.cancelled = threading.Event()
        threading.Thread(target=self._run, args=(work,), daemon=True).start()

    def _run(self, work: Callable[["Job"], str]) -> None:
        try:
            self._message.set_result(work(self))
        except BaseException as error:
            self._message.set_exception(error)
        self._steps.put(None)

    def in_excel(self, step: Callable[[Place], Outcome], *, needs_book: bool = True) -> Outcome:
        """Run a step on Excel's thread, waiting until Excel calls. Raises Closed, and Cancelled."""
        outcome: Future[Outcome] = Future()
        self._steps.put((partial(_in_open_book, step) if needs_book else step, outcome))
        while not wait([outcome], timeout=0.2).done:
            self._stop_if_cancelled()
        return outcome.result()

    def _stop_if_cancelled(self) -> None:
        if self.cancelled.is_set():
            raise Cancelled

    def in_window(self, show: Callable[[], Outcome]) -> Outcome:
        """Show a window. Excel is let go at once, since the planner may take any time."""
        self._is_in_window, self._status = True, "waiting for you, in a window of its own"
        self._steps.put(None)
        try:
            return show()
        finally:
            self._is_in_window, self._status = False, "working"

    def progress(self, what: str, done: float) -> None:
        self._stop_if_cancelled()
        self._status = what

    def attend(self, place: Place, seconds: float) -> str | None:
        """Run the job's steps for about that long. Returns its message, or None while it goes on."""
        until = monotonic() + seconds
        while not self._message.done() and (
            not self._steps.empty() or (monotonic() < until and not self._is_in_window)
        ):
            self._show_status(place, self._status)
            with suppress(Empty):
                if step := self._steps.get(timeout=0.1):
                    _do(*step, place)
                    until = max(until, monotonic() + BETWEEN_STEPS)
        is_done = self._message.done()
        self._show_status(place, "" if is_done else self._status or "working")
        return self._message.result() if is_done else None

    def wait_for_a_step(self) -> None:
        self._steps.put(self._steps.get())

    def _show_status(self, place: Place, status: str) -> None:
        """Update the status bar. A bar that cannot be set is no reason to fail."""
        if status != self._shown:
            self._shown = status
            with suppress(Exception):
                place.app.status_bar = f"xlsizer: {status}" if status else False


def _in_open_book(step: Callable[[Place], Outcome], place: Place) -> Outcome:
    if place.book is None:
        advice = "Open it, and press the button again."
        raise Closed(f"The workbook in which you pressed the button has been closed, so nothing was changed. {advice}")
    return step(place)


def _do(step: Callable[[Place], Outcome], outcome: Future[Outcome], place: Place) -> None:
    try:
        outcome.set_result(step(place))
    except Exception as error:
        # A traceback would keep Excel's objects alive, and with them Excel, and let another thread release them.
        error.__traceback__ = error.__context__ = error.__cause__ = None
        outcome.set_exception(error)
