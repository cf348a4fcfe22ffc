"""The names that the package exports from `functions`."""

from qh.build.functions import END, Outcome

__all__ = ["END", "Outcome"]
