"""The best route of a day with hours, and its proof. See docs/exact.md.

`sweep` follows true routes, and `network` bounds what is left of them. `prover` takes turns between the two.
"""

from solvers.hours.proof.prover import MOST_STOPS, Prover, warm_up

__all__ = ["MOST_STOPS", "Prover", "warm_up"]
