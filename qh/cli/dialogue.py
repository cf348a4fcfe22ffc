"""`qh choose`: the quasi-hierarchy as a dialogue, on the steps of `qh.Hierarchy`."""

from __future__ import annotations

import os
from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

import qh
from qh.answers.level import funnel_rows
from qh.answers.printable import Printable
from qh.answers.text.layout import columns
from qh.cli.arguments import goals_of, options_of
from qh.cli.option import given
from qh.cli.parser import command_line
from qh.cli.progress import ProgressLine
from qh.core.text import clip, number, numbers, quote, safe
from qh.levels.options import check_count
from qh.levels.survivors import DEFAULT_LIMIT

T = TypeVar("T")
BACK, QUIT, YES, NO = ("b", "back"), ("q", "quit"), ("y", "yes"), ("n", "no")
RULE = ("r", "rule")


class Dialogue:
    """Asks for each level's tolerance, then for the pick."""

    def __init__(self, args: Namespace, process: qh.Process) -> None:
        check_count("differ", args.differ)
        self.args, self.line = args, ProgressLine()
        self.hierarchy = qh.Hierarchy(process, goals_of(args, process), **options_of(args), progress=self.line.callback)
        self.proposed = [goal.within for goal in self.hierarchy.goals]

    def run(self) -> qh.Result | None:
        """The result that the user picked from, or None if they left early."""
        print("At each level, say how much of the best you will give up. Type b to go back, or q to quit.")
        try:
            while True:
                if not self.hierarchy.done and self._work(self.hierarchy.current).optimum is not None:
                    self._level()
                    continue
                result = self._work(self._offer)
                print(f"\n{result}")
                if not result.solutions or self._pick(result):
                    return result
                self.hierarchy.back()
        except (EOFError, KeyboardInterrupt):
            print(f"\nLeft with nothing saved. To solve with the tolerances so far:\n  {self._command('solve')}")
            return None

    def _offer(self) -> qh.Result:
        """All the survivors if they are few, and otherwise alternatives; or the list that the options ask for."""
        hierarchy, listing = self.hierarchy, given(self.args, "limit", "differ")
        count = hierarchy.levels[-1].count if hierarchy.done else 0
        most = listing.get("limit", DEFAULT_LIMIT)
        if "differ" in listing or most is None or (count is not None and count <= most):
            return hierarchy.result(**listing)
        return hierarchy.alternatives(**listing)

    def _work(self, step: Callable[[], T]) -> T:
        with self.line.showing():
            answer = step()
        if self.hierarchy.interrupted:
            raise KeyboardInterrupt
        return answer

    def _ask(self, question: str) -> str:
        print(question, end=" ", flush=True)
        try:
            answer = input().strip()
        except UnicodeDecodeError:
            return "?"
        except OSError:  # as under `nohup`, where standard input cannot be read
            raise EOFError from None
        if answer.lower() in QUIT:
            raise EOFError
        return answer

    def _level(self) -> None:
        """Show the level, and try tolerances until the user keeps one or goes back."""
        hierarchy, level, depth = self.hierarchy, self.hierarchy.current(), len(self.hierarchy.levels)
        name, proof = (
            clip(level.criterion),
            "" if level.status == "optimal" else f" (not proved; the bound is {number(level.bound)})",
        )
        heading = f"Level {depth + 1} of {len(hierarchy.goals)}: {level.sense} {name}"
        print(f"\n{heading}. The best is {number(level.optimum)}{proof}.")
        print(_offers(self._work(hierarchy.preview)))
        within = self.proposed[depth] or qh.Tolerance(0)
        question = f"Tolerance for {name}, as an amount or a percentage [{within}]:"
        while answer := self._ask(question):
            if answer.lower() in BACK and depth:
                hierarchy.back()
                return
            try:
                if answer.lower() in BACK:
                    raise qh.InputError("This is the first level, so there is none to go back to.")
                within = qh.Tolerance.parse(answer)
            except qh.InputError as error:
                print(error)
                continue
            print(_offers(self._work(partial(hierarchy.preview, [within]))))
            question = f"Press Enter to keep {within}, or give a wider or narrower tolerance:"
        self.proposed[depth] = within
        self._work(lambda: hierarchy.keep(within))

    def _pick(self, result: qh.Result) -> bool:
        """Take the pick and save it; or False to go back."""
        count = len(result.solutions)
        ruled = result.process.arrays.network is None
        offer = ", or r for the shortest rule within the tolerances" * ruled
        while True:
            answer = self._ask(f"\nPick a solution, 1 to {count}{offer} [1]:").lstrip("#") or "1"
            if answer.lower() in BACK:
                return False
            if answer.lower() in RULE and ruled:
                if self._take_rule(result):
                    return True
                continue
            if answer.isdecimal() and len(answer) < 10 and 1 <= int(answer) <= count:
                break
            print(f"{quote(answer)} is not in the list. Give a number from the # column, or b to go back.")
        solution = result.solutions[int(answer) - 1]
        print(f"\n{solution}\n")
        self._save(solution, "plan", self.args.out or "chosen-plan.csv")
        print(f"To repeat this run:\n  {self._command(result.method)}")
        if self.args.report:
            qh.report(result, self.args.report, pick=int(answer), command=command_line("solve", self.args, []))
        return True

    def _take_rule(self, result: qh.Result) -> bool:
        """Show the shortest rule, and save it if it is the pick."""
        from qh.methods.rule.verb import rule_beside

        found = self._work(
            lambda: rule_beside(replace(result, options={**result.options, "progress": self.line.callback}))
        )
        print(f"\n{found}\n")
        if not found.rules or self._ask("Take this rule, or n to pick again [y]:").lower() not in ("", *YES):
            return False
        self._save(found, "rule", self.args.out or "chosen-rule.txt")
        goals = [(goal.sense, goal.criterion + f":{goal.within}" * (goal.within is not None)) for goal in found.goals]
        print(f"To repeat this run:\n  {command_line('rule', self.args, goals)}")
        if self.args.report:
            qh.report(found, self.args.report)
        return True

    def _save(self, chosen: Printable, noun: str, default: str) -> None:
        while (answer := self._ask(f"Save the {noun} as, or n for no file [{safe(default)}]:")).lower() not in NO:
            path = os.path.expanduser(default if answer.lower() in ("", *YES) else answer)
            if os.path.realpath(path) == os.path.realpath(self.args.file):
                print("That is the table itself. Give another name.")
            elif not os.path.exists(path) or self._ask(f"{safe(path)} exists. Replace it? [y/N]").lower() in YES:
                try:
                    qh.save(chosen, path)
                except qh.InputError as error:
                    print(error)
                else:
                    print(f"Saved {safe(path)}.")
                    return

    def _command(self, command: str) -> str:
        goals = [replace(goal, within=goal.within or qh.Tolerance(0)) for goal in self.hierarchy.goals]
        return command_line(command, self.args, [(goal.sense, f"{goal.criterion}:{goal.within}") for goal in goals])


def _offers(offers: Sequence[qh.Offer]) -> str:
    """What each tolerance keeps, and how good the next criterion can then get."""
    table = funnel_rows([offer.level for offer in offers])
    rows = [row[table[0].index("tolerance") :] for row in table]
    following = [offer.following for offer in offers if offer.following is not None]
    if following:
        rows[0].append(f"best {clip(following[0].criterion)} then")
        for row, level, text in zip(rows[1:], following, numbers([level.optimum for level in following]), strict=True):
            row.append(text + " or better" * (level.status != "optimal"))
    return columns(rows)
