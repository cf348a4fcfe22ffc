"""`rank`, and each state's first values.

The list itself comes from `levels`. Start with `verb.py`.
"""
