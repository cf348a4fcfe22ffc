"""Limits on the size of input, set well above real use so that a mistake fails quickly."""

from qh.core.errors import InputError

MOST_BYTES = 2**30
MOST_ROWS = 20_000_000
"""Rows that are stored. A stage that repeats stores its rows once."""
MOST_DECISIONS = 20_000_000
"""Decisions over all stages, repeated ones too: a search keeps about a dozen numbers for each."""
MOST_COLUMNS = 1_000
MOST_CELLS = 200_000_000
MOST_STAGES = 1_000_000
LARGEST_VALUE = 1e100


def check_size(source: str, size: int, most: int, unit: str) -> None:
    """Refuse input past a limit."""
    if size > most:
        raise InputError(
            f"{source}: more than {most:,} {unit}, which is the limit. "
            "Check that this is the right input, or use fewer stages, states or columns."
        )
