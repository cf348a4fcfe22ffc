"""Generated instances, solver comparisons and tolerance sweeps, on one runner.

Nothing here reaches into an engine. Start with `runner.py`.
"""
