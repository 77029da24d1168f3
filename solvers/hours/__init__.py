"""One rep's day under its hours: when to leave, which order is best, and the proof. See docs/hours.md.

`problem` says what is best and `departure` times one order: together they judge every answer. `solving`
tries the methods in turn, cheapest first. Orders start with node 0, as in `solvers.fleet`.
"""

from solvers.hours.departure import as_driven_today, schedule
from solvers.hours.problem import DayProblem, Order
from solvers.hours.solving import keep_hours
from solvers.hours.work import Served

__all__ = ["DayProblem", "Order", "Served", "as_driven_today", "keep_hours", "schedule"]
