"""Experiments: generated instances, solver comparisons and tolerance sweeps, on one runner."""
