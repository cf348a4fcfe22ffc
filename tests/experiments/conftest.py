import json
import pickle

import pytest

from qh.experiments import worker


@pytest.fixture
def in_this_process(monkeypatch):
    """Tasks go through the runner and its journal, but start no Python of their own."""
    monkeypatch.setattr(worker, "supervise", lambda task, *_: json.loads(json.dumps(pickle.loads(task)())))
