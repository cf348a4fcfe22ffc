"""The nouns: tables, goals, plans, results and errors. Nothing here reads a file or solves."""
