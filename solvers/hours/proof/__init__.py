"""The best route of a day with hours, and its proof. See docs/exact.md.

`sweep` is a labelling algorithm over real routes, and the `network` of a `relaxation` gives its completion
bounds. `prover` alternates between the two. A long day whose stops share a few hours goes to `tree` instead:
branch and cut on a linear `program` over the day's `layers`.
"""

from solvers.hours.proof.prover import Prover, warm_up
from solvers.hours.proof.tree import Tree, tree_of

__all__ = ["Prover", "Tree", "tree_of", "warm_up"]
