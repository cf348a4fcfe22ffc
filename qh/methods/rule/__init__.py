"""`rule`: the shortest rule within the tolerances. Start with `verb.py`.

`local_search.py` finds rules and proves nothing; `branch_and_bound.py` alone may prove. What a rule means is in
`qh/rules`.
"""
