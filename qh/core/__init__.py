"""The nouns: a process's arrays, goals, plans, queries, the rounding rule, the clock and errors.

Nothing here prints, reads a file or solves. Start with `arrays.py` and `query.py`.
"""
