"""What a report computes beyond the run itself, within its time.

Nothing here draws or writes HTML. Start with `contents.py`.
"""
