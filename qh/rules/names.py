"""A given rule's names and labels, checked against the processes that it is to run on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qh.core.errors import InputError, suggest
from qh.core.text import fold, quote
from qh.rules.rule import LISTS, STAGE, Amount, Named, Rule, Take, Test, as_number
from qh.rules.spelling import Spelling


def resolved(rule: Rule, spellings: Sequence[Spelling]) -> Rule:
    """The rule in the processes' own names. A label must occur in at least one of these variants of a process."""
    lines = []
    for position, line in enumerate(rule.lines, 1):
        try:
            when = tuple(_test(test, spellings) for test in line.when)
            lines.append(replace(line, when=when, take=_take(line.take, spellings)))
        except InputError as error:
            raise InputError(f"{line.place or f'Line {position} of the rule'}: {error}") from None
    return Rule(tuple(lines), rule.start)


def _known(name: str, spelling: Spelling) -> str | None:
    """The feature of this name. Case and spacing do not matter where they leave no doubt."""
    alike = [name] if name in spelling.features else [own for own in spelling.features if fold(own) == fold(name)]
    return alike[0] if len(alike) == 1 else None


def _name(given: str, spelling: Spelling) -> str:
    name = _known(given, spelling)
    if name is None:
        raise InputError(f"the states have no part {quote(given)}. {suggest(given, spelling.features)}")
    if name == STAGE and spelling.arrays.endless is not None:
        raise InputError("with no horizon there are no stages to test. Leave the test out, or give a horizon.")
    return name


def _is_numeric(name: str, spellings: Sequence[Spelling]) -> bool:
    return any(not own.features[name].ranked and not np.isnan(own.features[name].numbers).all() for own in spellings)


def _test(test: Test, spellings: Sequence[Spelling]) -> Test:
    name = _name(test.name, spellings[0])
    features, numeric = [spelling.features[name] for spelling in spellings], _is_numeric(name, spellings)
    by_label = test.sign in LISTS or features[0].ranked
    for value in test.values:
        if numeric and as_number(value) is not None:
            continue
        if not by_label:
            remedy = "Give a number." if numeric else "Test text with `=` or `in`."
            raise InputError(f"{quote(test)} does not compare numbers. {remedy}")
        if not any(feature.among([value]).any() for feature in features):
            known = (str(own) for feature in features for own in feature.values if own is not None)
            raise InputError(f"{quote(name)} is never {quote(value)}. {suggest(str(value), known)}")
    return test._replace(name=name)


def _take(take: Take, spellings: Sequence[Spelling]) -> Take:
    labels = [str(label) for spelling in spellings for label in spelling.decisions.values if label]
    text = take.decision if isinstance(take, Named) else take.typed
    if text is not None and any(spelling.decisions.among([text]).any() for spelling in spellings):
        return Named(text)
    amounts = any(as_number(label) is not None for label in labels)
    if text is not None and not (amounts and (isinstance(take, Amount) or _known(text, spellings[0]))):
        if amounts and as_number(text) is not None:
            raise InputError(f"no state offers {quote(text)}. For the nearest that it has, write `{text} or nearest`.")
        hint = " An amount is written as in `14 - stock` or `0.5 * stock`." * amounts
        raise InputError(f"no state offers {quote(text)}. {suggest(text, labels)}{hint}")
    if not amounts:
        raise InputError(f"the decisions are no numbers, so there is no nearest one. {suggest('', labels)}")
    if isinstance(take, Named):
        take = Amount(0, ((take.decision, 1),))
    terms = tuple((_name(name, spellings[0]), factor) for name, factor in take.terms)
    for name, _ in terms:
        if not _is_numeric(name, spellings):
            raise InputError(f"{quote(name)} is no number, so no amount follows from it. Test it with `if` instead.")
    return Amount(take.constant, terms)
