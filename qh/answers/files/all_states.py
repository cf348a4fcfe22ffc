"""An answer whose files hold a decision for every state, so that an operator is never left without one."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qh.answers.decisions import Decisions
from qh.answers.evaluation import Evaluation
from qh.answers.printable import Printable
from qh.answers.result import Result
from qh.answers.rules import Rules
from qh.answers.solution import Solution
from qh.answers.valued_rule import ValuedRule
from qh.core.errors import InputError


class _Everywhere(Decisions):
    """A solution's decisions, whose records also cover the states that it does not reach."""

    def __init__(self, solution: Solution) -> None:
        own = solution.decisions
        if own.arrays.network is not None and not own.arrays.network.decides_by_state:
            raise InputError("A route through this network has no decision for other nodes. Leave out --all-states.")
        if solution.completion is None:
            raise InputError("--all-states needs goals, by which to decide where the plan does not. Give some.")
        super().__init__(own.arrays, own.indices, own.occupancy)
        self._choice = solution.policy()

    def records(self) -> list[dict[str, Any]]:
        """Copies of a state that a file cannot tell apart are written once, as the solution reaches them."""
        distinct: dict[tuple[Any, ...], dict[str, Any]] = {}
        for record in self.among(self._choice):
            key = record["stage"], record["state"], *record.get("so_far", {}).values()
            if key not in distinct or record.get("probability"):
                distinct[key] = record
        if self.arrays.endless is None:
            return list(distinct.values())
        start = self[0].state  # a plan with no stages begins in the state that it names first
        return sorted(distinct.values(), key=lambda record: record["state"] != start)


def in_all_states(answer: Printable) -> Printable:
    if isinstance(answer, Solution):
        return _everywhere(answer)
    if isinstance(answer, Result):
        return replace(answer, solutions=tuple(map(_everywhere, answer.solutions)), states=())
    if isinstance(answer, Evaluation):
        return replace(answer, solution=_everywhere(answer.solution), better=tuple(map(_everywhere, answer.better)))
    if not isinstance(answer, Rules | ValuedRule):
        raise InputError(f"A {type(answer).__name__} holds no one plan, so `all_states` does not apply. Leave it out.")
    if answer.policy_frame()["decision"].isna().any():
        raise InputError(
            "The rule has no decision for some states that it never reaches. To fill those in, save it without "
            "--all-states, and give it to `qh evaluate` with the goals, --all-states and --out."
        )
    return answer


def _everywhere(solution: Solution) -> Solution:
    return replace(solution, decisions=_Everywhere(solution))
