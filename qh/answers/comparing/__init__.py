"""Several solutions side by side, in words and columns.

Nothing here solves. Start with `lists.py`.
"""
