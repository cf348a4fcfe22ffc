"""Routes on a network that is held as it is, with no stages.

Every total is turned into costs that are not negative (`costs.py`). Distances then bound and prune (`walks.py`,
`corridor.py`, `prices.py`), and labels are set in the order of those bounds (`deviations.py`, `pareto.py`). Nothing
here may walk layers, or import the reference. Start with `model.py` and `engine.py`.
"""
