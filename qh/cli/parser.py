"""The options, and the parser of the commands. An option means the same wherever it appears."""

from __future__ import annotations

import argparse
import shlex
from collections.abc import Sequence
from typing import Any, NoReturn

from qh.cli.option import attribute, option, share
from qh.cli.overview import COMMANDS, overview
from qh.cli.reading import READING, TABLE_HELP, OneOrSeveral
from qh.core.errors import InputError
from qh.core.text import safe
from qh.core.version import VERSION
from qh.levels.options import ENGINES


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{safe(message)}. See `{self.prog} --help`.")


class _Goal(argparse.Action):
    """--max and --min add to one list, so that their order is kept."""

    def __call__(self, parser: Any, namespace: argparse.Namespace, value: Any, flag: str | None = None) -> None:
        namespace.goals = [*(namespace.goals or []), (self.const, value)]


def _limit(text: str) -> int | str:
    if text != "all" and not (text.isdecimal() and int(text) > 0):
        raise argparse.ArgumentTypeError(f"`{text}` is not a limit; give a whole number of at least 1, or `all`")
    return text if text == "all" else int(text)


_DECISION = "STAGE,STATE,DECISION"
GROUPS: dict[str, dict[str, dict[str, Any]]] = {
    "what to list": {
        "--limit": option(
            "N",
            "list at most N solutions, or `all` (default 20; 5 alternatives; all for front and with --classes)",
            type=_limit,
        ),
        "--resolution": option(
            "R", "come within this share of each goal's range of every efficient solution, as in 1%", type=share
        ),
        "--classes": option("I", "list the solutions of the first I distinct values", type=int),
        "--lines": option("N", "list the efficient rules of at most N lines instead", type=int),
        "--by-state": option(None, "also give each state's first I values (default 2)"),
        "--differ": option("D", "each solution leaves out at least D decisions of each earlier one", type=int),
    },
    "the plan": {
        "--solution": option("PLAN", "a rule, or a table with the columns stage,state,decision", required=True),
        "--solution-sheet": option("NAME", "the plan's worksheet, where several could be one"),
        "--pick": option("N", "take solution N of a saved result", type=int),
    },
    "scenarios": {
        "--scenario": option("NAME=FILE", "the same table with other probabilities or values", action="append"),
    },
    "the runs": {
        "--runs": option("N", "how many runs (default 1,000)", type=int),
        "--seed": option("S", "the same seed gives the same runs (default 1)", type=int),
        "--stages": option("T", "with --horizon inf, the stages of a run", type=int),
    },
    "side constraints": {
        "--start": option("STATE", "start in this state, or in any of several; by parts: stock=0", action=OneOrSeveral),
        "--finish": option("STATE", "the last decision must lead to this state, for certain", action="append"),
        "--require": option("'NAME<=X'", "a limit on a criterion's total: <=, >=, =, < or >", action="append"),
        "--force": option(_DECISION, "the solution must take this decision; * stands for any", action="append"),
        "--forbid": option(_DECISION, "the solution must not take this decision", action="append"),
    },
    "solving": {
        "--engine": option(
            "mip|dp|reference", "the MIP engine (default), the DP engine, or the paper's algorithms", choices=ENGINES
        ),
        "--solver": option(
            "NAME",
            "the MIP solver (default highs); `qh solvers` lists them. compare also takes `reference`",
            action="append",
        ),
        "--solver-option": option(
            "KEY=VALUE", "pass an option to the solver; for compare, SOLVER:KEY=VALUE", action="append"
        ),
        "--gap": option("G", "accept this relative gap, as in 0.001 or 0.1%; 0 insists on a proof", type=share),
        "--time-limit": option(
            "S",
            "seconds for the run; for choose, sweep and compare, for each step (default 60; 0 lifts it)",
            type=float,
        ),
        "--round-to": option(
            "[NAME=]STEP", "where a cvar, chance or product has too many running values, round them", action="append"
        ),
        "--no-reduce": option(None, "give the solver the whole MIP"),
        "--no-check": option(None, "do not recompute the answer with another engine"),
    },
    "the comparison": {
        "--method": option("solve|rank", "what each contestant does (default solve)", choices=("solve", "rank")),
        "--reduction": option(
            "on|off|both", "run the MIP with the reduction, without, or both (default)", choices=("on", "off", "both")
        ),
        "--repeats": option("N", "run everything N times (default 1)", type=int),
    },
    "running": {
        "--jobs": option("N", "run N local processes at a time (default 1)", type=int),
        "--scheduler": option("ADDRESS", "run on the workers of this Dask scheduler"),
        "--journal": option("FILE", "keep finished runs here, to resume from (default: beside --out, or in a cache)"),
    },
    "reading the table": READING,
    "output": {
        "--json": option(None, "print JSON instead of text"),
        "--out": option(
            "FILE", "also write the answer as .csv, .xlsx or .json; a rule also as .txt, routes as .geojson"
        ),
        "--all-states": option(None, "with --out, write a decision for every state, reached or not"),
        "--report": option("FILE.html", "also write a page to decide with, which works offline"),
    },
}
_EPILOG = """examples:
  qh solve plan.csv --max profit:2% --min cost:100 --min risk
  qh solve --help

exit status:
  0 answered   1 solver failure, or the engines disagree   2 bad input
  3 stopped early, partial answer printed   4 no feasible solution"""


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    """The arguments. An option that was not given, or that the command lacks, is None or False."""
    parser = _Parser(
        prog="qh",
        description=f"Multi-stage decisions under several criteria, by the quasi-hierarchical method.\n\n{overview()}",
        usage="%(prog)s COMMAND [FILE] [GOALS] [options]",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"qh {VERSION}")
    commands = parser.add_subparsers(
        dest="command", metavar="COMMAND", required=True, prog="qh", help=argparse.SUPPRESS
    )
    for name, about in COMMANDS.items():
        summary = about.summary
        command = commands.add_parser(name, description=f"{summary[0].upper()}{summary[1:]}.", allow_abbrev=False)
        _add_own(command, name, about.goal)
        for title, options in GROUPS.items():
            group = command.add_argument_group(title)
            for flag, settings in options.items():
                if about.has(title, flag):
                    own: dict[str, Any] = (
                        {"help": "offer to save the pick in this file"} if (name, flag) == ("choose", "--out") else {}
                    )
                    group.add_argument(flag, **settings | own)
    absent = {attribute(flag): None for options in GROUPS.values() for flag in options}
    args, extra = parser.parse_known_args(argv)
    if extra:
        commands.choices[args.command].error(f"{args.command} does not take {' '.join(extra)}")
    return argparse.Namespace(**{**absent, "goals": None, "file": None, **vars(args)})


def _add_own(command: argparse.ArgumentParser, name: str, goal: str | None) -> None:
    if name == "generate":
        command.usage = "%(prog)s SIZE --out FILE [--seed N]"
        command.add_argument(
            "size", metavar="SIZE", help="a name such as path-10k or policy-500, or STAGES,STATES,DECISIONS,OUTCOMES"
        )
        command.add_argument("--out", metavar="FILE", required=True, help="the .csv or .csv.gz file to write")
        command.add_argument("--seed", metavar="N", type=int, default=1, help="the seed (default 1)")
    elif name != "solvers":
        needed = " --out FILE" if name == "export" else " --solution PLAN" * ("the plan" in COMMANDS[name].takes)
        goals = "" if goal is None else " [GOALS]" if name == "evaluate" else " GOAL" if name == "rank" else " GOALS"
        command.usage = f"%(prog)s FILE{'...' * (name == 'compare')}{goals}{needed} [options]"
        command.add_argument("file", metavar="FILE", nargs="+" if name == "compare" else None, help=TABLE_HELP)
    if name == "export":
        command.add_argument("--out", metavar="FILE", required=True, help="the .lp or .mps file to write")
    if goal is not None:
        about = "In order of importance." + " TOL is an amount (2) or a share of the level's optimum (5%)." * (
            "TOL" in goal
        )
        group = command.add_argument_group("goals", about)
        for sense, verb in (("max", "maximise"), ("min", "minimise")):
            group.add_argument(
                f"--{sense}",
                metavar=goal,
                action=_Goal,
                const=sense,
                dest="goals",
                help=f"{verb} this criterion or formula",
            )


def command_line(command: str, args: argparse.Namespace, goals: Sequence[tuple[str, str]]) -> str:
    """The command with these goals and those options of `args` that it takes, quoted for a shell."""
    given: list[tuple[str, Any]] = [(f"--{sense}", goal) for sense, goal in goals]
    parts = set(COMMANDS[command].takes) - {"output"}
    for flag in (flag for title, options in GROUPS.items() for flag in options if title in parts or flag in parts):
        value = getattr(args, attribute(flag))
        given += [
            (flag, item)
            for item in (value if isinstance(value, list) else [value])
            if item is not None and item is not False
        ]
    words = ["qh", command, f"./{args.file}" if args.file.startswith("-") else args.file]
    for flag, value in given:
        words += [flag] if value is True else [f"{flag}={value}"] if str(value).startswith("-") else [flag, str(value)]
    return safe(shlex.join(words))
