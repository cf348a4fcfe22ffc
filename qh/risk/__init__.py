"""Distributions of totals, and criteria that do not add up."""
