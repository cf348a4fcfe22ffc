"""Processes with no horizon, whose solutions are stationary strategies.

Here are the model that the verbs ask, its criteria, and its branch and bound. The passes are in
`search/passes/endless`, and the graph in `core/endless_graph.py`. Nothing here imports Pyomo. Start with `model.py`.
"""
