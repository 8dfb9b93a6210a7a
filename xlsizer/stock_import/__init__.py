"""The stock importer, which turns exports from other systems into items or a history.

Each table goes through three stages: `detect` works out its Layout, `read` obeys that layout, and `checks` looks at
the result. Other packages use only the names below, and the import window uses `editing` as well.
"""

from xlsizer.stock_import.column_references import check_column_references
from xlsizer.stock_import.detect.sheets import heading_position, kind_by_headings
from xlsizer.stock_import.exports import Export, Finder
from xlsizer.stock_import.importing import Imported, add_import_settings, import_files
from xlsizer.stock_import.preview import Preview, preview_files
from xlsizer.stock_import.reader import DetectedTable, StockReader
from xlsizer.stock_import.record import RECORD, bring_up_recorded_warnings

__all__ = [
    "RECORD",
    "DetectedTable",
    "Export",
    "Finder",
    "Imported",
    "Preview",
    "StockReader",
    "add_import_settings",
    "bring_up_recorded_warnings",
    "check_column_references",
    "heading_position",
    "import_files",
    "kind_by_headings",
    "preview_files",
]
