"""A board and its folder on disk: the plan's record, a file for each change, and the later proofs.

Each change's file names the previous change on its first line, as a Git commit names its parent. So the name
of the last change, the head, is enough to rebuild a board. This module runs in the board's child process.
"""

import gc
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from flows.board import Board, BoardRecord, Change, dumps, loads, open_board
from flows.board.record import Proof
from flows.board.solving import warm_up
from flows.ui.board_version import RECORD, BoardAddress
from flows.ui.proving import BackgroundProver
from geo.errors import InputError
from geo.messages import Message
from geo.storage import write_durably

PROOFS = "proofs.jsonl"


@contextmanager
def _reporting_damage() -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError):
        raise InputError(Message("The stored plan is damaged. Your pins are safe: plan again.")) from None


class StoredBoard:
    """One plan's board, loaded from its folder. `changes` are those applied so far, oldest first."""

    def __init__(self, address: BoardAddress, prover: BackgroundProver) -> None:
        self.folder = address.folder
        self._prover = prover
        self.changes: dict[str, Change] = {}
        with _reporting_damage():
            record = loads((self.folder / RECORD).read_bytes(), BoardRecord)
        self.changes = self._path_to(address.version.head)[1]
        self.board = open_board(record, address.settings, address.edits, self.changes.values())
        with suppress(OSError):
            for line in (self.folder / PROOFS).read_bytes().splitlines():
                with suppress(ValueError):  # A damaged proof is computed again.
                    self.board.use_full_solve(loads(line, Proof).day)
        self._warming = threading.Thread(target=self._warm_up, daemon=True)
        self._warming.start()

    @property
    def head(self) -> str:
        return next(reversed(self.changes), "")

    @property
    def is_warm(self) -> bool:
        return not self._warming.is_alive()

    def wait_for_solvers(self) -> Board:
        """Return the board once its solvers are loaded. Until then it can be shown, but not changed."""
        self._warming.join()
        return self.board

    def go_to(self, head: str) -> None:
        """Undo and redo changes until `head` is the last one applied."""
        common, ahead = self._path_to(head)
        while self.head != common:
            self.board.apply(self.changes.popitem()[1].undone)
        for name, change in ahead.items():
            self.board.apply(change)
            self.changes[name] = change

    def store(self, change: Change) -> str:
        """Store a change that was just applied to the board, and return its name."""
        before, name = self.head, uuid.uuid4().hex
        self.changes[name] = change
        write_durably(self.folder / f"{name}.jsonl", f'"{before}"\n'.encode() + dumps(change))
        return name

    def collect_proofs(self) -> None:
        """Put the finished background proofs on the board, and append them to its file of proofs."""
        for day in self._prover.poll(self.board) if self.is_warm else ():
            self.board.use_full_solve(day)
            with suppress(OSError), (self.folder / PROOFS).open("ab") as file:
                file.write(dumps(Proof(day=day)) + b"\n")

    def _warm_up(self) -> None:
        warm_up(has_hours=self.board.inputs.has_hours)
        if any(row.windows_s for row in self.board.inputs.sheet.listings):
            self._prover.start(has_hours=True)  # With opening hours, most moves need it.

    def _path_to(self, head: str) -> tuple[str, dict[str, Change]]:
        """Return the last change that the board and `head` have in common, and the changes after it."""
        back: dict[str, Change] = {}
        with _reporting_damage():
            while head and head not in self.changes:
                if head in back or not head.isalnum():
                    raise ValueError(head)
                before, change = (self.folder / f"{head}.jsonl").read_bytes().split(b"\n", 1)
                back[head], head = loads(change, Change), before.decode().strip('"')
        return head, dict(reversed(back.items()))


class BoardCache:
    """Keeps the board that was last asked for in memory."""

    def __init__(self) -> None:
        self._stored: StoredBoard | None = None
        self._prover = BackgroundProver()

    def get(self, address: BoardAddress) -> StoredBoard:
        # If an error interrupts this method, the cache stays empty.
        stored, self._stored = self._stored, None
        if stored and stored.folder == address.folder:
            stored.go_to(address.version.head)
        else:
            del stored  # Two large boards need not be in memory at once.
            self._prover.cancel_all()
            gc.unfreeze()
            stored = StoredBoard(address, self._prover)
            gc.collect()
            gc.freeze()  # Otherwise each full garbage collection scans the whole board.
        stored.board.update_gone_pins(address.edits)
        stored.collect_proofs()
        self._stored = stored
        return stored


board_cache = BoardCache()
