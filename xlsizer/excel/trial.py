"""Starts what the add-in starts, and solves one case through it. Run as a program, it fails unless that works."""

import subprocess
import sys
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from xlsizer.excel.launch import CLASS_ID, NO_EXIT_HOOKS, SERVE

_SECONDS_ALLOWED = 100
_FORMULAS, _FORMULA = "xlsizer.excel.udfs", "RAN_OWNED_CAPACITY"
#: One item with up to 100 in stock, and owned space that is far cheaper than leased: own all 100.
_TABLES, _ANSWER = (((0.0, 100.0),), ((0.0, 0.0, 1.0),), ((0.0, 1000.0, 1000.0),)), 100.0
_ARGUMENTS = [*((table, "", 1, 1, None) for table in _TABLES), None, None, None]


@contextmanager
def _server() -> Iterator[Any]:
    """Start xlwings' COM server."""
    pythoncom, client = import_module("pythoncom"), import_module("win32com.client.dynamic")
    class_id = f"{{{uuid.uuid4()}}}"
    command = [sys.executable, "-I", "-B", "-u", "-c", SERVE.replace(CLASS_ID, class_id)]
    process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE)
    watchdog = threading.Timer(_SECONDS_ALLOWED, process.kill)
    watchdog.start()
    try:
        assert process.stdout is not None
        if not process.stdout.readline():  # It prints a line once it is ready.
            process.wait()
            sys.exit(1 if watchdog.is_alive() else "xlwings' server does not start")
        instance = pythoncom.CoCreateInstance(class_id, None, pythoncom.CLSCTX_LOCAL_SERVER, pythoncom.IID_IDispatch)
        yield client.DumbDispatch(instance)
    finally:
        watchdog.cancel()
        process.kill()


def _answer() -> object:
    if sys.platform == "win32":
        with _server() as server:
            server._FlagAsMethod("CallUDF")
            return server.CallUDF(_FORMULAS, _FORMULA, _ARGUMENTS)
    exec(NO_EXIT_HOOKS, {})
    if sys.platform == "darwin":
        import_module("xlwings._xlmac")  # xlwings itself loads without it.
    return getattr(import_module(_FORMULAS), _FORMULA)(*_ARGUMENTS)


if __name__ == "__main__" and (answer := _answer()) != _ANSWER:
    sys.exit(f"{_FORMULA} gave {answer!r} for a case whose answer is {_ANSWER}")
