import pytest

from qh.reports import budget


@pytest.fixture(autouse=True)
def ample_time(monkeypatch):
    """What a page holds must not depend on how busy the machine is."""
    monkeypatch.setattr(budget, "SECONDS", 300)
