"""Lays out what Setup.exe installs: a Windows Python of our own, with xlsizer, what it needs, and their licences."""

import argparse
import os
import re
import shutil
import subprocess
import sys
from email.parser import BytesParser
from pathlib import Path
from zipfile import ZipFile

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

_UNUSED_OF_PYTHON = (
    *("site-packages", "test", "tests", "idlelib", "ensurepip", "lib2to3", "turtledemo", "venv", "pydoc_data"),
    *("__pycache__", "demos", "tix*", "nmake", "*.lib", "*.pdb", "_test*.pyd", "*_d.pyd"),
)
_UNUSED_OF_PACKAGES = (
    *("*.data", "*.chm", "pythonwin", "adodbapi", "isapi", "win32comext", "win32/Demos", "win32com/HTML"),
    *(f"**/{name}" for name in ("tests", "test", "demos", "include", "includes", "*.pyi", "*.pyx", "*.pxd", "*.pxi")),
    *(f"**/*.{suffix}" for suffix in ("lib", "a", "c", "h")),
)
#: pyarrow serves only to read CSV. These parts of it are for other formats, for networks and for building.
_UNUSED_OF_ARROW = (
    *(f"pyarrow/*{name}*" for name in ("flight", "parquet", "substrait", "acero", "dataset", "orc", "gandiva")),
    *(
        f"pyarrow/_{name}*"
        for name in ("s3fs", "gcsfs", "azurefs", "hdfs", "fs", "json", "feather", "pyarrow_cpp_tests")
    ),
    "pyarrow/src",
)
#: xlsizer loads scipy's special functions and its integer solver, and neither of them loads these.
_UNUSED_OF_SCIPY = tuple(f"scipy/{name}" for name in ("stats", "io", "signal", "interpolate", "integrate", "ndimage"))
_NOT_BSD = (
    "xlwings/pro",
    "xlwings/xlwingslib*",
    "xlwings/addin",
    "xlwings/js",
    "xlwings/html",
    "xlwings-*/**/LICENSE_PRO*",
)
_LICENCE = re.compile(r"(?i)licen[cs]e|copying|notice")


def version_of(python: Path) -> str:
    """Return the interpreter's version, such as 3.11."""
    minors = [match[1] for path in python.iterdir() if (match := re.fullmatch(r"python3(\d+)\.dll", path.name))]
    if len(minors) != 1 or not all((python / part).exists() for part in ("pythonw.exe", "DLLs/_tkinter.pyd", "tcl")):
        sys.exit(f"{python} is not the folder of a Windows CPython with Tk.")
    return f"3.{minors[0]}"


def needed(wheels: Path, version: str) -> dict[str, Path]:
    """Return the wheels of xlsizer and of all that it needs on Windows, by name."""
    available = {canonicalize_name(path.name.partition("-")[0]): path for path in wheels.glob("*.whl")}
    windows = {"sys_platform": "win32", "platform_system": "Windows", "os_name": "nt", "platform_machine": "AMD64"}
    windows |= {"python_version": version, "python_full_version": f"{version}.0", "extra": ""}
    wheel_files: dict[str, Path] = {}
    waiting = [canonicalize_name("xlsizer")]
    while waiting:
        if (name := waiting.pop()) in wheel_files:
            continue
        wheel_files[name] = available[name]
        with ZipFile(wheel_files[name]) as wheel:
            part = next(part for part in wheel.namelist() if part.endswith(".dist-info/METADATA"))
            wanted = map(Requirement, BytesParser().parsebytes(wheel.read(part)).get_all("Requires-Dist", []))
        waiting += [
            canonicalize_name(requirement.name)
            for requirement in wanted
            if not requirement.marker or requirement.marker.evaluate(windows)
        ]
    return wheel_files


def _copy_python(python: Path, version: str, out: Path) -> None:
    stem = f"python{version.replace('.', '')}"
    for folder in ("DLLs", "Lib", "tcl"):
        shutil.copytree(python / folder, out / folder, ignore=shutil.ignore_patterns(*_UNUSED_OF_PYTHON))
    for path in (python / "python.exe", python / "pythonw.exe", *python.glob("*.dll")):
        shutil.copy(path, out)
    # This file keeps every other Python on the machine out of ours. pywin32 is found only through `site`.
    (out / f"{stem}._pth").write_text("Lib\nDLLs\n.\nLib\\site-packages\nimport site\n")


def _remove(folder: Path, patterns: tuple[str, ...]) -> None:
    for path in [path for pattern in patterns for path in folder.glob(pattern)]:
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)


def _add_licences(name: str, wheel: ZipFile, folder: Path) -> None:
    parts = [
        part
        for part in wheel.namelist()
        if _LICENCE.search(Path(part).name) and not part.endswith(("/", ".py", ".pyi"))
        if not any(
            Path(part).match(pattern) or part.startswith(f"{pattern}/") for pattern in (*_NOT_BSD, "LICENSE_PRO*")
        )
    ]
    if not parts:
        sys.exit(f"The wheel of {name} has no licence, so it cannot be shipped.")
    texts = (f"===== {part}\n\n{wheel.read(part).decode(errors='replace')}" for part in parts)
    (folder / f"{name}.txt").write_text("\n\n".join(texts), "utf-8")


def _add_packages(wheels: dict[str, Path], out: Path) -> None:
    site = out / "Lib/site-packages"
    for name, path in wheels.items():
        with ZipFile(path) as wheel:
            wheel.extractall(site)
            _add_licences(name, wheel, out / "Licences")
    for library in site.glob("xlwings-*.data/data/*.dll"):  # The add-in looks for them beside python.exe.
        shutil.move(library, out)
    _remove(site, (*_NOT_BSD, *_UNUSED_OF_PACKAGES, *_UNUSED_OF_ARROW, *_UNUSED_OF_SCIPY))
    # Where this folder is missing, pywin32 makes one under TEMP as it loads, and fails if it cannot.
    (site / "win32com/gen_py").mkdir()
    (site / "win32com/gen_py/__init__.py").write_text('"""Modules that pywin32 generates."""\n')
    for path in (path for path in (site / "xlwings").rglob("*") if path.is_file()):
        if re.search(rb"(?i)polyform|noncommercial", path.read_bytes()[:1000]):
            sys.exit(f"{path} is not under xlwings' BSD licence.")
    # Month names are read in a few languages, and Babel has a thousand.
    stamps = (site / "xlsizer/inputs/notation/stamps.py").read_text("utf-8")
    languages = re.findall(r'"(\w+)"', re.findall(r"^_LOCALES = (.*)", stamps, re.M)[0])
    for path in site.glob("babel/locale-data/*.dat"):
        if path.stem not in ("root", *languages):
            path.unlink()


def _compile(version: str, out: Path) -> None:
    """Compile the modules ahead of time.

    The add-in never writes bytecode, and an installer changes the times of files, so these go by hash.
    """
    is_ours = version == f"{sys.version_info.major}.{sys.version_info.minor}"
    python = [sys.executable] if is_ours else [*["wine"] * (os.name != "nt"), "./python.exe"]
    options = "-qq", "-j", "0", "--invalidation-mode", "checked-hash"
    subprocess.run([*python, "-B", "-m", "compileall", *options, "Lib"], cwd=out, capture_output=True, check=False)
    if not list(out.glob("Lib/site-packages/xlsizer/__pycache__/__main__.*.pyc")):
        sys.exit(f"No bytecode was written. Build with Python {version}, or install Wine.")


def stage(python: Path, wheels: Path, out: Path) -> None:
    version = version_of(python)
    (out / "Licences").mkdir(parents=True)
    _copy_python(python, version, out)
    shutil.copy(python / "LICENSE.txt", out / "Licences/python.txt")
    shutil.copy(next(python.glob("tcl/tk*/license.terms")), out / "Licences/tcl-tk.txt")
    _add_packages(needed(wheels, version), out)
    _compile(version, out)


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m installer.stage", description=__doc__)
    for argument, meaning in (("python", "a Windows CPython"), ("wheels", "its wheels and ours"), ("out", "a new one")):
        parser.add_argument(argument, type=Path, help=f"a folder: {meaning}")
    stage(**vars(parser.parse_args()))
