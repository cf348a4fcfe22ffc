"""Reading, building and writing processes, plans and results."""
