"""Fetches the pinned Windows CPython from conda-forge, and lays it out as python.org does."""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

_BESIDE_PYTHON = ("python*.exe", "python*.dll", "vcruntime140.dll", "vcruntime140_1.dll", "zlib.dll")
_BESIDE_MODULES = ("ffi-*.dll", "lib*.dll", "sqlite3.dll", "tcl*.dll", "tk*.dll", "zlib1.dll")
_TCL = ("tcl8", "tcl8.6", "tk8.6", "reg1.3")


def _fetch(pins: Path, scratch: Path) -> dict[str, Path]:
    """Install the packages into scratch/prefix, and return each package's own folder."""
    if not shutil.which("micromamba"):
        sys.exit("The Windows Python is fetched with micromamba, which is not on the PATH. Install it, and try again.")
    hashes = dict(line.split() for line in pins.read_text().splitlines() if not line.startswith("#"))
    places = "--root-prefix", str(scratch / "cache"), "--prefix", str(scratch / "prefix")
    source = "--platform", "win-64", "--override-channels", "--channel", "conda-forge"
    options = "--yes", "--quiet", "--no-deps", "--no-pyc"
    subprocess.run(["micromamba", "create", *places, *source, *options, *hashes], check=True, timeout=300)
    folders = {}
    for pin, pinned_hash in hashes.items():
        record = json.loads((scratch / "prefix/conda-meta" / f"{pin.replace('=', '-')}.json").read_text())
        if record["sha256"] != pinned_hash:
            sys.exit(f"{pin} does not have the SHA-256 that {pins} gives it.")
        folders[record["name"]] = Path(record["extracted_package_dir"])
    return folders


def _copy(patterns: tuple[str, ...], source: Path, target: Path) -> None:
    for path in (path for pattern in patterns for path in source.glob(pattern)):
        shutil.copy(path, target)


def _licences(packages: dict[str, Path]) -> str:
    texts = (
        f"===== {name}\n\n{path.read_text('utf-8', errors='replace')}"
        for name, folder in packages.items()
        for path in sorted(folder.glob("info/licenses/**/*"))
        if name != "ucrt" and path.is_file() and path.suffix.lower() not in (".rtf", ".docx")
    )
    return "\n\n".join(texts)


def lay_out(pins: Path, out: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        packages, prefix = _fetch(pins, Path(scratch)), Path(scratch, "prefix")
        python = out / "python"
        for folder in ("DLLs", "Lib"):
            shutil.copytree(prefix / folder, python / folder)
        for folder in _TCL:
            shutil.copytree(prefix / "Library/lib" / folder, python / "tcl" / folder)
        _copy(_BESIDE_PYTHON, prefix, python)
        _copy(_BESIDE_MODULES, prefix / "Library/bin", python / "DLLs")
        (python / "LICENSE.txt").write_text(_licences(packages), "utf-8")
        shutil.copy(prefix / "ucrtbase.dll", out)  # Windows has its own. This one is for Wine.


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m installer.conda_python", description=__doc__)
    parser.add_argument("pins", type=Path, help="the file of packages and their hashes")
    parser.add_argument("out", type=Path, help="the folder that gets `python` and ucrtbase.dll")
    lay_out(**vars(parser.parse_args()))
