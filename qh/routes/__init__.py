"""Networks, whose solutions are routes that visit no node twice.

`roads/` solves on the network itself, where no arc is better than 0 on any goal. The files here serve any other network
with cycles, unrolled by the number of arcs. Nothing here reads a file, and verbs reach this folder through its models
alone. Start with `roads/model.py` or `model.py`.
"""
