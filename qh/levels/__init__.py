"""The course that all verbs share: options, side constraints, the levels, the list, and the check.

Nothing here belongs to one verb, or reaches into an engine. Start with `run.py` and `lexicographic.py`.
"""
