"""Whose word a proof rests on.

Where the DP engine can check the answer, one solver's word is enough. Two things call for more.

A user's option may change what the solver means by "optimal", as a gap, a cutoff or a tolerance does. Such options
apply to a search, whose solutions count and whose bounds do not. The proof is then solved without them.

With a hook the DP engine cannot check, so a second opinion must agree: HiGHS, or HiGHS without presolve.
So must one for a solver that qh does not know, if it is given options.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from qh.mip.catalog import SPECS, Spec

REFEREE = SPECS["highs"]
"""It is always installed."""


class Opinion(NamedTuple):
    """A solver with its options."""

    spec: Spec
    options: Mapping[str, Any]

    @property
    def careful(self) -> Opinion:
        """The same solver without the shortcuts that are known to go wrong."""
        return Opinion(self.spec, {**self.options, **self.spec.careful})

    @property
    def trusted(self) -> Opinion:
        """The same solver without the options that may change what it proves."""
        spec, own = self.spec, {**self.spec.options, **self.spec.proving}
        if not spec.proves:  # a solver that qh does not know may need its options
            return self
        kept = {k: value for k, value in self.options.items() if k in spec.neutral or (k, value) in own.items()}
        return Opinion(spec, kept)

    @property
    def doubtful(self) -> bool:
        """Whether it has options of which qh cannot tell what they do."""
        return not self.spec.proves and bool(self.options)

    @property
    def second(self) -> Opinion:
        """Another way to the same answer."""
        if self.spec.name != REFEREE.name:
            return Opinion(REFEREE, {})
        if self != self.careful:
            return self.careful
        return Opinion(self.spec, {key: value for key, value in self.options.items() if key not in self.spec.careful})
