"""The best route of a day with hours, and its proof. See docs/exact.md.

`sweep` follows true routes, and the `network` of a `relaxation` bounds what is left of them. `prover` takes
turns between the two.
"""

from solvers.hours.proof.prover import Prover, warm_up

__all__ = ["Prover", "warm_up"]
