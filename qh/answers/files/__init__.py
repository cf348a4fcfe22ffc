"""Answers in forms that only files take.

Nothing here writes a file: `qh.save` does. Start with `all_states.py`.
"""
