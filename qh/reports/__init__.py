"""Pictures and the HTML report: `study/` computes, `pictures/` draws, and `page/` writes.

Plotting libraries are imported only when they are needed. Start with `report.py`.
"""
