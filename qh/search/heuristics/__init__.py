"""Good solutions, quickly.

Nothing here may prove anything or tighten a bound. A heuristic stays only while a benchmark is worse without it. Start
with `repair.py`.
"""
