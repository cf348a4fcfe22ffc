"""A process from vectorised equations: next state and values = f(state, decision, noise).

Start with `system.py`, which turns states into rows, and `stages.py`, which walks forward from the starts. `grid.py`
and `noise.py` check what the user lists, `calls.py` what the user's functions give, and `merging.py` keeps the rows
few. Nothing here reads a file.
"""
