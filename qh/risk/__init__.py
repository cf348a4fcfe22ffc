"""Criteria that do not add up, from their names to the engines that answer for them; and distributions of totals.

Verbs reach this folder through its `RiskModel`, and have no cases of their own for it. Start with `criteria.py` and
`model.py`.
"""
