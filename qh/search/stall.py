"""Whether a distance keeps shrinking: the one measure of a search's patience."""

import math


class Stall:
    """The effort since the distance last fell to a share of its record. Effort is any count that grows."""

    def __init__(self, share: float, effort: float = 0.0) -> None:
        self.share, self.length = share, 0.0
        self._record, self._since = math.inf, effort

    def note(self, distance: float, effort: float) -> None:
        if distance < self.share * self._record:
            self._record, self._since = distance, effort
        self.length = effort - self._since
