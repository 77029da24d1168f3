"""The board in its child, and its folder: the plan's record, a file for each change, and the later proofs.

A change's file names the change before it on its first line, so a mark's head is enough to rebuild a board.
"""

import gc
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from flows.board import Board, BoardRecord, Change, dumps, loads, open_board
from flows.board.record import Proof
from flows.ui.boards import RECORD, BoardAddress
from flows.ui.disk import write_for_good
from flows.ui.proving import BackgroundProver
from geo.errors import InputError
from geo.messages import Message

PROOFS = "proofs.jsonl"


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError):
        raise InputError(Message("The stored plan is damaged. Your pins are safe: plan again.")) from None


class Kept:
    """One plan's board, with the changes that it has now, oldest first."""

    def __init__(self, place: BoardAddress, prover: BackgroundProver) -> None:
        self.folder = place.folder
        self._prover = prover
        self.changes: dict[str, Change] = {}
        with _reading():
            record = loads((self.folder / RECORD).read_bytes(), BoardRecord)
        self.changes = self._way_to(place.mark.head)[1]
        self.board = open_board(record, place.settings, place.edits, self.changes.values())
        with suppress(OSError):
            for line in (self.folder / PROOFS).read_bytes().splitlines():
                with suppress(ValueError):  # A proof that is lost is made again.
                    self.board.settle(loads(line, Proof).day)
        self._warming = threading.Thread(target=self._warm_up, daemon=True)
        self._warming.start()

    @property
    def head(self) -> str:
        return next(reversed(self.changes), "")

    @property
    def is_warm(self) -> bool:
        return not self._warming.is_alive()

    def warmed(self) -> Board:
        """Return the board once its solvers are loaded. Until then it can only be looked at."""
        self._warming.join()
        return self.board

    def go_to(self, head: str) -> None:
        fork, ahead = self._way_to(head)
        while self.head != fork:
            self.board.apply(self.changes.popitem()[1].undone)
        for name, change in ahead.items():
            self.board.apply(change)
            self.changes[name] = change

    def store(self, change: Change) -> str:
        """Store a change that the board has just had, and return its name."""
        before, name = self.head, uuid.uuid4().hex
        self.changes[name] = change
        write_for_good(self.folder / f"{name}.jsonl", f'"{before}"\n'.encode() + dumps(change))
        return name

    def take_in_proofs(self) -> None:
        for day in self._prover.keep_up(self.board) if self.is_warm else ():
            self.board.settle(day)
            with suppress(OSError), (self.folder / PROOFS).open("ab") as file:
                file.write(dumps(Proof(day=day)) + b"\n")

    def _warm_up(self) -> None:
        self.board.warm_up()
        if any(row.windows_s for row in self.board.inputs.sheet.listings):
            self._prover.get_ready(has_hours=True)  # Few moves among opening hours are proven at once.

    def _way_to(self, head: str) -> tuple[str, dict[str, Change]]:
        """Return the last change that the board shares with a head, and those from there to the head."""
        back: dict[str, Change] = {}
        with _reading():
            while head and head not in self.changes:
                if head in back or not head.isalnum():
                    raise ValueError(head)
                before, change = (self.folder / f"{head}.jsonl").read_bytes().split(b"\n", 1)
                back[head], head = loads(change, Change), before.decode().strip('"')
        return head, dict(reversed(back.items()))


class Keeper:
    """Keeps the board that was last asked for."""

    def __init__(self) -> None:
        self._kept: Kept | None = None
        self._prover = BackgroundProver()

    def at(self, place: BoardAddress) -> Kept:
        # A board that fails halfway is not kept.
        kept, self._kept = self._kept, None
        if kept and kept.folder == place.folder:
            kept.go_to(place.mark.head)
        else:
            del kept  # Two large boards need not be in memory at once.
            self._prover.forget()
            gc.unfreeze()
            kept = Kept(place, self._prover)
            gc.collect()
            gc.freeze()  # Else each full collection walks the whole board, while someone waits.
        kept.board.follow(place.edits)
        kept.take_in_proofs()
        self._kept = kept
        return kept


keeper = Keeper()
