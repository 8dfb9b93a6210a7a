"""The start of a button's work on a Mac, where each press has a Python of its own."""

import atexit
from contextlib import suppress

import xlwings

from xlsizer.excel.launch import from_hex, macro


def press(button: str, book_name_in_hex: str, addin_name_in_hex: str) -> None:
    addin = from_hex(addin_name_in_hex)
    atexit.register(_show_failure, addin)
    from xlsizer.excel import ribbon

    ribbon.press_on_mac(button, book_name_in_hex, addin)


def _show_failure(addin: str) -> None:
    """Write the failure to the log. The macro says nothing if the log is empty."""
    with suppress(Exception):  # Excel may have been closed.
        if app := xlwings.apps.active:
            app.macro(macro(addin, "XlsizerShowFailure"))()
