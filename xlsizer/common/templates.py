"""The starter and report templates, as files."""

from pathlib import Path

#: The start of the line that marks a sheet of a report.
MADE_BY = "Made by xlsizer."
_PACKAGE = Path(__file__).parent.parent
#: A wheel has them inside the package; a checkout has them beside it.
FOLDER = next(
    path for path in (_PACKAGE / "workbook_templates", _PACKAGE.parent / "workbook_templates") if path.is_dir()
)


def template(name: str) -> bytes:
    return (FOLDER / f"{name}.xlsx").read_bytes()
