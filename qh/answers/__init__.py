"""The types of answers, with their JSON, frames and terminal text.

Nothing here solves. Start with `result.py`.
"""
