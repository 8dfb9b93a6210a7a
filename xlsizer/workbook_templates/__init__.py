"""The starter and report templates. `python -m xlsizer.workbook_templates` builds them again."""

from pathlib import Path

FOLDER = Path(__file__).parent


def template(name: str) -> bytes:
    return (FOLDER / f"{name}.xlsx").read_bytes()
