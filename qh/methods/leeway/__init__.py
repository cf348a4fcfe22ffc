"""`leeway`, and its search for large sets of allowed decisions.

No set is kept unless its worst pick meets every floor. Start with `verb.py`.
"""
