"""Data flows one way: cells, Problem, core, Result, report."""

import ast
import sys

import pytest
from books import ROOT

FILE_READERS = {"lxml", "python_calamine", "xlrd", "chardet", "pyarrow", "selectolax"}
SHARED = {"errors", "phrasing", "limits", "progress"}


def imports_of(folder):
    """Libraries by their name, and our own modules by the name under xlsizer."""
    found = set()
    for path in (ROOT / "xlsizer").glob(folder):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                found |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                found |= {f"{node.module}.{alias.name}" for alias in node.names}
    return {name.removeprefix("xlsizer.").partition(".")[0] for name in found} - sys.stdlib_module_names


@pytest.mark.parametrize(
    ("layer", "allowed"),
    [
        ("core", {"numpy", "scipy"}),
        ("inputs", {"core", "office_zip", "output", "numpy", "babel", *FILE_READERS}),
        ("report", {"core", "inputs", "templates", "prompt", "office_zip", "numpy", "openpyxl", "lxml"}),
        ("window", {"inputs", "report", "numpy", "sv_ttk"}),
        ("writeback", {"inputs", "report", "office_zip", "lxml"}),
    ],
)
def test_each_layer_imports_only_those_below_it(layer, allowed):
    assert imports_of(f"{layer}/**/*.py") - SHARED == allowed | {layer}


def test_only_the_add_in_imports_xlwings():
    folders = [f"{path.name}/**/*.py" for path in (ROOT / "xlsizer").iterdir() if path.is_dir()]
    assert [folder for folder in ["*.py", *folders] if "xlwings" in imports_of(folder)] == ["excel/**/*.py"]
