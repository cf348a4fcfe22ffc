"""Cleaning a sheet: which column plays which part, which rows hold data, and the order of the stages.

Nothing here knows a table's layout. Start with `roles.py`; `clean.py` is what comes out.
"""
