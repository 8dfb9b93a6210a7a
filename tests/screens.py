"""A virtual screen for the tests of our windows, and a hand to work them with."""

import functools
import os
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from unittest.mock import patch

import pytest

PATIENCE = 60
_INTERPRETERS = []


@contextmanager
def virtual_screen():
    """Of a small laptop. Windows and a Mac have a screen of their own."""
    from xlsizer.gui import why_no_window

    missing = pytest.fail if "XLSIZER_NEEDS_SCREEN" in os.environ else pytest.skip
    is_linux = sys.platform == "linux"
    if is_linux and not (shutil.which("Xvfb") and shutil.which("xdotool")):
        missing("no Xvfb, or no xdotool")
    with patch.dict(os.environ, {"DISPLAY": _display()} if is_linux else {}):
        if obstacle := why_no_window():
            missing(obstacle)
        with _interpreters_kept():
            yield


def _interpreters_kept():
    """Tcl aborts the process if a closed window's interpreter is garbage-collected on a later test's worker thread."""
    import tkinter

    destroy = tkinter.Tk.destroy
    return patch.object(tkinter.Tk, "destroy", lambda root: _INTERPRETERS.append(root.tk) or destroy(root))


@functools.cache
def _display():
    """One for the whole process: Tk ends a program whose screen goes away. It ends with its last client."""
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1366x768x24", "-dpi", "96", "-nolisten", "tcp", "-terminate"]
    server = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    name = f":{server.stdout.readline().decode().strip()}"
    import tkinter

    _display.keeper = tkinter.Tk(name)
    _display.keeper.withdraw()
    tkinter._default_root = None
    return name


def until(test):
    deadline = time.monotonic() + PATIENCE
    while not (found := test()):
        assert time.monotonic() < deadline, "nothing came of it"
        time.sleep(0.01)
    return found


def press_in_other_process(title, key):
    """Once a window of that title is there. It is pressed until the window goes, since it may still be reading."""
    if sys.platform == "win32":
        import win32con
        import win32gui

        window = until(
            lambda: (found := win32gui.FindWindow(None, title)) and win32gui.IsWindowVisible(found) and found
        )
        code = {"Return": win32con.VK_RETURN, "Escape": win32con.VK_ESCAPE}[key]

        def press():
            child = win32gui.IsWindow(window) and win32gui.GetWindow(window, win32con.GW_CHILD)
            return child and win32gui.PostMessage(child, win32con.WM_KEYDOWN, code, 1) is None
    else:

        def xdotool(*arguments):
            return subprocess.run(["xdotool", *arguments], capture_output=True, text=True)

        window = until(lambda: xdotool("search", "--onlyvisible", "--name", f"^{title}$").stdout.strip())

        def press():
            return xdotool("windowfocus", window, "key", key).returncode == 0

    until(lambda: time.sleep(0.3) or not press())
