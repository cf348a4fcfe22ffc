"""What is proved and checked, in sentences."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import ROUND_CEILING, Decimal

from qh.answers.level import Level
from qh.core.status import Status
from qh.core.text import number

CLAIMS = {
    "alternatives": "each solution meets them. Others may lie farther apart",
    "leeway": "every pick meets them. Larger sets may exist",
}
"""What the methods that search without a proof do and do not claim."""


def verdict(method: str, status: Status, complete: bool) -> str:
    """What is proved, in a sentence."""
    if method in CLAIMS and status in ("optimal", "within_gap"):
        levels = "The levels are proved" + " only up to the bounds shown" * (status == "within_gap")
        return f"Status: {status}. {levels}, and {'these are all the survivors' if complete else CLAIMS[method]}."
    if status == "optimal":
        rest = ", and no other solution qualifies" if complete else "; the list is cut at its limit"
        if method == "front" and complete:
            rest = ", and the front is complete"
        return f"Status: optimal. All of this is proved{rest}."
    return {
        "within_gap": "Status: within_gap. The values are proved only up to the bounds shown.",
        "stopped": "Status: stopped. This is a partial answer: what was found, with its proved bounds.",
        "infeasible": "Status: infeasible. No solution meets the side constraints.",
        "failed": "Status: failed. Do not rely on this answer being the best or complete.",
    }[status]


def front_verdict(status: Status, resolution: float) -> str:
    """What is proved of a front that is not complete."""
    covered = f"Every efficient solution is within {_at_most(resolution)} of each goal's range of a listed point."
    return f"Status: {status}. {'This is a partial answer. ' * (status == 'stopped')}{covered}"


def check_verdict(check: str, reason: str) -> str:
    """The outcome of the cross-check, in a sentence."""
    word = "THE ENGINES DISAGREE" if check == "disagree" else check
    return f"Cross-check: {word} ({reason})."


def verified(method: str, check: str, levels: Sequence[Level] = (), listed: bool = True) -> str:
    """What code that shares nothing with the search has confirmed, and to what gap. Every answer ends with it."""
    recomputed = check == "agree"
    if recomputed and method not in (*CLAIMS, "rule"):
        return "Verified independently: the whole answer, exactly."
    by_level = (0.0 if recomputed else level.certified_gap for level in levels)
    gaps = [gap for gap in by_level if gap is not None]
    claims = ["the listed values"] * listed
    if gaps:
        which = "every level" if len(gaps) == len(levels) else f"{len(gaps)} of the {len(levels)} levels"
        claims.append(f"{which} to within {_at_most(widest)}" if (widest := max(gaps)) else f"{which} exactly")
    elif listed:
        claims = ["only the listed values"]
    return f"Verified independently: {', and '.join(claims) if claims and check != 'disagree' else 'nothing'}."


def _at_most(share: float) -> str:
    """As a percentage of two digits, never too low."""
    exact = Decimal(repr(share)) * 100
    return f"{number(float(exact.quantize(Decimal(1).scaleb(exact.adjusted() - 1), ROUND_CEILING)))}%"
