"""Branching, labelling and counting: the methods that prove.

Whatever one of them drops, it must bound. Start with `branching.py` and `beam.py`.
"""
