"""A user's model to a process: `rows/` cleans a sheet, `layouts/` reads its shape, `sources/` takes Python objects.

Nothing here opens a file itself, or solves. Every way in ends in `assemble.py`. Start with `process.py`.
"""
