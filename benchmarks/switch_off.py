"""What each heuristic and special case of the search buys. Prints a Markdown table.

Every model is solved once as it is, without the cross-check. Then each part is switched off in turn, by a patch from
outside, on the models that used it most. Work is the search's own count, which is the same in every run. The search's
clock reads CPU time here, so a busy machine changes little.
"""

import argparse
import math
import pkgutil
import re
import tempfile
import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
import planning

import qh
from qh.core import clock

from timing import PUBLIC

CUTOFF = 15
"""The CPU seconds after which a run is stopped."""
MODELS = (
    *("charging-s", "inventory-m", "maintenance-m", "queue-m", "platelets-m", "statins-m", "fishery-m", "charging-m"),
    *("lots-m", "battery-m", "staffing-m", "inventory-l", "queue-l", "fishery-l", "lots-l", "battery-l"),
    "charging-l",
)
PUBLIC_GOALS = {
    "icu-sepsis-4steps": ("--max survived:1% --min died:1% --min sofa_burden:1%", None, {}),
    "resource-gathering-qvbs": ("--max rew_gold", 200, {"start": "0", "require": ["rew_gem>=10", "attacks<=1"]}),
    "knapsack-vopt-2KP100-50": ("--max profit1:1% --max profit2", None, {}),
}
"""The goals, the horizon and the options."""


class Switch(NamedTuple):
    """Names are within `qh.search`."""

    name: str
    target: str
    replacement: Any
    witness: str = ""
    """The function whose calls show that a model uses the part, if that is not the target."""
    may_decline: bool = False
    """Whether a call counts only if it returns something true."""


def nothing(*args, **keywords):
    return None


def repair_only(at_root):
    """Only the calls in the tree have a keyword."""
    real = pkgutil.resolve_name("qh.search.course.repair")
    return lambda *args, **keywords: real(*args, **keywords) if at_root != bool(keywords) else None


SPLIT, REVISE = "exact.branching.Tree.split", "heuristics.local_search.revise"
DESCEND = "heuristics.repair.Repair.descend"
SWITCHES = (
    Switch("repair at the root", "course.repair", repair_only(at_root=False), DESCEND),
    Switch("repair in the tree", "course.repair", repair_only(at_root=True), SPLIT),
    Switch("repair: raised prices for a shortfall", "heuristics.repair.INSISTING", (), DESCEND),
    Switch("repair: the prices last tried", "heuristics.repair.RECENT_PRICES", 0, DESCEND),
    Switch("repair: a margin after a near miss", "heuristics.repair.MARGIN", 0.0, DESCEND),
    Switch("repair: neighbours for a list", "heuristics.repair.Repair.add_neighbours", nothing),
    Switch("a flat objective by its last floor", "course.by_last_floor", nothing, may_decline=True),
    Switch("local search", "heuristics.local_search.LocalSearch.takes_turn", nothing, REVISE),
    Switch("reduced-cost fixing in nodes", "exact.reduced_cost_fixing.Fixing.bar", nothing),
    Switch("many nodes at once", "exact.branching.MOST_AT_ONCE", 1, SPLIT),
    Switch(
        "branching by effect",
        "exact.branching.evaluate_each",
        lambda graph, weights, policies: (
            np.zeros((len(policies.start), graph.n_states + 1)),
            np.zeros((len(policies.start), graph.n_decisions)),
        ),
    ),
    Switch("a box round the parent's prices", "pricing.parts.FIRST_BOX", 1e3, SPLIT),
    Switch("sweeps of small nodes", "course.SWEEPABLE", -math.inf, "course.Search._leave_to_exact"),
    Switch("price vectors around the best", "pricing.price_vectors.around", lambda prices, steps: prices[None]),
    Switch("dominance among paths", "exact.sweep.MOST_PATHS", 0, "exact.label_setting.Prefixes.best"),
    Switch("rounded floors", "pricing.rows.Rows.rounded", nothing, may_decline=True),
    Switch("cores of paths", "exact.sweep.SMALLEST_CORE", math.inf, "exact.label_setting.Prefixes.best"),
    Switch("giving up at once on deep trees", "stopping_rule.StoppingRule._too_deep", nothing, may_decline=True),
)


class Outcome(NamedTuple):
    status: str
    gap: float
    work: float
    seconds: float
    listed: int

    @property
    def ending(self):
        if self.status == "optimal":
            return "proved"
        return f"{planning.percent(self.gap)}{', stopped' * (self.status == 'stopped')}, {self.listed} listed"


def goals_of(words):
    senses = {"--max": qh.maximize, "--min": qh.minimize}
    return [senses[sense](*goal.split(":")) for sense, goal in zip(words[::2], words[1::2], strict=True)]


def jobs(only, seed):
    """Each model's name, process, goals and options."""
    with tempfile.TemporaryDirectory() as folder:
        for name in filter(only.search, MODELS):
            planning.write(name, path := Path(folder, "table.csv"), seed)
            yield name, (qh.read(path), goals_of(planning.goals(name)), {})
    for name, (words, horizon, options) in PUBLIC_GOALS.items():
        if only.search(name) and (PUBLIC / name).is_dir():
            yield name, (qh.read(PUBLIC / name / "process.csv.gz", horizon=horizon), goals_of(words.split()), options)


def solve(process, goals, options):
    work, began, spend = [], time.process_time(), clock.Clock.spend
    with (
        mock.patch.object(clock, "time", SimpleNamespace(monotonic=time.process_time)),
        mock.patch.object(clock.Clock, "spend", lambda own, amount: work.append(amount) or spend(own, amount)),
        clock.time_limited(CUTOFF),
    ):
        result = qh.solve(process, goals, check=False, **options)
    gap = max(math.inf if level.gap is None else level.gap for level in result.levels)
    return Outcome(result.status, gap, sum(work), time.process_time() - began, len(result.solutions))


def watched(job, switches):
    """The outcome, and how often each witness was called."""
    calls = Counter()

    def counting(name, may_decline):
        def call(*args, **keywords):
            result = real(*args, **keywords)
            calls[name] += not may_decline or bool(result)
            return result

        real = pkgutil.resolve_name(f"qh.search.{name}")
        return call

    with ExitStack() as patches:
        for name, may_decline in {(switch.witness or switch.target, switch.may_decline) for switch in switches}:
            patches.enter_context(mock.patch(f"qh.search.{name}", counting(name, may_decline)))
        return solve(*job), calls


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", type=re.compile, default="", help="a regular expression for the models' names")
    parser.add_argument("--parts", type=re.compile, default="", help="the same for the parts to switch off")
    parser.add_argument("--most", type=int, default=3, help="the models on which each part is switched off")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    switches = [switch for switch in SWITCHES if options.parts.search(switch.name)]
    models = dict(jobs(options.only, options.seed))
    usual = {name: watched(job, switches) for name, job in models.items()}
    planning.header("switched off", "model", "ending, on", "off", "work, off ÷ on", "CPU s, on", "off")
    for switch in switches:
        witness = switch.witness or switch.target
        uses = Counter({name: calls[witness] for name, (_, calls) in usual.items() if calls[witness]})
        for name, _ in uses.most_common(options.most):
            with mock.patch(f"qh.search.{switch.target}", switch.replacement):
                on, off = usual[name][0], solve(*models[name])
            figures = f"{off.work / on.work:.2f}", f"{on.seconds:.1f}", f"{off.seconds:.1f}"
            planning.line(switch.name, name, on.ending, off.ending, *figures)
        if not uses:
            planning.line(switch.name, "none uses it", *[""] * 5)


if __name__ == "__main__":
    main()
