"""A day's hours, and the timetable that judges what is on time.

Node 0 is the start and the end: row 0 of a matrix holds the times from the start, and column 0 those to
the end.
"""

from solvers.fleet.hours import Hours, Lunch
from solvers.fleet.timing import StopTiming, Timing, timetable

__all__ = ["Hours", "Lunch", "StopTiming", "Timing", "timetable"]
