"""Starts what the add-in starts, and solves one case through it. Run as a program, it fails unless that works."""

import subprocess
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from xlsizer.excel.launch import CLASS_ID, NO_EXIT_HOOKS, SERVE

_SECONDS_TO_START = 60
_FORMULAS, _FORMULA = "xlsizer.excel.udfs", "RAN_OWNED_CAPACITY"
#: One item with up to 100 in stock, and owned space that is far cheaper than leased: own all 100.
_TABLES, _ANSWER = (((0.0, 100.0),), ((0.0, 0.0, 1.0),), ((0.0, 1000.0, 1000.0),)), 100.0
_ARGUMENTS = [*((table, "", 1, 1, None) for table in _TABLES), None, None, None]


@contextmanager
def _server() -> Iterator[Any]:
    """xlwings' COM server."""
    pythoncom, client = import_module("pythoncom"), import_module("win32com.client.dynamic")
    class_id = f"{{{uuid.uuid4()}}}"
    command = [sys.executable, "-I", "-B", "-c", SERVE.replace(CLASS_ID, class_id)]
    deadline = time.monotonic() + _SECONDS_TO_START
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL) as process:
        try:
            while True:
                try:
                    found = pythoncom.CoCreateInstance(
                        class_id, None, pythoncom.CLSCTX_LOCAL_SERVER, pythoncom.IID_IDispatch
                    )
                    break
                except pythoncom.com_error:
                    if process.poll() is not None:
                        sys.exit(1)  # It has said why.
                    if time.monotonic() > deadline:
                        sys.exit("xlwings' server does not answer")
                    time.sleep(0.2)
            yield client.DumbDispatch(found)
        finally:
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
