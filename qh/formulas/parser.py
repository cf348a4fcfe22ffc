"""From text to a `Formula`, by recursive descent.

    sum     = product (("+" | "-") product)*
    product = factor (("*" | "/") factor)*
    factor  = ("+" | "-") factor | name | number | "(" sum ")" | average(sum) | reach(states) | visits(states)

Names are the process's own, so they may hold any character. The longest name that fits is taken: beside a column
`net-profit`, the difference of two others is written `(net)-profit`.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NoReturn

from qh.core.arrays import Arrays
from qh.core.errors import InputError, suggest
from qh.core.text import fold, quote
from qh.formulas.states import states_named
from qh.formulas.terms import Average, Column, Decision, Formula, Part, Quantity, Reach, Stagewise, Term, Visits

PLUS, MINUS, TIMES, OVER = "+", "-\N{MINUS SIGN}", "*\N{MULTIPLICATION SIGN}\N{MIDDLE DOT}", "/"
AFTER_OPERAND = PLUS + MINUS + TIMES + OVER + "^)"
NOT_SUMS = ("cvar", "chance", "product", "largest", "smallest")
LONGEST_FORMULA = 2000
DEEPEST_NESTING = 50
LARGEST_WEIGHT = 1e100
NO_VALUES = "The table has no column of values. Add one, or give --values; or ask for reach(STATE)."
_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?%?")
_CALL = re.compile(r"(?P<function>[A-Za-z][A-Za-z0-9]*)\s*\(")
_WORD = re.compile(f"[^{re.escape(AFTER_OPERAND)}]*")
_SPELLINGS: tuple[Callable[[str], str], ...] = (str.casefold, fold)


def is_column(text: str, arrays: Arrays) -> bool:
    """Whether the text is the name of a column, whatever else it may look like."""
    return not isinstance(text, str) or fold(text) in map(fold, arrays.criteria)


def parse_formula(text: str, arrays: Arrays) -> Formula:
    """The formula that the text is. A column's name gives that column alone."""
    if is_column(text, arrays):
        return _only(Column(arrays.criteria[arrays.criterion(text)]))
    return _Parser(text, arrays).whole()


def is_stagewise(criterion: str, arrays: Arrays) -> bool:
    """Whether a criterion adds up stage values alone, so that it has a total from any state on."""
    try:
        formula = parse_formula(criterion, arrays)
    except InputError:
        return False
    return not formula.constant and all(isinstance(own, Stagewise) for _, own in formula.terms)


def _only(quantity: Quantity) -> Formula:
    return Formula((Term(1.0, quantity),))


class _Parser:
    def __init__(self, text: str, arrays: Arrays) -> None:
        self.text, self.arrays = text, arrays
        self.at = self.depth = 0
        self.names: dict[str, Stagewise] = {arrays.decision_name: Decision()}
        self.names |= {name: Part(name) for name in (arrays.parts.names if arrays.parts else ())}
        self.names |= {name: Column(name) for name in arrays.criteria}

    def whole(self) -> Formula:
        if len(self.text) > LONGEST_FORMULA:
            self.refuse(f"is longer than {LONGEST_FORMULA} characters. Put part of it in a column.")
        formula = self.sum()
        if self.rest:
            self.refuse(f"cannot be read from {quote(self.rest)} on. Write a sum such as '9000*qaly-cost'.")
        if not formula.terms:
            self.unknown(self.text)
        if not all(abs(number) < LARGEST_WEIGHT for number in (formula.constant, *(t.weight for t in formula.terms))):
            self.refuse("has a number that is too large. Use larger units.")
        return formula

    def sum(self) -> Formula:
        formula = self.product()
        while sign := self.take(PLUS + MINUS):
            formula = formula.plus(self.product().times(1 if sign == PLUS else -1))
        return formula

    def product(self) -> Formula:
        formula = self.factor()
        while True:
            if self.rest.startswith(("^", "**")):
                self.not_linear("a power", "Put the power in a column of its own.")
            if self.take(TIMES):
                formula = self.multiplied(formula, self.factor())
            elif self.take(OVER):
                formula = self.divided(formula, self.factor())
            else:
                return formula

    def multiplied(self, left: Formula, right: Formula) -> Formula:
        if left.terms and right.terms:
            self.not_linear("a product of two totals", "For a product at each stage, give it a column of its own.")
        return left.times(right.constant) if left.terms else right.times(left.constant)

    def divided(self, left: Formula, right: Formula) -> Formula:
        if right.terms:
            self.not_linear("a ratio", "Put a price on one of the two, as in '9000*qaly-cost', or use `qh front`.")
        if right.constant == 0:
            self.refuse("divides by 0. Correct the number.")
        return left.times(1 / right.constant)

    def factor(self) -> Formula:
        self.depth += 1
        if self.depth > DEEPEST_NESTING:
            self.refuse("is nested too deeply. Multiply out its brackets.")
        formula = self.operand()
        self.depth -= 1
        return formula

    def operand(self) -> Formula:
        if quantity := self.name():
            return _only(quantity)
        if sign := self.take(PLUS + MINUS):
            return self.factor().times(1 if sign == PLUS else -1)
        if self.take("("):
            return self.bracketed()
        if call := _CALL.match(self.rest):
            return self.call(call["function"].lower(), call.end())
        number = _NUMBER.match(self.rest)
        if number is None or not self.ends_operand(number.end()):
            self.unknown(self.word)
        self.skip(number.end())
        return Formula(constant=float(number[0].removesuffix("%")) / (100 if number[0].endswith("%") else 1))

    def name(self) -> Stagewise | None:
        """The longest name that comes next. Case and spacing do not matter where they leave no doubt."""
        rest = self.rest
        longest = 2 * max(map(len, self.names)) + 8
        ends = [end for end in range(min(len(rest), longest), 0, -1) if self.ends_operand(end)]
        for spelling in _SPELLINGS:
            for end in ends:
                given = rest[:end].rstrip()
                alike = [given] if given in self.names else [n for n in self.names if spelling(n) == spelling(given)]
                if len(alike) == 1:
                    self.skip(end)
                    return self.names[alike[0]]
        return None

    def bracketed(self) -> Formula:
        formula = self.sum()
        if not self.take(")"):
            self.refuse("lacks a closing bracket. Add it.")
        return formula

    def call(self, function: str, length: int) -> Formula:
        if function in NOT_SUMS:
            self.refuse(
                f"holds {function}(...), which is no sum over stages and so cannot be part of one. "
                "Give it a goal or a requirement of its own."
            )
        if function in ("abs", "min", "max", "sqrt", "log", "exp"):
            self.not_linear(f"{function}(...)", "Put its value at each stage in a column of its own.")
        if function not in ("average", "reach", "visits"):
            self.unknown(self.word + ")")
        self.skip(length)
        if function == "average":
            return self.averaged(self.bracketed())
        text = self.states()
        try:
            labels = states_named(text, self.arrays)
        except InputError as error:
            raise InputError(f"In {quote(self.text)}: {error}") from None
        return _only(Reach(text, labels) if function == "reach" else Visits(text, labels))

    def averaged(self, inside: Formula) -> Formula:
        terms = [Term(weight, Average(own)) for weight, own in inside.terms if not isinstance(own, Reach | Average)]
        if len(terms) < len(inside.terms):
            self.refuse("averages what has no value at each stage. Take `reach` and `average` out of the brackets.")
        return Formula(tuple(terms), inside.constant)

    def states(self) -> str:
        """The text up to the bracket that closes the call. A label may hold brackets of its own."""
        rest, depth = self.rest, 1
        for end, character in enumerate(rest):
            depth += (character == "(") - (character == ")")
            if depth == 0:
                self.skip(end + 1)
                return rest[:end].strip()
        self.refuse("lacks a closing bracket. Add it.")

    @property
    def rest(self) -> str:
        return self.text[self.at :].lstrip()

    @property
    def word(self) -> str:
        """What comes next, up to an operator."""
        return _WORD.findall(self.rest)[0].strip()

    def skip(self, length: int) -> None:
        self.at = len(self.text) - len(self.rest) + length

    def take(self, characters: str) -> str:
        """The next character, which is passed, if it is one of these; otherwise nothing."""
        character = self.rest[:1]
        if not character or character not in characters:
            return ""
        self.skip(1)
        return character

    def ends_operand(self, length: int) -> bool:
        return self.rest[length:].lstrip()[:1] in AFTER_OPERAND

    def unknown(self, word: str) -> NoReturn:
        if not word and self.text.strip():
            self.refuse(f"lacks a name or a number {f'before {quote(self.rest)}' if self.rest else 'at its end'}.")
        numeric = self.arrays.parts.numeric if self.arrays.parts else ()
        known = [*self.arrays.criteria, *numeric]
        hint = suggest(word, known) if known else NO_VALUES
        if _NUMBER.match(word) and word != self.text:
            hint = f"Write numbers plainly, and with a * before a name, as in '9000*qaly'. {hint}"
        place = "" if word == self.text.strip() else f", which {quote(self.text)} names"
        raise InputError(f"The process has no criterion {quote(word)}{place}. {hint}")

    def not_linear(self, what: str, remedy: str) -> NoReturn:
        self.refuse(f"is not linear: {what} is no sum over stages, so no bound on it could be proved. {remedy}")

    def refuse(self, reason: str) -> NoReturn:
        raise InputError(f"{quote(self.text)} {reason}")
