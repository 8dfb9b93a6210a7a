"""The day on which the tests run, whatever the real date. A test that needs another day travels to it."""

from datetime import date, datetime

import time_machine

TODAY = date(2026, 1, 1)


def fix_the_date():
    time_machine.travel(datetime(TODAY.year, TODAY.month, TODAY.day, 12).timestamp()).start()
