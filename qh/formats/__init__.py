"""Bytes to cells and cells to bytes: encodings, CSV, workbooks, and numbers as people write them.

Nothing here knows what a stage or a state is. Start with `containers.py`.
"""
