"""The commands, by the question that each answers."""

from __future__ import annotations

from typing import NamedTuple


class Command(NamedTuple):
    summary: str
    goal: str | None
    """How a goal is written, or None if the command takes none."""
    takes: tuple[str, ...]
    """Flags, and titles of whole groups of options."""
    but_not: tuple[str, ...] = ()

    def has(self, title: str, flag: str) -> bool:
        return (title in self.takes or flag in self.takes) and flag not in self.but_not


_SOLVING = ("side constraints", "solving", "reading the table")
QUESTIONS = {
    "Is my model read as I mean it?": {
        "show": Command(
            "validate a table and summarise it", None, ("--start", "--finish", "reading the table", "--json", "--out")
        ),
    },
    "What should I do?": {
        "solve": Command(
            "the quasi-hierarchy: nearly best on each goal in turn",
            "NAME[:TOL]",
            ("--limit", "--differ", *_SOLVING, "output"),
        ),
        "choose": Command(
            "the quasi-hierarchy as a dialogue", "NAME[:TOL]", ("--limit", "--differ", *_SOLVING, "--out", "--report")
        ),
        "rule": Command(
            "the shortest rule that stays within every tolerance",
            "NAME[:TOL]",
            ("--lines", "scenarios", *_SOLVING, "running", "output"),
        ),
    },
    "What else could I do?": {
        "alternatives": Command(
            "a few solutions within the tolerances that really differ", "NAME[:TOL]", ("--limit", *_SOLVING, "output")
        ),
        "leeway": Command(
            "for each state, the decisions that keep every goal within its tolerance",
            "NAME[:TOL]",
            (*_SOLVING, "output"),
            ("--all-states",),
        ),
        "rank": Command(
            "the best, second best, ... solutions on one goal",
            "NAME[:TOL]",
            ("--limit", "--classes", "--by-state", "--differ", *_SOLVING, "output"),
        ),
    },
    "What do the goals cost each other?": {
        "front": Command(
            "the Pareto front, within the goals' tolerances if they have any",
            "NAME[:TOL]",
            ("--limit", "--resolution", *_SOLVING, "output"),
        ),
        "sweep": Command(
            "the recommendation over a grid of tolerances",
            "NAME[:TOL,...]",
            (*_SOLVING, "running", "output"),
            ("--all-states",),
        ),
    },
    "How good is this plan, and will it hold?": {
        "evaluate": Command(
            "the values of a plan or rule, what beats it, and how it holds in scenarios",
            "NAME[:TOL]",
            ("the plan", "scenarios", *_SOLVING, "running", "output"),
        ),
        "simulate": Command(
            "sample runs of a plan or a rule",
            None,
            ("the plan", "the runs", "--start", "reading the table", "output"),
            ("--all-states",),
        ),
    },
    "How do solvers fare on it?": {
        "compare": Command(
            "solvers and engines side by side",
            "NAME[:TOL]",
            ("--limit", "the comparison", *_SOLVING, "running", "output"),
            ("--engine", "--no-check", "--all-states"),
        ),
        "export": Command("write the last goal's MIP as .lp or .mps", "NAME[:TOL]", _SOLVING, ("--no-check",)),
        "generate": Command("write a seeded random table", None, ()),
        "solvers": Command("the solvers that are installed, and how to get the others", None, ("--json",)),
    },
}
COMMANDS = {name: command for commands in QUESTIONS.values() for name, command in commands.items()}


def overview() -> str:
    """The list of commands for `qh --help`."""
    widest = max(map(len, COMMANDS))
    return "\n\n".join(
        "\n".join([question, *(f"  {name:{widest}}  {command.summary}" for name, command in commands.items())])
        for question, commands in QUESTIONS.items()
    )
