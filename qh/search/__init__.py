"""What both engines share: the course of one query, its pool of solutions, and the seam to the kinds of model.

Nothing here imports an engine, Pyomo or the reference. Start with `course.py`.
"""
