"""Figures of results and solutions.

Nothing here solves. Start with `plots.py`.
"""
