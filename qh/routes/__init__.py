"""Networks, whose solutions are routes that visit no node twice.

Nothing here reads a file, and verbs reach this folder through its models alone. Start with `model.py`.
"""
