"""The MIP: formulation, cuts, cores and solver access. Only this package imports Pyomo, and only when asked."""
