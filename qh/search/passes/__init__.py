"""Backward and forward passes over a graph: optima, regrets, occupancies and a policy's values.

Nothing here knows of floors or of a search. Start with `induction.py`.
"""
