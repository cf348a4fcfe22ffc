"""The scripts in models/, and the examples in the README and docs/, run as they are written."""

import re
import shlex
import shutil
import subprocess
import sys

import pytest

import qh
from qh.cli.overview import COMMANDS
from qh.cli.parser import GROUPS

from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|console|csv)(?: (\S+))?\n(.*?)^```", re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("script", sorted((ROOT / "models").glob("*.py")), ids=lambda path: path.name)
def test_each_model_shows_what_a_tolerance_buys(script, tmp_path):
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, cwd=tmp_path, timeout=250)
    assert (done.returncode, done.stderr) == (0, "")
    strict, tolerant = (
        re.search(rf"^{start}.*?: (.*)", done.stdout, re.MULTILINE)[1] for start in ("Strict", "Within")
    )
    assert strict != tolerant and "invented" in script.read_text()


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda path: path.name)
def test_examples(page, cli, tmp_path):
    """A csv block is saved under its name. A console block's output must appear as shown, but for `...` lines."""
    shutil.copytree(ROOT / "data", tmp_path / "data")
    names = {}
    for kind, name, text in BLOCK.findall(page.read_text()):
        if kind == "csv":
            (tmp_path / name).write_text(text)
        elif kind == "python":
            exec(text, names)
        for example in re.split(r"(?m)^\$ qh ", text)[1:] if kind == "console" else ():
            command, _, shown = example.partition("\n")
            status, out, err = cli(*shlex.split(command))
            assert status == (2 if "qh: error" in shown else 4 if "infeasible" in shown else 0), err
            assert all(part.strip("\n") in out + err for part in re.split(r"(?m)^\.\.\.$", shown)), out + err


def test_every_command_option_and_public_name_is_documented():
    text = "\n".join(page.read_text() for page in PAGES)
    words = [
        *(f"qh {command}" for command in COMMANDS),
        *(flag for group in GROUPS.values() for flag in group),
        *qh.__all__,
    ]
    assert [word for word in words if word not in text] == []


def test_links_lead_somewhere():
    links = [page.parent / link for page in PAGES for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text())]
    assert links and [link for link in links if not link.exists()] == []
