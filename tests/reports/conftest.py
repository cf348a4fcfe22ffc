import pytest

from qh.reports.page import figures
from qh.reports.pictures import plots
from qh.reports.study import budget


@pytest.fixture(autouse=True)
def ample_time(monkeypatch):
    """What a page holds must not depend on how busy the machine is."""
    monkeypatch.setattr(budget, "SECONDS", 300)


@pytest.fixture
def no_stills(monkeypatch):
    """The pictures that stand in for the script's take most of a small report's time."""
    for name in ("tradeoffs", "plans", "process"):
        monkeypatch.setattr(plots, name, lambda result: None)
    monkeypatch.setattr(figures, "plan_map", lambda solution: None)
    monkeypatch.setattr("qh.reports.page.html.svg", lambda figure: "")
