"""Our own windows. Nothing here loads Tk until one is opened."""

import os
import pickle
import subprocess
import sys
from importlib.util import find_spec
from threading import Event, Thread
from typing import Any

from xlsizer.issues.errors import XlsizerError


class NoWindow(XlsizerError):
    """An error that says that Tk or a screen is missing. The message says what to install."""


def why_no_window() -> str:
    """Return why no window can open, or "" where one should."""
    if find_spec("_tkinter") is None or find_spec("tkinter") is None:
        ways = {"win32": "run Python's installer again and tick tcl/tk", "darwin": "install python-tk"}
        return f"For a window that shows the file, {ways.get(sys.platform, 'install the package python3-tk')}."
    if sys.platform not in ("win32", "darwin") and not os.environ.get("DISPLAY"):
        return "For a window that shows the file, run this on a screen, or install xvfb for a virtual one."
    return ""


def in_own_process(name: str, *arguments: object, cancelled: Event | None = None) -> Any:
    """Show one of the windows in __main__, and return its outcome, or None once `cancelled` is set.

    Tk wants a main thread, and Excel's Python has none to spare.
    """
    if obstacle := why_no_window():
        raise NoWindow(obstacle)
    with subprocess.Popen(
        [sys.executable, "-I", "-m", "xlsizer.gui"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    ) as process:
        Thread(target=_end_when_set, args=(process, cancelled or Event()), daemon=True).start()
        output, errors = process.communicate(pickle.dumps((name, arguments)))
    if cancelled and cancelled.is_set():
        return None
    if process.returncode:
        cause = errors.decode(errors="replace").strip().rpartition("\n")[2]
        raise XlsizerError(f"The window stopped, and nothing was changed.\n\n{cause}")
    outcome = pickle.loads(output)
    if isinstance(outcome, NoWindow):
        raise outcome
    return outcome


def _end_when_set(process: "subprocess.Popen[bytes]", cancelled: Event) -> None:
    while process.returncode is None:
        if cancelled.wait(0.2):
            process.kill()
            return
