"""Opening hours, several vehicles, and which day each client belongs on.

Node 0 is the start and the end: row 0 of a matrix holds the costs from the start, and column 0 those to
the end. Seeded runs repeat exactly, unless the answer says that the time limit cut it short.
"""

from solvers.fleet.answers import Assignment, Reason, Split
from solvers.fleet.hours import Hours, Lunch
from solvers.fleet.single_day import split_day
from solvers.fleet.task import WeekClient
from solvers.fleet.timing import StopTiming, Timing, timetable
from solvers.fleet.week import assign_days

__all__ = [
    "Assignment",
    "Hours",
    "Lunch",
    "Reason",
    "Split",
    "StopTiming",
    "Timing",
    "WeekClient",
    "assign_days",
    "split_day",
    "timetable",
]
