"""Workbooks as sheets. Start with `book.py`, which chooses a worksheet and has calamine read its values.

The file of each kind of workbook only surveys what those values do not tell, and reads no value itself.
"""
