"""The page: its text, its data and its scripts.

Nothing here solves, and users' text enters only through `html.text`. Start with `html.py`.
"""
