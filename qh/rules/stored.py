"""Rules in files: the typed text, one rule's JSON, or the JSON of `qh rule`."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from typing import Any

from qh.core.errors import InputError
from qh.core.parts import Value
from qh.core.text import plural
from qh.formats.documents import is_json_object, parse_json
from qh.formats.encodings import decode
from qh.formats.inputs import File, Source, load
from qh.rules.rule import LISTS, SYMBOLS, Amount, Line, Named, Rule, Take, Test
from qh.rules.typed import is_rule, parse_rule

LONGEST_RULE = 2**20
"""In bytes. A longer file is a table."""
LINE = '{"when": {"stock": {"max": 4}}, "take": {"constant": 14, "terms": {"stock": -1}}}'


def read_rule(source: Source, *, pick: int | None = None, encoding: str | None = None) -> Rule:
    """The rule in a file, or in a string of rule text. Of saved rules it is the last, or number `pick`."""
    if isinstance(source, str) and is_rule_text(source):
        return parse_rule(source)
    file = load(source)
    return rule_in(file, pick, encoding) or parse_rule(decode(file.data, file.name, encoding)[0], file.name)


def is_rule_text(given: str) -> bool:
    """Whether a string is a rule itself, and not the path of a file."""
    return "take" in given.casefold().split() and not os.path.exists(given) and is_rule(given)


def rule_in(file: File, pick: int | None, encoding: str | None) -> Rule | None:
    """The file's rule, or None if it holds something else."""
    if is_json_object(file):
        return rule_of(parse_json(file), pick, file.name)
    if len(file.data) > LONGEST_RULE:
        return None
    try:
        text, _ = decode(file.data, file.name, encoding)
    except InputError:
        return None
    return picked_rule([parse_rule(text, file.name)], pick, file.name) if is_rule(text) else None


def picked_rule(rules: list[Any], pick: int | None, name: str) -> Any:
    """Rule number `pick`, or else the last, which is the one recommended."""
    if (pick or 1) > len(rules):
        remedy = "Choose one of them with --pick." if rules else "Give a file with a rule."
        raise InputError(f"{name} holds {plural(len(rules), 'rule')}. {remedy}")
    return rules[(pick or 0) - 1]


def rule_of(saved: Any, pick: int | None, name: str) -> Rule | None:
    """The rule of a JSON document, or None if the document is no rule and no list of rules."""
    if not isinstance(saved, Mapping) or not any(isinstance(saved.get(key), list) for key in ("rules", "lines")):
        return None
    own = picked_rule(saved["rules"] if isinstance(saved.get("rules"), list) else [saved], pick, name)
    if not isinstance(own, Mapping) or not isinstance(own.get("lines"), list) or not own["lines"]:
        raise InputError(f'{name}: the rule has no "lines". Give a list of lines such as {LINE}.')
    lines = tuple(_line(line, f"{name}, line {n} of the rule") for n, line in enumerate(own["lines"], 1))
    return Rule(lines, None if own.get("start") is None else str(own["start"]))


def _line(saved: Any, place: str) -> Line:
    try:
        if not set(saved) <= {"when", "take"}:
            raise ValueError
        when = saved.get("when", {})
        if not all(when.values()):
            raise ValueError
        tests = tuple(_test(name, sign, value) for name, own in when.items() for sign, value in own.items())
        return Line(tests, _take(saved["take"]), place)
    except (AttributeError, KeyError, TypeError, ValueError, OverflowError):
        raise InputError(f"{place}: this is not a line of a rule. Write it as in {LINE}.") from None


def _test(name: str, sign: Any, given: Any) -> Test:
    if sign not in SYMBOLS or isinstance(given, list) != (sign in LISTS) or given == []:
        raise ValueError
    return Test(name, sign, tuple(map(_value, given if sign in LISTS else [given])))


def _take(saved: Mapping[str, Any]) -> Take:
    if set(saved) == {"decision"}:
        return Named(str(_value(saved["decision"])))
    if not saved or not set(saved) <= {"constant", "terms"}:
        raise ValueError
    terms = tuple((name, _number(factor)) for name, factor in saved.get("terms", {}).items())
    return Amount(_number(saved.get("constant", 0)), terms)


def _value(given: Any) -> Value:
    return given if isinstance(given, str) else _number(given)


def _number(given: Any) -> float:
    if isinstance(given, bool) or not isinstance(given, int | float) or not math.isfinite(given):
        raise ValueError
    return given
