"""The interface for a run's progress reports."""

from geo.messages import Message


class Watcher:
    """Receives progress reports, and ignores them. The terminal, the page and Prefect's log subclass it."""

    def say(self, text: str) -> None:
        """Report a message, such as the start of a step."""

    def count(self, what: str, done: int, total: int) -> None:
        """`done` of `total` pieces of work are finished."""

    def compiling(self) -> None:
        self.say(Message("Compiling the solvers. This takes up to half a minute, on the first run only."))

    def __reduce__(self) -> tuple[type["Watcher"], tuple[()]]:
        """Pickle as a silent watcher: Prefect sends the flow to Dask's workers, which have no terminal."""
        return Watcher, ()
