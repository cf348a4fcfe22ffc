"""Cells, frames, functions and arrays to a process: one file for each layout, and one assembly for all."""
