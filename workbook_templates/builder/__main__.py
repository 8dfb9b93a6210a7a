"""Build the templates from their descriptions."""

from collections.abc import Iterator
from datetime import datetime
from io import BytesIO

from workbook_templates.builder.quote_form import quote_form
from workbook_templates.builder.report import report_template
from workbook_templates.builder.starter import history_starter, items_starter
from xlsizer.common.templates import FOLDER
from xlsizer.files.output import write_whole
from xlsizer.jobs.new_workbook import HISTORY, ITEMS, QUOTES


def built() -> Iterator[tuple[str, bytes]]:
    books = {"report": report_template(), ITEMS: items_starter(), HISTORY: history_starter()}
    for name, book in (books | {QUOTES: quote_form()}).items():
        book.properties.creator, book.properties.created = "xlsizer", datetime(2026, 1, 1)
        buffer = BytesIO()
        book.save(buffer)
        yield name, buffer.getvalue()


if __name__ == "__main__":
    for name, data in built():
        write_whole(FOLDER / f"{name}.xlsx", data)
