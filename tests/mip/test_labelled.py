"""The model as users see it: hooks, the plain Pyomo model, and solver files."""

import highspy
import pyomo.environ as pyo
import pytest

import qh

from support import DETERMINISTIC, STOCHASTIC, letters, paper_goals, run, table


@pytest.mark.parametrize("reduce", [True, False])
def test_a_hook_with_a_continuous_variable_and_occupancies(reduce):
    def hook(model):
        model.slack = pyo.Var(bounds=(0, 0.05))
        model.seldom = pyo.Constraint(expr=sum(model.occupancy[3, "5", d] for d in "IJ") <= 0.4 + model.slack)

    process = qh.read(STOCHASTIC)
    every = qh.rank(process, qh.maximize("F2"), limit=None, engine="dp").solutions
    allowed = [s for s in every if next(step.probability for step in s.decisions if step.state == "5") <= 0.45]
    result = qh.rank(process, qh.maximize("F2"), limit=None, hook=hook, reduce=reduce)
    assert result.complete and 0 < len(allowed) < 64
    assert list(map(letters, result.solutions)) == list(map(letters, allowed))


def test_a_hook_on_a_stochastic_core_whose_decisions_have_one_outcome_each(engines):
    rows = "1,s,a,u,1,0\n1,s,b,u,0.5,-9\n1,s,b,v,0.5,-9\n2,u,a,z,1,1\n2,u,b,z,1,2\n2,v,a,z,1,0\n"

    def hook(model):
        model.worse = pyo.Constraint(expr=model.select[2, "u", "a"] >= 1)

    process = table("stage,state,decision,next_state,probability,x\n" + rows)
    result = qh.rank(process, qh.maximize("x"), forbid="1,s,b", hook=hook, reduce=engines.get("reduce", True))
    assert (result.status, list(map(letters, result.solutions))) == ("optimal", ["aa"])


@pytest.mark.parametrize(
    ("add", "message"),
    [
        (lambda m: pyo.Constraint(expr=m.total["F1"] * m.total["F2"] <= 9000), "not linear"),
        (lambda m: pyo.Objective(expr=m.total["F1"]), "added an objective"),
        (lambda m: pyo.LogicalConstraint(expr=pyo.BooleanVar()), "Write it as linear constraints"),
    ],
)
def test_hooks_that_cannot_be_honoured_are_refused(add, message):
    with pytest.raises(qh.InputError, match=message):
        qh.rank(qh.read(DETERMINISTIC), qh.maximize("F1"), hook=lambda model: model.add_component("extra", add(model)))


@pytest.mark.parametrize("wrap", [lambda row: row, lambda row: [row], lambda row: pyo.Constraint(expr=row)])
def test_a_constraint_that_the_hook_returns_counts(wrap):
    result = qh.rank(qh.read(DETERMINISTIC), qh.maximize("F1"), limit=1, hook=lambda m: wrap(m.total["F2"] <= 350))
    assert letters(result.solutions[0]) == "DHK"


@pytest.mark.parametrize(
    ("hook", "words"), [(lambda m: False, "returned `False`"), (lambda m: m.select[1, 2, "D"], "are text")]
)
def test_slips_in_a_hook(hook, words):
    with pytest.raises(qh.InputError, match=words):
        qh.rank(qh.read(DETERMINISTIC), qh.maximize("F1"), hook=hook)


def test_export_is_quiet_and_says_when_a_level_is_infeasible(cli, tmp_path):
    command = "export", DETERMINISTIC, "--max", "F1:2", "--max", "F2", "--out", tmp_path / "m.lp"
    done = run(*command)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    assert cli(*command, "--require", "F1>=100").status == 4


def test_a_plan_is_held_against_the_hook():
    plan = [(1, 2, "D"), (2, 4, "G"), (3, 5, "I")]
    process = qh.read(DETERMINISTIC)
    assert qh.evaluate(process, plan, paper_goals(), hook=lambda m: m.select[3, "5", "I"].fix(0)).status == "infeasible"
    assert qh.evaluate(process, plan, paper_goals(), hook=lambda m: m.select[3, "5", "I"].fix(1)).efficient


@pytest.mark.parametrize(
    ("path", "tolerances", "best"), [(DETERMINISTIC, (2, 8, 0), 44), (STOCHASTIC, (0.342, 5, 0), 47.464)]
)
def test_the_plain_model_solves_to_the_last_levels_optimum(path, tolerances, best):
    model = qh.to_pyomo(qh.read(path), paper_goals(*tolerances))
    pyo.SolverFactory("highs").solve(model)
    assert pyo.value(model.total["F3"]) == pytest.approx(best)
    assert sum(round(model.select[key].value) for key in model.decisions) == (3 if path == DETERMINISTIC else 5)


@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_solver_files_keep_hostile_labels_harmless_and_distinct(cli, tmp_path, ending):
    labels = ['"a\nEnd"', "a End", "a:End", "\\* é <= 1", "x" * 400]
    rows = "".join(f"1,s,{label},z,{value},{value % 2}\n" for value, label in enumerate(labels, 1))
    (tmp_path / "t.csv").write_text("stage,state,decision,next_state,gain >= 9,odd\n" + rows, encoding="utf-8")
    assert cli("export", "t.csv", "--max", "gain >= 9", "--require", "odd<=0", "--out", f"m.{ending}").status == 0
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.readModel(f"m.{ending}")
    solver.run()
    assert (solver.getNumCol(), solver.getObjectiveValue()) == (5, -4 if ending == "mps" else 4)
