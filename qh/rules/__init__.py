"""Rules as plans: their type, their text and JSON, and what they decide in each state of a process.

Nothing here values a rule or searches for one. Start with `rule.py`.
"""
