"""The text of a rule, as qh writes it and as people type it. It is parsed, never run.

line   =  [NUMBER] [ "if" test {"and" test} | "if offered" | "otherwise" | "always" ] "take" what  |  "start" LABEL
test   =  NAME sign VALUE  |  VALUE "<=" NAME "<=" VALUE  |  NAME ["not"] "in" "(" VALUE {"," VALUE} ")"
what   =  LABEL  |  NUMBER "or nearest"  |  a sum of numbers and of names, each with a factor or none
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from qh.core.errors import InputError
from qh.core.parts import Value
from qh.core.text import quote
from qh.rules.rule import NUMBER, SYMBOLS, Amount, Line, Named, Rule, Sign, Take, Test, as_number

_QUOTED = r'"(?:[^"\\]|\\.)*"'
_TOKEN = re.compile(rf'{_QUOTED}|#.*|[<>=!]+|[≤≥≠(),"]|[^\s<>=!≤≥≠(),"#]+')
_LINE_NUMBER = re.compile(r"\s*[0-9]+[.):]?\s+(?=[^\W\d])")
_TERM = re.compile(
    rf"\s*(?P<sign>[-+]?)\s*(?:(?P<number>{NUMBER})(?![\w.])\s*(?P<times>\*?)\s*)?"
    rf"(?P<name>{_QUOTED}|[^\W\d]\w*(?: \w+)*)?\s*"
)
_OR_NEAREST = re.compile(r"\s+or\s+(?:the\s+)?nearest$", re.IGNORECASE)
_LOOKS_LIKE_A_LINE = re.compile(r"(?:if|otherwise|else|always|take) |[^,;\t]*(?: take |[<>≤≥])", re.IGNORECASE)
_TYPOGRAPHIC = str.maketrans({"\u2212": "-", "\u2013": "-", "\u00d7": "*"})
SIGNS: dict[str, Sign] = {symbol: sign for sign, symbol in SYMBOLS.items()}
SIGNS |= {"==": "in", "≥": "min", "≤": "max", "≠": "not_in", "<>": "not_in"}
MIRRORED: dict[Sign, Sign] = {"min": "max", "max": "min", "above": "below", "below": "above"}
NO_TEST: tuple[list[str], ...] = ([], ["otherwise"], ["else"], ["always"], ["if", "offered"])
EXAMPLE = "`if stock <= 4 take 14 - stock`"


class Token(NamedTuple):
    text: str
    end: int

    @property
    def word(self) -> str:
        return self.text.casefold()


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """The lines that say something, by their numbers in the file, and without the numbers that they carry."""
    for position, row in enumerate(re.split(r"\r\n?|\n", text), 1):
        if row.strip() and not row.lstrip().startswith("#"):
            numbered = _LINE_NUMBER.match(row)
            yield position, row[numbered.end() if numbered else 0 :].strip()


def is_rule(text: str) -> bool:
    """Whether the text begins as a rule does, and as no table's header would."""
    first = next((row for _, row in _statements(text) if not re.match(r"start (?!.*[,;\t]decision)", row.lower())), "")
    return _LOOKS_LIKE_A_LINE.match(first) is not None


def parse_rule(text: str, source: str = "the rule") -> Rule:
    lines, start = [], None
    for position, row in _statements(text):
        place = f"{source}, line {position}"
        try:
            tokens = [Token(found[0], found.end()) for found in _TOKEN.finditer(row) if found[0][0] != "#"]
            if any(token.text == '"' for token in tokens):
                raise InputError('a quotation mark is not closed. Add the second ".')
            if tokens[0].word != "start":
                lines.append(_line(tokens, row, place))
            elif start is None and len(tokens) > 1:
                start = _label(row[tokens[0].end : tokens[-1].end].strip())
            else:
                raise InputError("a rule has one start. Name it once, as in `start 0`.")
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    if not lines:
        raise InputError(f"{source} has no line that takes a decision. Write one such as {EXAMPLE}.")
    return Rule(tuple(lines), start)


def _line(tokens: list[Token], row: str, place: str) -> Line:
    words = [token.word for token in tokens]
    if "take" not in words[:-1]:
        raise InputError(f"{quote(row)} does not say what to take. Write it as in {EXAMPLE}.")
    cut = words.index("take")
    take = _take(row[tokens[cut].end : tokens[-1].end].strip())
    while cut and words[cut - 1] in (",", "then"):
        cut -= 1
    if words[:cut] in NO_TEST:
        return Line((), take, place)
    begin = 2 if words[:2] in (["else", "if"], ["otherwise", "if"]) else 1
    if words[begin - 1] != "if":
        raise InputError(
            f"a line begins with `if` or `otherwise`, not {quote(tokens[0].text)}. Write it as in {EXAMPLE}."
        )
    if "or" in words[:cut]:
        raise InputError(
            "tests are joined by `and` alone. For `or`, write two lines, or a list: `soil in (poor, fair)`."
        )
    tests = [test for group in _split(tokens[begin:cut], "and") for test in _tests(group)]
    if len({test[:2] for test in tests}) < len(tests):
        raise InputError("the line has two tests of one kind on one name. Keep one, or list the values: `in (1, 2)`.")
    return Line(tuple(tests), take, place)


def _split(tokens: Sequence[Token], *separators: str) -> list[list[Token]]:
    groups: list[list[Token]] = [[]]
    for token in tokens:
        if token.word in separators:
            groups.append([])
        else:
            groups[-1].append(token)
    return groups


def _tests(tokens: list[Token]) -> list[Test]:
    words = [token.word for token in tokens]
    signs, sides = [SIGNS[word] for word in words if word in SIGNS], _split(tokens, *SIGNS)
    if not signs and "in" in words:
        at = words.index("in")
        negated = words[at - 1 : at] == ["not"]
        name, listed = tokens[: at - negated], _split(tokens[at + 2 : -1], ",")
        if words[at + 1 : at + 2] == ["("] and words[-1] == ")" and all(map(_is_phrase, [name, *listed])):
            return [Test(_phrase(name), "not_in" if negated else "in", tuple(map(_value, listed)))]
    elif len(signs) == 1 and all(map(_is_phrase, sides)):
        mirrored = not isinstance(_value(sides[0]), str) and isinstance(_value(sides[1]), str)
        name, value = sides[::-1] if mirrored else sides
        return [Test(_phrase(name), MIRRORED.get(signs[0], signs[0]) if mirrored else signs[0], (_value(value),))]
    elif len(signs) == 2 and all(map(_is_phrase, sides)) and set(signs) <= set(MIRRORED):
        middle = _phrase(sides[1])
        return [Test(middle, MIRRORED[signs[0]], (_value(sides[0]),)), Test(middle, signs[1], (_value(sides[2]),))]
    raise InputError(
        f"{quote(' '.join(token.text for token in tokens))} is not a test. Write one such as `stock <= 4`, "
        "`2 <= stage <= 5`, `soil = rich` or `soil in (poor, fair)`, with a point as the decimal mark."
    )


def _is_phrase(tokens: Sequence[Token]) -> bool:
    """Whether the tokens are one quoted text, or plain words."""
    marks = [token.text[0] for token in tokens]
    return marks == ['"'] or (bool(marks) and not set(marks) & set('"(),<>=!'))


def _phrase(tokens: Sequence[Token]) -> str:
    return _label(" ".join(token.text for token in tokens))


def _label(text: str) -> str:
    if not re.fullmatch(_QUOTED, text):
        return text
    try:
        return str(json.loads(text, strict=False))
    except ValueError:
        raise InputError(f"{quote(text)} has a stray backslash. Write it twice.") from None


def _value(tokens: Sequence[Token]) -> Value:
    number = as_number(tokens[0].text.translate(_TYPOGRAPHIC)) if len(tokens) == 1 else None
    return _phrase(tokens) if number is None else number


def _take(text: str) -> Take:
    formula = _OR_NEAREST.sub("", text)
    amount = _amount(formula.translate(_TYPOGRAPHIC), text)
    if amount is None:
        return Named(_label(text))
    one_name = len(amount.terms) == 1 and amount.terms[0] == (_label(text), 1)
    if formula == text and (one_name or as_number(text) is not None):
        return Named(_label(text))
    return amount


def _amount(text: str, typed: str) -> Amount | None:
    """The sum that the text spells, if it is one."""
    constant, at = 0.0, 0
    terms: dict[str, float] = {}
    while at < len(text):
        term = _TERM.match(text, at)
        assert term is not None, "every part of a term is optional"
        number, name = term["number"], term["name"]
        if (at and not term["sign"]) or not (number or name) or bool(number and name) != bool(term["times"]):
            return None
        if (size := as_number(term["sign"] + (number or "1"))) is None:
            return None
        if name:
            terms[_label(name)] = terms.get(_label(name), 0) + size
        else:
            constant += size
        at = term.end()
    return Amount(constant, tuple(terms.items()), typed)
