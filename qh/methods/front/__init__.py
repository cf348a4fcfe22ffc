"""`front`: the exact Pareto front, or an approximation to a proved resolution.

A resolution rests on bounds alone. Start with `verb.py`.
"""
