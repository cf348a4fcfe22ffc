"""The judge: it holds an answer against the table alone.

It lists solutions, values each criterion by its definition, and tests each side constraint by what it means. It takes
nothing from a run but the question and the claims: no lifted state, measure, mask or query. Where it cannot be sure,
it abstains. Start with `question.py`, and then `claims.py`.
"""
