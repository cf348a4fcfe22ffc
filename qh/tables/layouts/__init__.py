"""One file for each shape in which people lay a model out, each bringing it to clean rows.

Nothing here validates probabilities or builds blocks: the assembly does. Start with `detect.py`.
"""
