"""Criteria as formulas: weighted sums of columns, parts, the decision, `reach`, `visits` and `average`.

Start with `terms.py`, which says what each term means. `parser.py` reads a formula, and `columns.py` makes it one
more column. A formula is parsed and never run as Python. Nothing here solves, and only `core` is imported.
"""
