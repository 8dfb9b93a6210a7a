"""Our own windows. Nothing here loads Tk until one is opened."""

import os
import pickle
import subprocess
import sys
from importlib.util import find_spec
from typing import Any

from xlsizer.errors import XlsizerError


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


def in_own_process(name: str, *arguments: object) -> Any:
    """Show one of the windows in __main__, and return its outcome.

    Tk wants a main thread, and Excel's Python has none to spare.
    """
    if obstacle := why_no_window():
        raise NoWindow(obstacle)
    ended = subprocess.run(
        [sys.executable, "-I", "-m", "xlsizer.gui"],
        input=pickle.dumps((name, arguments)),
        capture_output=True,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        check=False,
    )
    if ended.returncode:
        cause = ended.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise XlsizerError(f"The window stopped, and nothing was changed.\n\n{cause}")
    outcome = pickle.loads(ended.stdout)
    if isinstance(outcome, NoWindow):
        raise outcome
    return outcome
