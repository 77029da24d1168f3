"""The best route of a day with hours, and its proof. See docs/exact.md.

`sweep` follows true routes, and the `network` of a `relaxation` bounds what is left of them. `prover` takes
turns between the two. A long day whose stops share a few hours goes to the `tree` instead, which branches
on a linear `program` over its `layers`.
"""

from solvers.hours.proof.prover import Prover, warm_up
from solvers.hours.proof.tree import Tree, tree_of

__all__ = ["Prover", "Tree", "tree_of", "warm_up"]
