"""A process from vectorised equations: next state and values = f(state, decision, noise).

Start with `system.py`, which turns states into rows, and `walk.py`, which goes forward from the starts. `grid.py`
and `noise.py` check what the user lists, and `calls.py` what the user's functions give. `merging.py` keeps the rows
few, and `builder.py` makes them a process. Nothing here reads a file.
"""
