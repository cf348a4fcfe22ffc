"""What a formula's terms stand for, for a reader who did not write it."""

from qh.core.arrays import Arrays
from qh.formulas.parser import parse_formula
from qh.formulas.terms import Average, Quantity, Reach, Visits


def meaning_of(text: str, arrays: Arrays) -> str:
    """A sentence for each kind of term that does not explain itself."""
    sentences = (_meaning(quantity) for _, quantity in parse_formula(text, arrays).terms)
    return " ".join(filter(None, dict.fromkeys(sentences)))


def _meaning(quantity: Quantity) -> str:
    if isinstance(quantity, Reach):
        return f"reach({quantity.text}) is the probability, from 0 to 1, of ever being there."
    if isinstance(quantity, Visits):
        return f"visits({quantity.text}) is the expected number of stages that begin there."
    return "An average is the undiscounted total for each stage." if isinstance(quantity, Average) else ""
