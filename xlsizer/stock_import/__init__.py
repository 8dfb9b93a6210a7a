"""The stock importer, which turns exports from other systems into items or a history.

Each table goes through three stages: `detect` works out its Layout, `read` obeys that layout, and `checks` looks at
the result. Other packages use only the names below, and the import window uses `editing` as well.
"""

from xlsizer.stock_import.exports import Export, Finder, heading_position, kind_by_headings
from xlsizer.stock_import.importing import RECORD, Imported, Preview, add_import_settings, import_files, preview_files
from xlsizer.stock_import.reader import DetectedTable, StockReader, check_column_references

__all__ = [
    "RECORD",
    "DetectedTable",
    "Export",
    "Finder",
    "Imported",
    "Preview",
    "StockReader",
    "add_import_settings",
    "check_column_references",
    "heading_position",
    "import_files",
    "kind_by_headings",
    "preview_files",
]
