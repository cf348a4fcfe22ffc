"""What is proved and checked, in sentences."""

from __future__ import annotations

from decimal import ROUND_CEILING, Decimal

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
    share = Decimal(repr(resolution)) * 100
    share = share.quantize(Decimal(1).scaleb(share.adjusted() - 1), ROUND_CEILING)  # two digits, never too few
    covered = f"Every efficient solution is within {number(float(share))}% of each goal's range of a listed point."
    return f"Status: {status}. {'This is a partial answer. ' * (status == 'stopped')}{covered}"


def check_verdict(check: str, reason: str) -> str:
    """The outcome of the cross-check, in a sentence."""
    word = "THE ENGINES DISAGREE" if check == "disagree" else check
    return f"Cross-check: {word} ({reason})."
