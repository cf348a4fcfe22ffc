"""Engines that turn a query on criteria that do not add up into linear ones, for another engine.

A bound leaves this folder only if it holds for the criterion as the user stated it. Start with `tails.py`.
"""
