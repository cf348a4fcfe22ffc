import os
import re
import shutil
import subprocess
import sys
from html.parser import HTMLParser

import pytest

import qh

from support import DETERMINISTIC, STOCHASTIC, paper_goals, table, trade_goals

ATTACK = "</text><script>document.title='x'</script>$\\x$"


class Page(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.tags, self.links, self.words = [], [], []
        self.feed(markup)
        self.text = " ".join(" ".join(self.words).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]

    def handle_data(self, data):
        self.words.append(data)


def page_of(result, tmp_path, **options):
    qh.report(result, tmp_path / "r.html", **options)
    return Page((tmp_path / "r.html").read_text(encoding="utf-8"))


def test_the_page_opens_with_the_recommendation_and_what_it_bought(tmp_path):
    page = page_of(qh.solve(qh.read(STOCHASTIC), paper_goals(0.342, 5, 1)), tmp_path)
    marks = [
        "We recommend",
        "tolerances bought",
        "narrowed",
        "The trade-offs",
        "agree and differ",
        "in the process",
        "The tables",
        "proved and checked",
    ]
    assert sorted(marks, key=page.text.index) == marks
    assert "max F3 46.004 47.464 +1.46 (+3.17%) better" in page.text and page.tags.count("svg") == 4
    assert all(link.startswith(("#", "data:")) for link in page.links) and "script" not in page.tags


def test_a_pick_leads_the_page(tmp_path):
    page = page_of(qh.solve(qh.read(DETERMINISTIC), paper_goals(2, 8, 1)), tmp_path, pick=2)
    assert "with F1 18, F2 364, F3 43" in page.text


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: qh.rank(qh.read(DETERMINISTIC), qh.maximize("F1")), "Ranked plans"),
        (lambda: qh.front(qh.read(STOCHASTIC), paper_goals(), engine="dp", check=False), "the front is complete"),
        (lambda: qh.solve(qh.read(DETERMINISTIC), paper_goals(), require="F1>=99"), "cannot be met"),
        (lambda: qh.solve(qh.generate("policy-500"), trade_goals(), time_limit=1e-9), "partial answer"),
        (
            lambda: qh.rank(table("state,decision,next_state,x\ns,a,s,1\ns,b,end,0\n", horizon=200), qh.minimize("x")),
            "stage",
        ),
    ],
)
def test_every_kind_of_result_has_a_page(tmp_path, make, words):
    assert words in page_of(make(), tmp_path).text


def test_without_matplotlib_the_message_names_the_extra(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    status, out, err = cli("rank", DETERMINISTIC, "--max", "F1", "--report", "r.html")
    assert (status, out) == (2, "") and "`plot` extra" in err


def test_pictures_from_python():
    result = qh.solve(qh.read(DETERMINISTIC), paper_goals(9, 30, 3))
    panel = qh.plot(result).axes[0]
    points = {c.get_label(): c.get_offsets().tolist() for c in panel.collections}
    assert sorted(points["efficient"]) == [[14, 349], [18, 364], [19, 359]] and points["dominated"]
    with pytest.raises(qh.InputError, match="too large to draw"):
        qh.plot(qh.rank(qh.generate("path-1k"), qh.maximize("profit"), limit=1), "process")


def test_a_browser_shows_hostile_labels_as_text(tmp_path):
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if browser is None:
        assert not os.environ.get("CI"), "CI must install Chromium"
        pytest.skip("there is no Chromium here")
    rows = f"<i>,{ATTACK},<img src=x>,z,1,2\n<i>,{ATTACK},b,z,2,1\n"
    result = qh.solve(
        table(f"stage,state,decision,next_state,{ATTACK},y\n{rows}"), [qh.maximize(ATTACK, 1), qh.maximize("y", 1)]
    )
    qh.report(result, tmp_path / "r.html")
    flags = [
        "headless",
        "disable-gpu",
        "disable-quic",
        "no-first-run",
        "disable-background-networking",
        "disable-component-update",
        "disable-sync",
    ]
    flags += [f"user-data-dir={tmp_path / 'profile'}", "dump-dom", *["no-sandbox"] * (os.geteuid() == 0)]
    command = [browser, *(f"--{flag}" for flag in flags), (tmp_path / "r.html").as_uri()]
    markup = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    page = Page(markup)
    assert re.search("<title>Recommended plan</title>", markup) and page.tags.count("svg") == 4
    assert not {"script", "img", "i"} & set(page.tags) and ATTACK in page.text
