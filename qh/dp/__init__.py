"""Dynamic programming: induction, bounds, ranked enumeration and counting. Nothing here imports Pyomo."""
