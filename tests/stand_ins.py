"""xlwings' real Windows engine, on a system without pywin32. It is loaded in a process of its own."""

import atexit
import ctypes
import functools
import importlib
import inspect
import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime
from types import SimpleNamespace
from unittest.mock import MagicMock, patch

_PYWIN32 = (
    "pythoncom pywintypes win32api win32con win32event win32gui win32process win32timezone win32com win32com.client "
    "win32com.server win32com.server.dispatcher win32com.server.policy win32com.server.util"
)


class ComTime(datetime):
    pass


class ComError(Exception):
    hresult = 0


def _load_xlwings():
    # These look at the platform, so they are loaded, and the event loop is made, under the true one.
    import asyncio

    import numpy  # noqa: F401

    asyncio.set_event_loop(asyncio.new_event_loop())

    for name in _PYWIN32.split():
        sys.modules[name] = MagicMock(name=name)
        parent, _, child = name.rpartition(".")
        if parent:
            setattr(sys.modules[parent], child, sys.modules[name])
    sys.modules["pywintypes"].configure_mock(TimeType=ComTime, com_error=ComError)
    sys.modules["pythoncom"].configure_mock(TypeIIDs=MagicMock(), com_error=ComError, ole_error=ComError)
    sys.modules["pythoncom"].__file__ = "pythoncom.dll"
    classes = {name: type(name, (), {}) for name in ("CDispatch", "DispatchBaseClass")}
    sys.modules["win32com.client"].configure_mock(**classes)
    sys.modules["win32com.server.util"].configure_mock(
        wrap=lambda wrapped: SimpleNamespace(wrapped=wrapped), unwrap=lambda wrapper: wrapper.wrapped
    )
    ctypes.windll, ctypes.oledll = MagicMock(), MagicMock()
    # xlwings would run taskkill at exit.
    no_exit_hook = patch.object(atexit, "register", lambda function, *_, **__: function)
    with patch("sys.platform", "win32"), patch("ctypes.PyDLL"), no_exit_hook:
        import xlwings.com_server  # noqa: F401
    # The installer's check uses this module without the test tools.
    from calendar_day import fix_the_date

    fix_the_date()
    from xlsizer.excel import dialects

    dialects.DIALECT = dialects.Windows()
    from xlsizer.excel import questions

    # Questions come in Excel's own box, unless a test gives them a window.
    questions.why_no_window = lambda: "For a window, install Tk."


@functools.cache
def _process():
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _load_xlwings)


def _call(module, name, arguments):
    inspect.unwrap(getattr(importlib.import_module(module), name))(**arguments)


def with_xlwings_on_windows(test):
    """Run the test in that process."""

    @functools.wraps(test)
    def wrapper(**arguments):
        _process().submit(_call, test.__module__, test.__name__, arguments).result()

    return wrapper
