"""The five algorithms of T. Trzaskalik's "MCDM Applications of Near Optimal Solutions in Dynamic Programming".

| algorithm | file |
|---|---|
| 1, the i-th realizations of a deterministic process | `realizations.py` |
| 2 and 5, the quasi-hierarchy | `hierarchy.py` |
| 3, the expected value of a strategy | `expected.py` |
| 4, the i-th strategies of a stochastic process | `strategies.py` |

They are written to be read beside the paper, and share no search, bound or pruning with the engines that they check.
`certificate.py` checks the bounds of answers that are too large for them.
`judge/` holds an answer against the table alone.
"""

from qh.reference.certificate import verified_bound
from qh.reference.engine import ReferenceEngine
from qh.reference.expected import totals_of
from qh.reference.hierarchy import quasi_hierarchy

__all__ = ["ReferenceEngine", "quasi_hierarchy", "totals_of", "verified_bound"]
