"""A copy of the second release's files. `command` and `every_solution` come from the first pin."""

import shutil
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def release_folder(tmp_path, monkeypatch):
    """Every test runs in its own copy of the saved files."""
    folder = shutil.copytree(Path(__file__).parent / "files", tmp_path / "files")
    monkeypatch.chdir(folder)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return folder
