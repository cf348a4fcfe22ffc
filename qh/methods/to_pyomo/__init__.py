"""`to_pyomo`, and strict requirements in a form that other solvers take.

Only `qh.mip` builds the model. Start with `verb.py`.
"""
