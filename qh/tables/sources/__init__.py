"""Processes from Python objects: functions, arrays and graphs.

Nothing here reads a file. Start with `functions.py`.
"""
