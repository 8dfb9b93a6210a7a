"""Warnings about a starter's examples that are still in use beside the user's own figures."""

from xlsizer.issues import Issue, Severity, warning
from xlsizer.messages import Message
from xlsizer.model.case import Case, uses_history
from xlsizer.readers.examples import example_settings, is_example_prices


def example_warnings(case: Case, *, items_are_example: bool, history_is_example: bool) -> list[Issue]:
    """Warn if the answer is for example stock beside the user's own, or for their stock at example prices."""
    stock, messages = case.stock, []
    if history_is_example if uses_history(case.settings, has_history=bool(stock.history)) else items_are_example:
        if stock.items and stock.history and not (items_are_example and history_is_example):
            messages.append(Message("answer-is-for-example-stock"))
    else:
        if tables := [
            kind.name for kind, table in case.price_tables().items() if table.rows and is_example_prices(table)
        ]:
            messages.append(Message("example-prices", tables=tables))
        if settings := example_settings(case.settings):
            messages.append(Message("example-settings", names=settings))
    return [warning(message, severity=Severity.HIGH) for message in messages]
