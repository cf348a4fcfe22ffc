"""`alternatives`, and its search for survivors that are far apart.

The search proves nothing about the distances. Start with `verb.py`.
"""
