"""What a reader must know of an answer whose criteria do not add up."""

from collections.abc import Iterable, Iterator

from qh.core.measure import Measure
from qh.core.text import number, quote
from qh.risk.criteria import TailMean
from qh.risk.extended import Extended
from qh.risk.rounded import Rounded

ROUNDED = (
    "The running values were rounded. The values shown are the true ones of the solutions found, but a better "
    "solution may exist, up to each level's bound. A smaller step in --round-to narrows that."
)


def derived_notices(arrays: Extended, required: Iterable[Measure]) -> Iterator[str]:
    """`required` are the measures of the requirements."""
    if arrays.rounds:
        yield ROUNDED
    senses = {(measure.criterion, measure.sense) for measure in required}
    for (criterion, sense, _), measure in zip(arrays.derived, arrays.reported, strict=True):
        name = quote(criterion.name)
        if isinstance(measure, Rounded) and measure.grid_error:
            error = number(measure.grid_error, 2)
            yield f"The totals behind {name} are too many to list, so each was moved by at most {error} to value it."
        if criterion.fold != "total" and (arrays.weights[:, arrays.criterion(criterion.column)] != 1).any():
            yield f"{name} is taken over the discounted stage values, like every criterion."
        if criterion.fold != "total" and arrays.drawn:
            yield f"{name} leaves out the first stage, which only draws the start."
        if isinstance(criterion, TailMean) and (criterion.name, "min" if sense == "max" else "max") in senses:
            side = "lowest" if sense == "max" else "highest"
            yield f"{name} stands for both tails here. The value shown is that of the {side} outcomes."
