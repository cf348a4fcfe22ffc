"""How a run's time is divided. Each is a share of the time that is left when the step begins.

A step that ends early leaves its time to the later ones, so these matter only where time is short.
"""

SEARCH = 0.97
"""Of a time limit. The rest is for winding up."""
RESERVE = 0.3
"""Levels share the time equally, and the list after them counts as this much of a level."""
RETRY = 0.8
"""A level that ran out of time, tried again. The levels after it must then be solved anew."""

PRICING = 0.5
"""Within one query: the prices give the bound that all else needs."""
WARM_START = 0.5
WHOLE_MODEL = 0.5
"""A tiny table goes to the solver whole. If that stalls, the reduction has the rest."""
CORE = 0.4
"""A core that cannot finish the proof, since a larger one must follow."""

BANDS = 0.5
"""Levels that only set the bands of a front or of alternatives."""
ZONE = 0.5
"""One zone of a front."""
LIST_BEFORE_STATES = 0.3
"""The list of `rank`, where each state's values are wanted too."""
LIST_BEFORE_EFFICIENCY = 0.7
"""A list with gaps, whose solutions must each be tested afterwards."""
OPEN_ENDED = 0.25
"""One step of a list whose length is not known."""
EFFICIENCY = 0.7
"""The test of a plan. Further plans that beat it are a courtesy."""
EXPLANATION = 0.5
"""One suspect among the side constraints of an infeasible problem."""
