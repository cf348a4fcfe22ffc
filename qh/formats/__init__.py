"""Bytes to cells and cells to bytes: encodings, CSV, workbooks, and numbers as people write them."""
