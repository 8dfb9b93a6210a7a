import pytest
from calendar_day import fix_the_date

fix_the_date()


@pytest.fixture(autouse=True)
def _documents_are_under_home(monkeypatch):
    """On Windows the known folder is the real Documents, whatever a test has made the home folder."""
    monkeypatch.setattr("xlsizer.files.output.known_folder", lambda folder_id: None)
