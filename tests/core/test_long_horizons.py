"""The passes for thin stages and for wide ones give the answers of the ordinary passes."""

import numpy as np
import pytest

import qh
from qh.answers.text.grid import rarely_reached
from qh.core import graph, moves, stagewise
from qh.reference import recursion, totals_of

from support import table

SHAPES = {
    "thin": [(stagewise, "MANY_STAGES", 1), (stagewise, "FEW_OUTCOMES", 10_000)],
    "wide": [(moves, "MANY_OUTCOMES", 1), (recursion, "MANY_OUTCOMES", 1), (moves, "DENSE_WITHIN", 0)],
}
WEATHER = """state,decision,next_state,probability,output
dry,work,dry,0.75,4
dry,work,wet,0.25,4
dry,wait,dry,1,1
wet,work,dry,0.75,-2
wet,work,wet,0.25,-2
"""


@pytest.fixture(params=SHAPES)
def reshape(request, monkeypatch):
    """A function after whose call even a tiny table counts as thin, or as wide, and is worked on in pieces."""

    def apply():
        for module, name, value in [*SHAPES[request.param], (graph, "PIECE", 5)]:
            monkeypatch.setattr(module, name, value)

    return apply


def stationary(seed, horizon=4, **options):
    """Four states, of which some may end the process, with rows of probability 0 and values of either sign."""
    random, lines = np.random.default_rng(seed), ["state,decision,next_state,probability,gain,wear"]
    for state in "abcd":
        for decision in range(2 if state == "a" else random.integers(1, 4)):
            targets = random.choice([*"abcd", "end"], 3, replace=False)
            for target, chance in zip(targets, random.permutation([0.3, 0.7, 0]), strict=True):
                lines.append(f"{state},{decision},{target},{chance},{random.normal():.4f},{random.integers(3)}")
    return table("\n".join(lines), horizon=horizon, **options)


def answers(seed, engine):
    process = stationary(seed, discount=0.9)
    ranked = qh.rank(process, qh.maximize("gain"), limit=6, start="a", engine=engine)
    solved = qh.solve(process, [qh.maximize("gain", 0.5), qh.minimize("wear")], limit=1, engine=engine, gap=0)
    assert ranked.check != "disagree" != solved.check
    first = ranked.solutions[0]
    spread = [getattr(first.distribution(name), figure) for name in ("gain", "wear") for figure in ("mean", "std")]
    figures = [*(s.values["gain"] for s in ranked.solutions), *(level.optimum for level in solved.levels), *spread]
    return [*figures, ranked.levels[0].certified], first.policy_frame().decision.tolist()


@pytest.mark.parametrize("engine", ["dp", "reference"])
@pytest.mark.parametrize("seed", range(4))
def test_the_shape_of_the_passes_changes_no_answer(seed, engine, reshape):
    figures, policy = answers(seed, engine)
    reshape()
    assert answers(seed, engine) == (pytest.approx(figures, rel=1e-11), policy)


def test_algorithm_3_still_knows_what_is_no_solution(reshape):
    reshape()
    process = stationary(0)
    best = qh.rank(process, qh.maximize("gain"), limit=1).solutions[0]
    taken = best.decisions.indices
    assert totals_of(process.arrays, taken) == pytest.approx(list(best.values.values()))
    for position in range(len(taken)):
        assert totals_of(process.arrays, np.delete(taken, position)) is None
    for other in np.setdiff1d(np.arange(process.arrays.n_decisions), taken):
        assert totals_of(process.arrays, np.union1d(taken, other)) is None


def test_a_long_horizon_is_verified_and_shown_in_runs_of_stages():
    stages = 20_000
    result = qh.rank(table(WEATHER, horizon=stages), qh.maximize("output"), limit=1, start="dry")
    assert (result.status, result.check) == ("optimal", "agree")
    # After the first stage, the stages are independent draws of 4 and -2.
    spread = result.solutions[0].distribution("output")
    assert result.levels[0].optimum == spread.mean == pytest.approx(4 + 2.5 * (stages - 1), rel=1e-12)
    assert spread.std == pytest.approx((6.75 * (stages - 1)) ** 0.5)
    assert f"2 to {stages}" in str(result)


def test_a_state_stays_reached_when_its_probability_underflows():
    fading = "state,decision,next_state,probability,life\non,run,on,0.01,1\non,run,end,0.99,1\n"
    result = qh.rank(table(fading, horizon=400), qh.maximize("life"), limit=1, engine="reference")
    assert len(result.solutions[0].decisions) == 400
    assert (
        qh.rank(table(fading, horizon=400), qh.maximize("life")).solutions[0].decisions == result.solutions[0].decisions
    )


@pytest.mark.parametrize("seed", range(20))
def test_trimming_repeated_stages_is_as_trimming_the_table_written_out(seed):
    shared = stationary(seed, horizon=12).arrays.graph
    copies = tuple(moves.Moves(own.first_outcome, own.target, own.probability) for own in shared.moves)
    written = graph.Graph(shared.first_state, shared.first_decision, copies, shared.origin)
    keep = np.ones(shared.n_decisions, dtype=bool)
    keep[np.random.default_rng(seed).integers(shared.n_decisions // 2, size=2)] = False
    one, other = shared.trim(keep), written.trim(keep)
    assert (one is None) == (other is None)
    if one is not None:
        assert (one.origin.tolist(), one.target.tolist()) == (other.origin.tolist(), other.target.tolist())


def test_rare_states_are_judged_within_their_stage():
    stages = np.array([0, 1, 1, 1, 2, 2, 2, 3, 3])
    chances = np.array([1e-9, 0.004, 0.992, 0.004, 0.006, 0.006, 0.988, 0.5, 0.001])
    assert np.flatnonzero(rarely_reached(stages, chances)).tolist() == [1, 3, 8]
