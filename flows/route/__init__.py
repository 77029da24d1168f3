"""One day: measure it, solve it, time it. `router.Router` is the way in."""
