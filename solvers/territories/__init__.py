"""Which rep gets which client. See docs/territories.md.

`sketching` cuts the map into territories without driving a route. `trading` then lets the cycle search move
clients among a few neighbouring reps, and `borders` says what keeps the territories compact meanwhile.
"""
