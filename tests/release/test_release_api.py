"""Every public name, parameter and attribute of the first release."""

import dataclasses
import io
import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pyomo.environ as pyo
import pytest
from pytest import approx

import qh

KINDS = ["deterministic", "stochastic"]
TOLERANCES = {"deterministic": (2, 8, 1), "stochastic": ("2%", 5, 1)}
SURVIVORS = {"deterministic": ["DGI", "DGJ"], "stochastic": ["AEHIL", "CEGIL", "CFHIL", "AFHIL", "AEGIL", "CFGIL"]}
RANKS = {"deterministic": [1, 2], "stochastic": [1, 2, 2, 3, 4, 5]}
OPTIMA = {"deterministic": [19, 364, 44], "stochastic": [17.128, 60.096, 47.464]}
THRESHOLDS = {"deterministic": [17, 356, 43], "stochastic": [16.78544, 55.096, 46.464]}
COUNTS = {"deterministic": [6, 3, 2], "stochastic": [7, 7, 6]}
LEVEL_FIELDS = ["criterion", "sense", "optimum", "bound", "threshold", "count", "within", "gap", "status"]
F1 = qh.maximize("F1")


def goals(*tolerances):
    return [qh.maximize(f"F{n}", within) for n, within in enumerate(tolerances or [None] * 3, 1)]


def name(solution):
    return "".join(step.decision for step in solution.decisions)


def names(result):
    return [name(solution) for solution in result.solutions]


def best(process, goal, **options):
    return qh.rank(process, goal, limit=1, engine="dp", **options).levels[0].optimum


def beats(one, other):
    return one != other and all(one[key] >= other[key] for key in one)


def leading(frame, *columns):
    """The rows of these columns, which must keep their order among any others."""
    assert [column for column in frame.columns if column in columns] == list(columns)
    return frame[list(columns)].to_numpy().tolist()


@pytest.fixture
def paths():
    return qh.read("deterministic.csv")


@pytest.fixture
def strategies():
    return qh.read("stochastic.csv")


def test_the_names_are_exported():
    expected = """END Comparison Decision Error Evaluation Goal Hierarchy InfeasibleError InputError Level Notice Offer
    Options Outcome Process Progress Result Runner Solution SolverError Summary Sweep Tolerance compare evaluate export
    front generate maximize minimize plot rank read report save show solve solvers sweep to_pyomo"""
    assert set(expected.split()) <= set(qh.__all__) <= set(dir(qh))
    assert isinstance(qh.__version__, str)


def test_errors(paths):
    assert all(issubclass(kind, qh.Error) for kind in (qh.InputError, qh.SolverError, qh.InfeasibleError))
    assert issubclass(qh.Error, Exception) and issubclass(qh.InputError, ValueError)
    assert issubclass(qh.Notice, UserWarning)
    for call in (
        lambda: qh.read("absent.csv"),
        lambda: qh.read("machine.csv"),
        lambda: qh.solve(paths, [qh.maximize("absent")]),
        lambda: qh.solve(paths, goals(), limit=0),
        lambda: qh.maximize("F1", -1),
        lambda: qh.Goal("F1", "sideways"),
        lambda: qh.Runner(jobs=0),
    ):
        with pytest.raises(qh.InputError):
            call()
    with pytest.raises(qh.InfeasibleError):
        qh.to_pyomo(paths, goals(), require=["F1>=20"])
    with pytest.raises(qh.SolverError):
        qh.to_pyomo(
            qh.generate("policy-500"),
            [qh.maximize("profit", "2%"), *map(qh.minimize, ("cost", "risk"))],
            time_limit=1e-9,
        )


def test_goals_and_tolerances():
    goal = qh.maximize(criterion="F1", within="5%")
    assert (goal.criterion, goal.sense, goal.sign, goal.within.size, goal.within.percent) == ("F1", "max", 1, 5, True)
    assert goal == qh.Goal("F1", "max", qh.Tolerance(5, True)) == qh.Goal(criterion="F1", sense="max", within="5%")
    goal = qh.minimize(criterion="F2", within=2)
    assert (goal.sense, goal.sign, goal.within) == ("min", -1, qh.Tolerance(size=2, percent=False))
    assert qh.minimize("F2").within is None and len({goal, qh.minimize("F2", "2")}) == 1
    share = qh.Tolerance.parse(given="5%")
    assert (str(share), share.allowance(optimum=-40), qh.Tolerance(3).allowance(40)) == ("5%", 2, 3)


def test_records_keep_their_positional_order(paths):
    stage, state, decision, probability = qh.Decision(stage=1, state="a", decision="b", probability=0.5)
    assert (stage, state, decision, probability) == (1, "a", "b", 0.5)
    assert qh.Decision(1, "a", "b") == (1, "a", "b", None)
    outcome = qh.Outcome(next_state="a", values={"x": 1}, probability=0.5)
    assert tuple(outcome) == (outcome.next_state, outcome.values, outcome.probability) == ("a", {"x": 1}, 0.5)
    assert qh.Outcome("a", {}).probability == 1
    result = qh.solve(paths, goals(2, 12, 2), engine="dp")
    level = qh.Level("F1", "max", 10, 11, 9, 3, qh.Tolerance(1), "stopped")
    assert level.gap == approx(0.1)
    progress = qh.Progress("listing", "F1", 10, 12, 3, 0.5)
    assert progress.gap == approx(0.2)
    for record, fields in (
        (level, "criterion sense optimum bound threshold count within status"),
        (progress, "step criterion incumbent bound found seconds"),
        (qh.Offer(level, None), "level following"),
        (qh.Runner(2, "address", None, "runs.journal"), "jobs scheduler executor journal"),
        (result.solutions[2], "rank values decisions efficient dominated_by"),
        (
            result,
            "method status complete levels solutions goals process stats check check_reason notices constraints states",
        ),
        (
            qh.evaluate(paths, result.solutions[2], goals(), engine="dp"),
            "solution better goals status check check_reason notices",
        ),
        (
            qh.show(paths),
            "stochastic stages starts states decisions transitions criteria solutions solutions_at_most notices",
        ),
    ):
        held = {field: getattr(record, field) for field in fields.split()}
        for copy in (type(record)(*held.values()), type(record)(**held)):
            assert {field: getattr(copy, field) for field in held} == held
        with pytest.raises(AttributeError):
            setattr(record, fields.split()[0], None)
    assert dataclasses.replace(level, optimum=11).gap == 0


def test_process_and_summary(paths, strategies):
    assert isinstance(paths, qh.Process)
    assert (paths.stages, paths.criteria, paths.starts) == ((1, 2, 3), ("F1", "F2", "F3"), ("1", "2"))
    assert (paths.stochastic, strategies.stochastic, paths.notices) == (False, True, ())
    assert (strategies.n_states, strategies.n_decisions, strategies.n_transitions) == (6, 12, 24)
    frame = strategies.to_frame()
    rows = leading(frame, "stage", "state", "decision", "next_state", "probability", "F1", "F2", "F3")
    assert len(rows) == 24 and rows[0] == [1, "1", "A", "3", 0.4, 6, 15, 22]
    assert qh.Process.from_frame(frame).to_frame().equals(frame)
    for path in ("copy.csv", Path("copy.csv.gz")):
        strategies.to_csv(path=path)
        assert qh.read(source=path).to_frame().equals(frame)
    summary = qh.show(process=paths)
    assert isinstance(summary, qh.Summary)
    assert (summary.stochastic, summary.stages, summary.starts, summary.notices) == (False, (1, 2, 3), ("1", "2"), ())
    assert (summary.states, summary.decisions, summary.transitions) == (6, 12, 12)
    assert (summary.solutions, summary.solutions_at_most, qh.show(strategies).solutions) == (16, 16, 64)
    criterion, lowest, highest, lowest_row, highest_row = first = summary.criteria[0]
    assert (criterion, lowest, highest, lowest_row, highest_row) == ("F1", 10, 19, 2, 9)
    assert (first.criterion, first.lowest, first.highest, first.lowest_row, first.highest_row) == first
    assert leading(summary.to_frame(), "criterion", "lowest", "highest", "lowest_row", "highest_row")[0] == list(first)
    assert json.loads(summary.to_json()) == summary.to_dict() and summary.to_dict()["solutions"] == 16


def test_reading_options():
    text = "state;decision;next_state;zysk;note\nłódź;go;łódź;1,500;7\n"
    settings = {"horizon": 2, "discount": 0.5, "decimal": "comma", "ignore": ["note"]}
    frame = pd.read_csv(io.StringIO(text), sep=";", dtype=str)
    with pd.ExcelWriter("two.xlsx") as book:
        frame.assign(zysk="9").to_excel(book, sheet_name="other", index=False)
        frame.to_excel(book, sheet_name="mine", index=False)
    for process in (
        qh.read(io.BytesIO(text.encode("cp1250")), encoding="cp1250", **settings),
        qh.read(io.StringIO(text), **settings),
        qh.read("two.xlsx", sheet="mine", **settings),
        qh.Process.from_frame(frame=frame, **settings),
    ):
        assert (process.starts, process.criteria, best(process, qh.maximize("zysk"))) == (("łódź",), ("zysk",), 2.25)
    with pytest.warns(qh.Notice):
        noted = qh.read(io.StringIO("stage,state,decision,next_state,x,remark\n1,a,b,end,1,fine\n"))
    assert noted.criteria == ("x",) and noted.notices


def test_a_start_distribution():
    machine = qh.read("machine.csv", horizon=1)
    drawn = machine.with_start_distribution(distribution={"new": 0.8, "old": "1/5"})
    assert drawn.stochastic and len(drawn.stages) == 2
    assert best(drawn, qh.maximize("profit")) == approx(0.8 * 10 + 0.2 * 4)


def test_from_function():
    def transition(stage, state, decision):
        if decision == "sell":
            return qh.Outcome(qh.END, {"cash": state})
        return [qh.Outcome(state + 2, {"cash": 1}, 0.5), qh.Outcome(state, {"cash": 0}, 0.5)]

    given = {"decisions": lambda stage, state: ["sell", "hold"], "transition": transition}
    cash = qh.maximize("cash")
    process = qh.Process.from_function(
        starts=[4], **given, stages=2, terminal=lambda state: {"cash": 8 * state}, discount=0.5, max_transitions=99
    )
    assert best(process, cash) == approx(0.5 + 0.5 * 0.5 + 0.25 * 8 * 6)
    assert best(process, cash, force=[(1, "4", "sell")]) == 4
    drawn = qh.Process.from_function({4: 0.25, 8: 0.75}, *given.values(), stages=["May"])
    assert drawn.stages[-1] == "May" and best(drawn, cash) == 7
    with pytest.raises(qh.InputError):
        qh.Process.from_function([4], **given, stages=9, max_transitions=5)


def test_from_arrays():
    by_action = [[[0.5, 0.5], [0.0, 1.0]], [[1.0, 0.0], [1.0, 0.0]]]
    by_state = [[[0.5, 0.5], [1.0, 0.0]], [[0.0, 1.0], [1.0, 0.0]]]
    costs, cost = {"cost": [[0, 5], [4, 5]]}, qh.minimize("cost")
    labels = {"states": ["good", "worn"], "actions": ["run", "fix"]}
    pairs = ([0, 0, 1, 1], [0, 1, 0, 1])
    for pump in (
        qh.Process.from_arrays(P=by_action, R=costs, horizon=3, layout="mdptoolbox", **labels),
        qh.Process.from_arrays(by_state, costs, horizon=3, layout="quantecon", **labels),
        qh.Process.from_arrays([*by_state[0], *by_state[1]], {"cost": [0, 5, 4, 5]}, horizon=3, pairs=pairs, **labels),
    ):
        assert best(pump, cost, start="good") == 3.5
    pump = qh.Process.from_arrays(
        by_action,
        costs["cost"],
        horizon=2,
        layout="mdptoolbox",
        available=[[True, False], [True, False]],
        terminal=[0, 8],
        discount=0.5,
    )
    assert (pump.criteria, pump.starts) == (("reward",), ("0", "1"))
    assert best(pump, qh.maximize("reward"), start="0") == 0.5 * 0.5 * 4 + 0.25 * 0.75 * 8


@pytest.mark.parametrize("options", [{}, {"engine": "dp"}, {"reduce": False}], ids=["mip", "dp", "unreduced"])
@pytest.mark.parametrize("kind", KINDS)
def test_solve(kind, options, every_solution):
    process, wanted = qh.read(f"{kind}.csv"), goals(*TOLERANCES[kind])
    result = qh.solve(process=process, goals=wanted, **options)
    assert isinstance(result, qh.Result) and result.process is process and result.goals == tuple(wanted)
    assert (result.method, result.status, result.complete, result.check) == ("solve", "optimal", True, "agree")
    assert isinstance(result.check_reason, str) and isinstance(result.notices, tuple)
    assert result.constraints == result.states == ()
    assert names(result) == SURVIVORS[kind]
    for level, goal, *figures in zip(result.levels, wanted, OPTIMA[kind], THRESHOLDS[kind], COUNTS[kind], strict=True):
        assert isinstance(level, qh.Level)
        assert (level.criterion, level.sense, level.within) == (goal.criterion, "max", goal.within)
        assert [level.optimum, level.threshold, level.count] == approx(figures)
        assert (level.bound, level.gap, level.status) == (level.optimum, 0, "optimal")
        assert set(LEVEL_FIELDS) <= set(level.to_dict())
    for rank, solution in zip(RANKS[kind], result.solutions, strict=True):
        values = every_solution[kind][name(solution)]
        assert isinstance(solution, qh.Solution) and solution.rank == rank and dict(solution.values) == values
        assert solution.efficient is not any(beats(other, values) for other in every_solution[kind].values())
    stats = result.stats
    assert stats.engine == options.get("engine", "mip")
    assert stats.solver == (None if stats.engine == "dp" else "highs")
    assert all(type(count) is int for count in (stats.solves, stats.variables, stats.constraints))
    assert min(stats.seconds, stats.build_seconds, stats.solve_seconds) >= 0


def test_decisions_and_frames(paths, strategies):
    result = qh.solve(paths, goals(2, 12, 2), limit=3, engine="dp")
    first, _, third = result.solutions
    assert list(first.decisions) == [(1, "2", "D", None), (2, "4", "G", None), (3, "5", "I", None)]
    assert len(first.decisions) == 3 and isinstance(first.decisions[-1], qh.Decision) and len(first.decisions[1:]) == 2
    assert (result.complete, first.dominated_by, third.efficient, third.dominated_by) == (False, None, False, first)
    assert leading(result.to_frame(), "solution", "rank", "F1", "F2", "F3", "efficient")[2] == [
        3,
        2,
        18,
        352,
        43,
        False,
    ]
    assert leading(result.decisions_frame(), "solution", "stage", "state", "decision")[3] == [2, 1, "2", "D"]
    assert leading(result.levels_frame(), *LEVEL_FIELDS)[0] == ["F1", "max", 19, 19, 17, 6, "2", 0, "optimal"]
    assert leading(first.to_frame(), "stage", "state", "decision")[0] == [1, "2", "D"]
    assert json.loads(result.to_json()) == result.to_dict()
    assert json.loads(third.to_json()) == third.to_dict() == result.to_dict()["solutions"][2]
    assert "359" in str(result) and "359" in str(first)
    steps = qh.solve(strategies, goals("2%", 5, 1), engine="dp").solutions[0].decisions
    assert [step.probability for step in steps] == [1, 0.4, 0.6, 0.68, 0.32]
    assert (steps[1].stage, steps[1].state, steps[1].decision) == (2, "3", "E")


@pytest.mark.parametrize("kind", KINDS)
def test_rank_and_front(kind, every_solution):
    process, truth = qh.read(f"{kind}.csv"), every_solution[kind]
    ranked = qh.rank(process=process, goal=F1, limit=None, engine="dp", check=False)
    assert (ranked.method, ranked.status, ranked.complete, ranked.check) == ("rank", "optimal", True, "skipped")
    assert {name(solution): dict(solution.values) for solution in ranked.solutions} == truth
    classes = sorted({values["F1"] for values in truth.values()}, reverse=True)
    assert [(s.rank, s.values["F1"]) for s in ranked.solutions] == sorted(
        (classes.index(v["F1"]) + 1, v["F1"]) for v in truth.values()
    )
    assert len(qh.rank(process, F1, engine="dp", check=False).solutions) == min(20, len(truth))
    assert best(process, qh.minimize("F2")) == min(values["F2"] for values in truth.values())
    front = qh.front(process=process, goals=goals(), engine="dp", check=False)
    assert (front.method, front.status, front.complete) == ("front", "optimal", True)
    points = {tuple(own.values()) for own in truth.values() if not any(beats(other, own) for other in truth.values())}
    assert sorted(tuple(solution.values.values()) for solution in front.solutions) == sorted(points)
    assert all(solution.efficient for solution in front.solutions)
    partial = qh.front(process, goals(), limit=2)
    assert len(partial.solutions) == 2 and not partial.complete
    assert {tuple(solution.values.values()) for solution in partial.solutions} < points


def test_classes_states_and_differ(paths):
    result = qh.rank(paths, F1, limit="auto", classes=2, by_state=True)
    assert names(result) == ["DGI", "BGI", "DGJ", "DHK"]
    stage, state, values = first = result.states[0]
    assert (stage, state, values) == (first.stage, first.state, first.values) == (1, "1", (18, 17))
    assert leading(result.states_frame(), "stage", "state", "rank", "value")[:2] == [[1, "1", 1, 18], [1, "1", 2, 17]]
    assert names(qh.rank(paths, F1, differ=2, limit=2)) == ["DGI", "DHK"]
    assert names(qh.solve(paths, goals(2, 12, 2), differ=2)) == ["DGI", "BGJ"]


@pytest.mark.parametrize("engine", ["mip", "dp"])
def test_side_constraints(paths, engine, every_solution):
    truth = every_solution["deterministic"]
    for options, holds in (
        ({"start": "1"}, lambda key: key[0] in "AB"),
        ({"require": ["F2>=350", "F3<44"]}, lambda key: truth[key]["F2"] >= 350 and truth[key]["F3"] < 44),
        ({"require": "F1=18"}, lambda key: truth[key]["F1"] == 18),
        ({"force": [(2, "4", "H")]}, lambda key: "H" in key),
        ({"forbid": [("*", "*", "G"), (1, "1", "A")]}, lambda key: not {"G", "A"} & set(key)),
    ):
        result = qh.rank(paths, F1, limit=None, engine=engine, check=False, **options)
        assert set(names(result)) == set(filter(holds, truth)) and result.constraints
    result = qh.solve(paths, goals(), engine=engine, require=["F1>=20"])
    assert (result.status, result.solutions) == ("infeasible", ())


def test_options_progress_and_hooks(paths, strategies):
    seen = []
    options = qh.Options(
        engine="mip",
        solver="highs",
        solver_options={"presolve": "off"},
        gap=0,
        time_limit=0,
        reduce=False,
        check=True,
        progress=seen.append,
    )
    assert isinstance(options, dict) and names(qh.solve(paths, goals(2, 8, 1), **options)) == ["DGI", "DGJ"]
    assert seen and all(isinstance(p, qh.Progress) and isinstance(p.step, str) and p.seconds >= 0 for p in seen)

    def not_both(model):
        model.not_both = pyo.Constraint(expr=model.select[2, "3", "F"] + model.select[2, "4", "G"] <= 1)

    assert qh.rank(strategies, F1, limit=1, hook=not_both).levels[0].optimum == 17.016
    assert names(qh.rank(paths, F1, limit=1, hook=lambda model: model.total["F2"] >= 360)) == ["DGJ"]


def test_hierarchy(strategies):
    steps = qh.Hierarchy(process=strategies, goals=[F1, qh.maximize("F3")], engine="dp")
    assert (steps.done, steps.levels, steps.current().optimum) == (False, (), 17.128)
    offers = steps.preview(tolerances=[0, "2%"])
    assert all(isinstance(offer, qh.Offer) for offer in offers)
    assert [(offer.level.count, offer.following.optimum) for offer in offers] == [(1, 46.004), (7, 47.464)]
    assert [str(offer.level.within) for offer in steps.preview()] == ["0", "1%", "2%", "5%", "10%"]
    steps.keep("10%")
    assert steps.back() is None
    assert steps.keep(within="2%").count == 7
    assert steps.goals[0] == qh.maximize("F1", "2%") and steps.preview(0)[0].following is None
    steps.keep()
    assert steps.done and [level.optimum for level in steps.levels] == [17.128, 47.464]
    assert names(steps.result(limit=5, differ=1)) == ["AEHIL"]


def test_evaluate(paths):
    triples = [(1, "1", "B"), (2, "4", "H"), (3, "6", "K")]
    frame = pd.DataFrame(triples, columns=["stage", "state", "decision"])
    frame.to_csv("mine.csv", index=False, encoding="utf-16")
    for plan in (triples, {(t, s): d for t, s, d in triples}, frame):
        plain = qh.evaluate(paths, plan)
        assert (dict(plain.values), plain.efficient, plain.better) == ({"F1": 17, "F2": 341, "F3": 43}, None, ())
    answer = qh.evaluate(process=paths, solution="mine.csv", goals=goals(), encoding="utf-16")
    assert isinstance(answer, qh.Evaluation) and name(answer.solution) == "BHK" and answer.goals == tuple(goals())
    assert (answer.status, answer.check, answer.efficient) == ("optimal", "agree", False)
    assert [name(solution) for solution in answer.better] == ["DGI", "DGJ"]
    assert leading(answer.to_frame(), "solution", "F1", "F2", "F3", "efficient")[0] == [1, 17, 341, 43, False]
    assert json.loads(answer.to_json()) == answer.to_dict()
    result = qh.solve(paths, goals(2, 8, 1), engine="dp")
    assert name(qh.evaluate(paths, result, pick=2).solution) == "DGJ"
    assert qh.evaluate(paths, result.solutions[0], goals()).efficient is True
    assert qh.evaluate(paths, triples, require=["F1>=18"]).status == "infeasible"


def test_to_pyomo_and_export(strategies):
    import highspy

    model = qh.to_pyomo(process=strategies, goals=goals("2%", 5, 1), engine="dp")
    pyo.SolverFactory("appsi_highs").solve(model)
    assert [pyo.value(model.objective), pyo.value(model.total["F3"])] == approx([47.464] * 2)
    assert len(model.decisions) == 12 and pyo.value(model.occupancy[2, "3", "E"]) == approx(0.4)
    assert {key[2] for key in model.decisions if pyo.value(model.select[key]) > 0.5} == set("AEHIL")
    for path in ("model.lp", "model.mps"):
        assert qh.export(process=strategies, goals=goals("2%", 5, 1), path=path, engine="dp") is None
        solver = highspy.Highs()
        solver.silent()
        solver.readModel(path)
        solver.run()
        assert solver.getObjectiveValue() == approx(47.464)


def test_pictures_and_pages(paths):
    result = qh.solve(paths, goals(2, 8, 1), engine="dp", check=False)
    assert qh.plot(result).axes
    for kind in ("tradeoffs", "funnel", "plans", "process"):
        assert qh.plot(result=result, kind=kind).axes
    qh.report(result=qh.rank(paths, qh.maximize("F2"), limit=2), path="page.html", pick=2, title="Quarterly plan")
    page = Path("page.html").read_text(encoding="utf-8")
    assert "<html" in page and "Quarterly plan" in page and "359" in page


def test_generate_and_solvers():
    saved = qh.read("generated.csv").to_frame()
    assert qh.generate(size=(3, 4, 2, 2), seed=7).to_frame().equals(saved)
    assert not qh.generate((3, 4, 2, 2)).to_frame().equals(saved)
    named = qh.generate("path-1k")
    assert (named.criteria, named.stochastic, len(named.stages)) == (("profit", "cost", "risk"), False, 10)
    found = qh.solvers()
    assert "highs" in found.installed and isinstance(found.versions["highs"], str)
    assert {"highs", "scip", "cbc", "glpk", "gurobi", "cplex"} <= set(found.versions)
    assert ["highs", True] in leading(found.to_frame(), "name", "installed")
    assert json.loads(found.to_json()) == found.to_dict()


def test_sweep(paths):
    with ThreadPoolExecutor(1) as executor:
        runner = qh.Runner(jobs=1, scheduler=None, executor=executor, journal="new.journal")
        swept = qh.sweep(process=paths, goals=[F1], tolerances={"F1": [0, 2]}, runner=runner, engine="dp", check=False)
    assert isinstance(swept, qh.Sweep) and Path("new.journal").stat().st_size
    assert (swept.status, swept.interrupted, swept.goals) == ("optimal", False, (F1,))
    assert isinstance(swept.notices, tuple) and names(swept) == ["DGI", "DGI"]
    assert [row["count"] for row in swept.rows] == [1, 6]
    rows = leading(swept.to_frame(), "within_F1", "F1", "F2", "F3", "plan", "count", "status", "check", "message")
    assert rows[1] == ["2", 19, 359, 44, 1, 6, "optimal", "skipped", ""]
    assert json.loads(swept.to_json()) == swept.to_dict() and swept.plot().axes
    swept.report(path="sweep.html")
    assert "<html" in Path("sweep.html").read_text(encoding="utf-8")


def test_compare(paths):
    runner = qh.Runner(journal="compare-rank.journal")
    comparison = qh.compare(
        instances={"deterministic.csv": paths},
        goals=F1,
        solvers=["highs"],
        reductions=[False],
        repeats=2,
        method="rank",
        limit=3,
        runner=runner,
        time_limit=30.0,
        solver_options={"highs": {"presolve": "off"}},
    )
    assert isinstance(comparison, qh.Comparison) and isinstance(comparison.notices, tuple)
    assert (comparison.status, comparison.interrupted, comparison.time_limit, comparison.goals) == (
        "optimal",
        False,
        30,
        (F1,),
    )
    runs = [[contestant, n, 19, 3, True] for contestant in ("dp", "highs unreduced") for n in (1, 2)]
    assert leading(comparison.to_frame(), "contestant", "repeat", "best_F1", "solutions", "agrees") == runs
    summary = leading(
        comparison.summary(shift=10), "contestant", "finished", "instances", "disagreements", "mean_seconds"
    )
    assert len(summary) == 2
    for contestant, *figures in summary:
        seconds = sum(row["seconds"] for row in comparison.rows if row["contestant"] == contestant) / 2
        assert figures == approx([1, 1, 0, seconds])
    assert json.loads(comparison.to_json()) == comparison.to_dict() and comparison.plot().axes
    comparison.report(path="compare.html")
    assert "highs unreduced" in Path("compare.html").read_text(encoding="utf-8")
