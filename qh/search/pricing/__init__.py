"""The Lagrangian relaxation of a query, its bound, and the decisions that the bound rules out.

Every bound here must hold for any prices, however they were found. Start with `relaxation.py`.
"""
