import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import matplotlib
import numpy as np
import pytest

import qh
from qh.reports.pictures.style import drawing, svg
from qh.reports.study.histogram import histogram

from support import DETERMINISTIC, STOCHASTIC, paper_goals, table

RARE = """stage,state,decision,next_state,probability,x
1,s,go,2,0.995,1
1,s,go,10,0.005,1
2,2,wait,end,1,1
2,10,wait,end,1,3
"""


def points_of(figure):
    return {c.get_label(): c.get_offsets().tolist() for c in figure.axes[0].collections}


def test_pictures_from_python():
    points = points_of(qh.plot(qh.solve(qh.read(DETERMINISTIC), paper_goals(9, 30, 3))))
    assert sorted(points["efficient"]) == [[14, 349], [18, 364], [19, 359]] and points["dominated"]
    with pytest.raises(qh.InputError, match="too large to draw"):
        qh.plot(qh.rank(qh.generate("path-1k"), qh.maximize("profit"), limit=1), "process")


def test_a_fronts_unproved_points_are_marked():
    whole = qh.front(qh.read(DETERMINISTIC), paper_goals(), engine="dp")
    first, *rest = whole.solutions
    stopped = replace(whole, status="stopped", solutions=(first, *(replace(s, efficient=None) for s in rest)))
    points = points_of(qh.plot(stopped))
    assert points["efficient"] == [[19, 359]] and points["not proved efficient"] == [[18, 364], [14, 349]]


def test_the_map_has_states_in_order_and_fades_the_rare():
    axes = qh.plot(qh.solve(table(RARE.replace("1,s,", "1,0,")), qh.maximize("x")), "map").axes[0]
    image = np.asarray(axes.images[0].get_array())
    assert [label.get_text() for label in axes.get_yticklabels()] == ["0", "2", "10"]
    assert image[..., 3].round(2).tolist() == [[1, 0], [0, 1], [0, 0.35]]
    assert (image[1, 1, :3] == image[2, 1, :3]).all() and (image[0, 0, :3] != image[1, 1, :3]).any()


def test_a_path_is_a_timeline():
    solution = qh.solve(qh.read(DETERMINISTIC), paper_goals(2, 8, 1)).solutions[1]
    axes = qh.plot(solution).axes[0]
    states = [label.get_text() for label in axes.get_yticklabels()]
    drawn = [(states[row], words.get_text()) for row, words in zip(axes.lines[0].get_ydata(), axes.texts, strict=True)]
    assert drawn == [("2", "D"), ("4", "G"), ("5", "J")]
    with pytest.raises(qh.InputError, match="whole result"):
        qh.plot(solution, "funnel")


def test_the_distribution_has_a_bar_for_each_total():
    axes = qh.plot(qh.solve(table(RARE), qh.maximize("x")), "distribution").axes[0]
    assert [(bar.get_center()[0], bar.get_height()) for bar in axes.patches] == [(2, 99.5), (4, 0.5)]


def test_many_even_totals_fall_evenly_into_bars():
    rows = "".join(f"1,s,go,t{total},0.01,{total}\n" for total in range(100))
    solution = qh.solve(table(f"stage,state,decision,next_state,probability,x\n{rows}"), qh.maximize("x")).solutions[0]
    bars = histogram(solution.distribution("x"))
    assert bars.chances == [0.04] * 25 and bars.totals[:2] == [1.5, 5.5]


def test_threads_leave_the_settings_and_warning_filters_as_they_were():
    result = qh.solve(qh.read(STOCHASTIC), paper_goals(0.342), engine="dp", limit=1)
    svg(qh.plot(result, "funnel"))  # matplotlib's own imports may add filters
    settings, filters = dict(matplotlib.rcParams.copy()), list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        pictures = list(pool.map(lambda _: svg(qh.plot(result, "funnel")), range(8)))
    assert dict(matplotlib.rcParams.copy()) == settings and warnings.filters == filters
    assert all(">best 17.128</text>" in picture for picture in pictures)


def test_a_setting_that_the_host_makes_meanwhile_stays():
    with matplotlib.rc_context():
        with drawing(1):
            matplotlib.rcParams["lines.linewidth"] = 7
        assert matplotlib.rcParams["lines.linewidth"] == 7 and matplotlib.rcParams["text.parse_math"]
