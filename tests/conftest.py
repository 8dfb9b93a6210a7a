from datetime import date

import pytest

from xlsizer.core import history_checks


@pytest.fixture(autouse=True)
def _histories_are_up_to_date(request, monkeypatch):
    """Test histories have fixed dates, and would draw a warning as the years pass."""
    if "real_dates" not in request.fixturenames:
        monkeypatch.setattr(history_checks, "date_warnings", lambda history, today: ())


@pytest.fixture
def real_dates():
    return date.today()


@pytest.fixture(autouse=True)
def _documents_are_under_home(monkeypatch):
    """On Windows the known folder is the real Documents, whatever a test has made the home folder."""
    monkeypatch.setattr("xlsizer.output.known_folder", lambda folder_id: None)
