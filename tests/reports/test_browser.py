"""The page, driven in Chromium. Every test also fails on a network request or an error in the console."""

import csv
import itertools
import os
import re
import shlex
import shutil
from dataclasses import replace

import pandas as pd
import pytest

import qh
from qh.reports.study import contents as study
from qh.reports.study import nearby_runs, what_if

from support import DETERMINISTIC, STOCHASTIC, paper_goals, table

FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
]
ATTACK = "</text></script><script>document.title='x'</script>$\\x$"


@pytest.fixture(scope="module")
def browser():
    """For this file only: while Playwright is open, its thread can run no other event loop."""
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        assert not os.environ.get("CI"), "CI must install Chromium"
        pytest.skip("there is no Chromium here")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield (chromium := playwright.chromium.launch(executable_path=path, args=FLAGS))
        chromium.close()


@pytest.fixture
def visit(browser, tmp_path):
    """Open the report of an answer, or else the page.html that is there."""
    faults, pages = [], []

    def open_page(answer=None, *, width=1280, scripts=True):
        path = tmp_path / "page.html"
        if answer is not None:
            qh.report(answer, path)
        pages.append(page := browser.new_page(viewport={"width": width, "height": 900}, java_script_enabled=scripts))
        own = (path.as_uri(), "data:", "blob:")
        page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
        page.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.goto(path.as_uri())
        if scripts:
            page.wait_for_selector("body.ready")
        return page

    yield open_page
    for page in pages:
        page.close()
    assert faults == []


def tolerate(page, *tolerances):
    """Type the tolerances into their boxes."""
    page.evaluate(
        """(texts) => texts.forEach((text, goal) => {
            const box = document.querySelectorAll(".goal input[type=text]")[goal];
            box.value = text;
            box.dispatchEvent(new Event("change"));
        })""",
        list(tolerances),
    )


def totals(page):
    rows = page.locator("#totals tbody tr").evaluate_all(
        "(rows) => rows.map((r) => [...r.cells].map((c) => c.textContent))"
    )
    return {name: float(value) for name, value, *_ in rows}


def bands(page):
    """Each level's best and threshold."""
    found = (re.match(r"best (\S+); accept (\S+) ", words) for words in page.locator(".band").all_text_contents())
    return [float(figure) for match in found for figure in match.groups()]


def shown(values):
    """The page gives six digits."""
    return pytest.approx(values, rel=5e-6)


def saved(page, folder):
    with page.expect_download() as download:
        page.locator("#save").dispatch_event("click")
    download.value.save_as(folder / "plan.csv")
    return folder / "plan.csv"


def steps_of(path):
    with open(path, newline="", encoding="utf-8-sig") as file:
        return [tuple(row) for row in csv.reader(file)][1:]


def click_point(page, x, y):
    """Click where the first chart has these values."""
    chart = page.locator("#tradeoffs .chart").first
    where = """(node, [x, y]) => {
        const { xaxis, yaxis } = node._fullLayout;
        return { x: xaxis._offset + xaxis.l2p(x), y: yaxis._offset + yaxis.l2p(y) };
    }"""
    chart.click(position=chart.evaluate(where, [x, y]))


# Each list has the run's own setting, thresholds that fall exactly on a plan's total, and percentages.
SETTINGS = {
    DETERMINISTIC: "2 8 1, 0 0 0, 1 0 0, 1 5 0, 1 4.99 0, 5 15 2, 5 14.9 0, 10% 1% 5%, 27% 5% 0, 100 100 100",
    STOCHASTIC: "0.342 5 1, 0 0 0, 0.112 5 0, 0.111 5 0, 0.298 0.536 1, 0.298 0.535 1, "
    "1 1 1, 2% 1% 3%, 12% 10% 0, 9 20 0",
}


@pytest.mark.parametrize("path", SETTINGS, ids=lambda path: path.stem)
def test_at_ten_settings_the_page_gives_the_answer_of_its_command(cli, visit, tmp_path, path, no_stills):
    settings = [setting.split() for setting in SETTINGS[path].split(", ")]
    goals = [word for i, within in enumerate(settings[0], 1) for word in ("--max", f"F{i}:{within}")]
    assert cli("solve", path, *goals, "--engine", "dp", "--report", "page.html").status == 0
    page, process, plans = visit(), qh.read(path), set()
    for setting in settings:
        tolerate(page, *setting)
        program, *words = shlex.split(page.text_content("#command"))
        answer = cli(*words, "--json", "--no-check").out
        first, plan = answer["solutions"][0], saved(page, tmp_path)
        assert program == "qh" and [level["within"] for level in answer["levels"]] == setting
        assert bands(page) == shown([level[name] for level in answer["levels"] for name in ("optimum", "threshold")])
        assert steps_of(plan) == [(str(step["stage"]), step["state"], step["decision"]) for step in first["decisions"]]
        assert totals(page) == shown(first["values"]) and totals(page) == shown(dict(qh.evaluate(process, plan).values))
        assert "≈" not in page.text_content(".panel")
        plans.add(plan.read_text())
    assert len(plans) >= 3


def test_the_keyboard_and_a_click_move_the_pick(visit, no_stills):
    process = qh.read(DETERMINISTIC)
    page = visit(qh.solve(process, paper_goals(1, 0, 0), start=None, require="F3>=40"))
    own = {"F1": 18, "F2": 364, "F3": 43}
    assert totals(page) == own
    for key in ("Tab", "Tab", "ArrowLeft"):
        page.keyboard.press(key)
    assert totals(page) == {"F1": 19, "F2": 359, "F3": 44}
    page.keyboard.press("ArrowRight")
    assert totals(page) == own and page.text_content("#picked") == "The recommendation"

    click_point(page, 14, 349)
    page.wait_for_selector("#picked:text('The plan at these tolerances')")
    call = page.text_content("#command")
    assert "require=('F3>=40',)" in call
    assert (
        totals(page)
        == {"F1": 14, "F2": 349, "F3": 45}
        == eval(call, {"qh": qh, "process": process}).solutions[0].values
    )

    tolerate(page, "a lot")
    assert "That is not a tolerance" in page.text_content(".goal") and totals(page)["F1"] == 14
    page.click("#reset")
    assert totals(page) == own


def test_float_noise_does_not_break_a_tie(visit, no_stills):
    rows = "1,s,a,t,0.1,1\n2,t,a,end,0.2,0\n1,s,b,u,0.3,2\n2,u,b,end,0,0\n1,s,c,u,0.2,3\n"
    page = visit(
        qh.solve(table(f"stage,state,decision,next_state,x,y\n{rows}"), [qh.maximize("x", 1), qh.maximize("y")])
    )
    for within, best in (("0", 2), ("0.1", 3), ("0.0999999", 2)):
        tolerate(page, within)
        assert totals(page)["y"] == best


def test_what_is_not_exact_is_marked_and_the_runs_stand_as_they_are(visit, tmp_path, monkeypatch, no_stills):
    monkeypatch.setattr(what_if, "TINY", 0)
    monkeypatch.setattr(what_if, "RESOLUTION", 0.4)
    monkeypatch.setattr(study, "GAP", 0.0)
    monkeypatch.setattr(nearby_runs, "FIRST", nearby_runs.FIRST[:1])
    monkeypatch.setattr(nearby_runs, "BETWEEN", ())
    process = qh.read(STOCHASTIC)
    page = visit(qh.solve(process, paper_goals("2%", 1, 0), engine="dp"))
    for setting in (("2%", "1", "0"), ("3%", "1", "0")):
        tolerate(page, *setting)
        assert totals(page) == shown(dict(qh.solve(process, paper_goals(*setting), engine="dp").solutions[0].values))
        assert "≈" not in page.text_content(".panel")
    tolerate(page, "2.7%")
    assert page.text_content("#picked").startswith("≈")
    assert re.search(r"within [\d.]+% of each goal's range", page.text_content("#trust"))
    assert ["≈" in words for words in page.locator(".band").all_text_contents()] == [False, True, True]
    assert totals(page) == shown(dict(qh.evaluate(process, saved(page, tmp_path)).values))
    tolerate(page, "5.1%")
    assert "covers tolerances of up to 5% on F1" in page.text_content("#trust")


def test_a_stopped_fronts_unproved_points_are_marked(visit, no_stills):
    whole = qh.front(qh.read(DETERMINISTIC), paper_goals(), engine="dp")
    points = (whole.solutions[0], *(replace(point, efficient=None) for point in whole.solutions[1:]))
    page = visit(replace(whole, status="stopped", complete=False, resolution=None, solutions=points))
    traces = page.locator("#tradeoffs .chart").first.evaluate("(node) => node.data.filter((t) => t.customdata)")
    assert {t["marker"]["symbol"]: t["x"] for t in traces if t["x"]} == {"circle": [19], "circle-open": [18, 14]}
    assert "not proved efficient" in page.text_content("#tradeoffs-legend")
    page.select_option("#listed", label="Solution 3")
    assert "not proved efficient" in page.text_content("#trust") and totals(page)["F1"] == 14
    tolerate(page, "1")
    assert "It is not proved how near" in page.text_content("#trust")


def test_routes_show_as_their_nodes(visit, tmp_path, no_stills):
    arcs = "a,b,1,5\nb,z,1,5\nb,c,1,1\nc,b,1,1\nc,z,1,1\n"
    process = table(f"source,target,time,toll\n{arcs}", to="z")
    page = visit(qh.solve(process, [qh.minimize("time", 0.5), qh.minimize("toll")], start="a"))
    assert "We recommend the route a → b → z," in page.text_content(".lead")
    assert "may take any of the allowed decisions" in page.text_content("main")
    tolerate(page, "1")
    page.wait_for_selector("#map .departs")
    assert page.text_content("#map") == "a → b → c → z" and page.locator("#map .departs").count() == 2
    assert totals(page) == {"time": 3, "toll": 7} == qh.evaluate(process, saved(page, tmp_path)).values


def test_a_strategy_with_memory_is_saved_with_it(visit, tmp_path, no_stills):
    rows = "1,s,toss,t,0.5,0\n1,s,toss,t,0.5,10\n2,t,keep,end,1,0\n2,t,bet,end,0.5,-12\n2,t,bet,end,0.5,10\n"
    process, goal = table(f"stage,state,decision,next_state,probability,x\n{rows}"), "chance(x>=10)"
    page = visit(qh.solve(process, [qh.maximize("x"), qh.maximize(goal)]))
    assert totals(page) == {"x": 5, goal: 0.5} and f"{goal} is the probability" in page.text_content("main")
    tolerate(page, "0.5")
    page.wait_for_selector("#map-legend :text('depend on what has happened so far')")
    plan = saved(page, tmp_path)
    assert plan.read_text().splitlines()[0] == "stage,state,so_far[x],decision"
    assert totals(page) == {"x": 4.5, goal: 0.75} == qh.evaluate(process, plan, qh.maximize(goal)).values


def test_hostile_labels_stay_text(cli, visit, tmp_path):
    link, bold = "<a href=x>l</a>", "<b>&amp;%{x}"
    with open(tmp_path / "the table.csv", "w", newline="", encoding="utf-8") as file:
        rows = [["stage", "state", "decision", "next_state", "probability", bold, ATTACK]]
        rows += [
            ["<i>", ATTACK, name, state, 0.5, x, 3 - x]
            for x, name in enumerate(["=1+1", "<img src=x>"], 1)
            for state in (link, 'ż,"')
        ]
        rows += [["@z", state, "<br>", "end", 1, x, 1] for x, state in enumerate((link, 'ż,"'))]
        csv.writer(file).writerows(rows)
    assert (
        cli("solve", "the table.csv", "--max", f"{bold}:1", "--max", f"{ATTACK}:1", "--report", "page.html").status == 0
    )
    page = visit()
    assert page.title() == "Recommended plan" and page.locator("script").count() == 2
    assert page.locator("main img, main i, main a, main br, .js-plotly-plot tspan[style*=bold]").count() == 0
    assert page.locator(".still svg, figure > .wide > svg").count() == 5 and ATTACK in page.text_content(".lead")
    assert {"=1+1", "<br>", "<i>", link} <= set(page.locator("#map text").all_text_contents())
    assert f"{bold} (more is better)" in page.locator("#tradeoffs text").all_text_contents()

    page.locator("#map").evaluate("(node) => Plotly.Fx.hover(node, { xval: 1, yval: 1 })")
    assert f"stage @z, state {link}" in page.text_content("#map .hovertext")

    plan = saved(page, tmp_path)
    assert steps_of(plan)[0] == ("<i>", ATTACK, "'=1+1") and steps_of(plan)[1][0] == "'@z"
    assert cli("evaluate", "the table.csv", "--solution", plan, "--json").out["values"] == totals(page)
    tolerate(page, "0")
    assert cli(*shlex.split(page.text_content("#command"))[1:], "--json").out["solutions"][0]["values"] == totals(page)


def test_it_fits_a_phone_prints_and_reads_without_scripts(visit, tmp_path):
    page = visit(qh.solve(qh.read(STOCHASTIC), paper_goals(0.342, 5, 1), engine="dp"), width=360)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.click("#others button")
    assert page.text_content("#picked") == "Alternative 1"
    assert totals(page) == shown(dict(qh.evaluate(qh.read(STOCHASTIC), saved(page, tmp_path)).values))

    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    assert page.locator("#map .main-svg").first.get_attribute("width") == "660" and not page.is_visible("#save")

    still = visit(scripts=False)
    assert "with expected F1 16.848, F2 59.136, F3 47.464" in still.inner_text("main")
    assert still.locator("svg:visible").count() == 5 and not still.is_visible("#save")


def test_the_map_of_parts_follows_its_controls(visit):
    states = list(itertools.product(range(3), range(2), ("dry", ATTACK)))
    rows = [
        (t, x, y, soil, decision, *following, 1 / len(states), decision == (x + y + t + (soil == "dry")) % 2)
        for t in (1, 2, 3)
        for x, y, soil in (states if t > 1 else states[:1])
        for decision in (0, 1)
        for following in states
    ]
    names = ["stage", "x", "y", "soil", "decision", "next_x", "next_y", "next_soil", "probability", "gain"]
    process = qh.Process.from_frame(pd.DataFrame(rows, columns=names).astype({"gain": int}))
    page = visit(qh.rank(process, qh.maximize("gain"), limit=1))
    for stage, soil in ((2, "dry"), (3, "dry"), (3, ATTACK)):
        page.get_by_label("stage", exact=True).first.fill(str(stage - 1))
        page.get_by_label("soil", exact=True).first.select_option(label=soil)
        wanted = [[(x + y + stage + (soil == "dry")) % 2 for y in range(2)] for x in range(3)]
        assert page.evaluate("byId('map').data[0].z") == wanted
    assert page.title() != "x"
