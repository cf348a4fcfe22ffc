"""Setting text for a terminal: columns, digits, and grids of decisions.

Nothing here knows what a solution is. Start with `grid.py`.
"""
