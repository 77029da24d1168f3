"""Whoever follows a run as it goes."""

from geo.messages import Message


class Watcher:
    """Hears of a run's progress, and does nothing about it. The terminal and Prefect's log subclass it."""

    def say(self, text: str) -> None:
        """Something is starting, or is worth knowing."""

    def count(self, what: str, done: int, total: int) -> None:
        """`done` of `total` pieces of work are finished."""

    def compiling(self) -> None:
        self.say(Message("Compiling the solvers. This takes up to half a minute, on the first run only."))

    def __reduce__(self) -> tuple[type["Watcher"], tuple[()]]:
        """Prefect sends the whole flow to Dask's workers, where there is no terminal to tell."""
        return Watcher, ()
