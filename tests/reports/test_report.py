import base64
import hashlib
import re
import sys
from html.parser import HTMLParser

import pytest

import qh
from qh.reports.study import budget

from support import DETERMINISTIC, STOCHASTIC, paper_goals, table, trade_goals


class Page(HTMLParser):
    """The words, tags and links of a page, apart from what its scripts hold."""

    def __init__(self, markup):
        super().__init__()
        self.tags, self.links, self.words = [], [], []
        self.markup, self.scripts = markup, re.findall("<script>(.*?)</script>", markup, re.DOTALL)
        self.feed(markup[: markup.index("</main>")])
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
        "can turn out",
        "agree and differ",
        "The leeway",
        "in the process",
        "The tables",
        "proved and checked",
    ]
    assert sorted(marks, key=page.text.index) == marks
    assert "max F3 46.004 47.464 +1.46 (+3.17%) better" in page.text and page.tags.count("svg") == 5
    assert all(link.startswith(("#", "data:")) for link in page.links) and "script" not in page.tags
    assert "it accepts 1.6% less F1 and 1.6% less F2 to get 3.2% more F3" in page.text


def test_the_policy_allows_no_request_and_no_script_but_the_two(tmp_path, no_stills):
    page = page_of(qh.solve(qh.read(DETERMINISTIC), paper_goals(2, 8, 1)), tmp_path)
    policy = re.search('Content-Security-Policy" content="([^"]*)"', page.markup)[1]
    digests = [base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in page.scripts]
    assert dict(rule.split(" ", 1) for rule in policy.split("; ")) == {
        **dict.fromkeys(("default-src", "base-uri", "form-action"), "'none'"),
        "style-src": "'unsafe-inline'",
        "img-src": "data:",
        "script-src": " ".join(f"'sha256-{digest}'" for digest in digests),
    }
    assert len(digests) == 2 and "Licensed under the MIT license" in page.scripts[0][:300]


def test_a_pick_leads_the_page(tmp_path, no_stills):
    page = page_of(qh.solve(qh.read(DETERMINISTIC), paper_goals(2, 8, 1)), tmp_path, pick=2)
    assert "with F1 18, F2 364, F3 43" in page.text


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: qh.rank(qh.read(DETERMINISTIC), qh.maximize("F1")), "Ranked plans"),
        (lambda: qh.front(qh.read(STOCHASTIC), paper_goals(), engine="dp", check=False), "the front is complete"),
        (lambda: qh.alternatives(qh.read(DETERMINISTIC), paper_goals(2, 30, None)), "differ as much as could be found"),
        (lambda: qh.leeway(qh.read(DETERMINISTIC), paper_goals(2, 30, None)), "may take any of the allowed decisions"),
        (lambda: qh.leeway(qh.read(DETERMINISTIC), paper_goals(2), require="F1>=99"), "cannot be met"),
        (lambda: qh.front(qh.read(DETERMINISTIC), paper_goals(2, 8, None)), "This page has no sliders. They need"),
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


def test_a_part_that_there_is_no_time_for_is_said_to_be_missing(tmp_path, monkeypatch, no_stills):
    monkeypatch.setattr(budget, "SECONDS", 0)
    page = page_of(qh.solve(qh.read(STOCHASTIC), paper_goals(0.342, 5, 1)), tmp_path)
    for part in ("comparison with the strict hierarchy", "sliders", "distributions", "alternatives", "leeway"):
        assert f"This page has no {part}. The time that a report may take was too short" in page.text
    assert "with expected F1 16.848, F2 59.136, F3 47.464" in page.text


def test_a_leeway_that_breaks_the_runs_thresholds_is_not_shown(tmp_path, monkeypatch, no_stills):
    process = qh.read(DETERMINISTIC)
    result = qh.solve(process, paper_goals(2, 8), engine="dp")
    assert "can give: F1 18, F2 359." in page_of(result, tmp_path).text
    monkeypatch.setattr(
        "qh.reports.study.within_thresholds.leeway",
        lambda *_, **__: qh.leeway(process, paper_goals(2, 30), engine="dp"),
    )
    assert "This page has no leeway." in page_of(result, tmp_path).text


def test_a_part_that_is_refused_gives_the_reason(tmp_path, no_stills):
    page = page_of(qh.solve(qh.read(DETERMINISTIC), paper_goals(2, 8), hook=lambda model: None), tmp_path)
    assert "This page has no leeway. leeway cannot prove that every pick obeys a hook." in page.text


@pytest.mark.parametrize("library", ["matplotlib", "plotly"])
def test_without_a_library_the_message_names_the_extra(cli, monkeypatch, library):
    monkeypatch.setitem(sys.modules, library, None)
    status, out, err = cli("rank", DETERMINISTIC, "--max", "F1", "--report", "r.html")
    assert (status, out) == (2, "") and "`plot` extra" in err and library in err


def test_a_report_tells_which_part_it_is_making(tmp_path):
    heard = []
    qh.report(qh.solve(qh.read(STOCHASTIC), paper_goals(1, 5, 1)), tmp_path / "page.html", progress=heard.append)
    steps = [progress.step for progress in heard]
    assert "report: leeway" in steps and steps[-1] == "report: drawing the page"
