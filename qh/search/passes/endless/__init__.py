"""The passes where there is no horizon: policy iteration for a backward pass, and a linear solve for a forward one.

Searches call these through `passes/induction.py`. Start with `markov_chain.py`, and then `policy_iteration.py`.
"""
