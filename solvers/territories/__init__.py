"""Which rep gets which client. See docs/territories.md.

`sketching` makes initial territories from coordinates alone. `trading` then lets the cycle search move
clients among a few neighbouring reps, and `borders` gives the penalties that keep territories compact.
"""
