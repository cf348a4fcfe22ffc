"""The verbs: one file or folder for each public name, and called by it.

What two verbs share belongs in `levels`. No verb has a case for a kind of process: it asks `run.model`. Start with
`solve.py`.
"""
