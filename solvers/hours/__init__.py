"""One rep's day under its hours: when to leave, which order is best, and the proof. See docs/hours.md.

`day_hours` has the rules, and `timing` the timetable that decides what is on time; the cycle search uses both
too. `problem` says which order is best, and `departure` when to leave. `solving` tries the methods in turn,
cheapest first. Node 0 is the start and the end: row 0 of a matrix holds the times from the start, and column
0 those to the end.
"""
