"""One client list's folder, locked by one server. Runs read `edits.json`; `page.json` has the undo history.

To change both atomically, a step is first written to `page-next.json`, and commits when `edits.json` is
written. After a crash, the next server finishes the step or drops it, so no pin exists without its move.
An outside edit of `edits.json` becomes one more step that can be undone.
"""

import hashlib
import shutil
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

from filelock import FileLock, Timeout
from pydantic import TypeAdapter

from flows.memory.edits import store
from flows.model.edits import Edits, Pin
from flows.ui.disk import back_up, digest_of
from flows.ui.history import FORMAT, Delta, Document, History
from geo.errors import InputError
from geo.identity import ClientRef
from geo.messages import Message, text_of
from geo.sheets.options import Correction
from geo.sheets.positions.corrections import subject_of
from geo.storage import write_durably

PAGE = "page.json"
NEXT_PAGE = "page-next.json"
COPIES = "sheets"
BOARDS = "boards"

_HISTORY, _EDITS = TypeAdapter(History), TypeAdapter(Edits)


def position_key(correction: Correction) -> str:
    return "\n".join(subject_of(correction))


def pin_key(pin: Pin) -> str:
    """Identify a pin. The client's key is not enough: another export may reuse it for another client."""
    return f"{pin.client}\n{pin.name}\n{pin.lat}\n{pin.lon}"


def parts_of(edits: Edits) -> Document:
    pins = _EDITS.dump_python(edits, mode="json", include={"pins"})["pins"]
    return {
        "settings": edits.settings,
        "positions": {position_key(correction): asdict(correction) for correction in edits.positions},
        "pins": dict(zip(map(pin_key, edits.pins), pins, strict=True)),
    }


class SavedList:
    """Raises InputError if another server has the folder. `notify` gets messages about outside changes."""

    def __init__(self, folder: Path, source: str, notify: Callable[[str], None]) -> None:
        self.folder, self._notify = folder, notify
        folder.mkdir(parents=True, exist_ok=True)
        self._lock = FileLock(folder / "page.lock", thread_local=False)
        try:
            self._lock.acquire(timeout=0)
        except Timeout:
            raise InputError(
                Message("this list is open in another Roteiro; use that one's page, or stop it first")
            ) from None
        self.history, self._page_digest = History(), ""
        self.edits = Edits(source=source)
        self.damage = ""
        """Why `edits.json` cannot be used. Nothing is saved until it is repaired."""
        try:
            self._finish_last_step()
            self._load_page()
            self._load_edits()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._lock.release()

    @property
    def sheet(self) -> Path | None:
        """Return the client file: the user's own, or the page's copy of an upload."""
        path = self.history.part("sheet").get("path")
        return self.folder / str(path) if path else None

    def sync_with_disk(self) -> None:
        """Reload the files if another program has changed them."""
        if digest_of(self.folder / PAGE) != self._page_digest:
            self._load_page()
            self.history = self.history.revised()
            self._load_edits()
        elif self.damage or digest_of(self.folder / store.NAME) != self.history.edits_digest:
            self._load_edits()

    def edits_after(self, history: History) -> Edits:
        lists = {name: list(history.part(name).values()) for name in ("positions", "pins")}
        return _EDITS.validate_python(vars(self.edits) | lists | {"settings": history.part("settings")})

    def save(self, history: History) -> None:
        """Make this the list's history. It is on disk when this returns."""
        if self.damage:
            raise InputError(self.damage)
        if history is not self.history:
            self._write(self.edits_after(history), history)

    def update_identity(self, source: str, clients: tuple[ClientRef, ...]) -> None:
        """Update the file name and sample of clients by which a run finds these edits. Not an undo step."""
        edits = replace(self.edits, source=source, clients=clients or self.edits.clients)
        if edits != self.edits and not self.damage:
            self._write(edits, self.history)

    def repair(self) -> None:
        """Back up a damaged `edits.json`, and write it again from the undo history."""
        if self.damage:
            copy = back_up(self.folder / store.NAME)
            self._write(self.edits_after(self.history), self.history.revised())
            self.damage = ""
            self._notify(Message("The damaged file was kept as {name}.", name=copy))

    def drop_unused_copies(self) -> None:
        """Delete the copies of uploaded sheets that no undo or redo can bring back."""
        paths = self.history.all_values("sheet", "path")
        self._drop_all_but(COPIES, {(self.folder / path).parent for path in paths})

    def drop_unused_boards(self) -> None:
        plans = self.history.all_values("board", "plan")
        self._drop_all_but(BOARDS, {self.folder / BOARDS / plan for plan in plans})

    def _drop_all_but(self, name: str, used: set[Path]) -> None:
        for folder in set((self.folder / name).glob("*")) - used:
            shutil.rmtree(folder, ignore_errors=True)

    def _finish_last_step(self) -> None:
        path = self.folder / NEXT_PAGE
        with suppress(FileNotFoundError, ValueError):
            if _HISTORY.validate_json(path.read_bytes()).edits_digest == digest_of(self.folder / store.NAME):
                path.replace(self.folder / PAGE)
        path.unlink(missing_ok=True)

    def _load_page(self) -> None:
        path = self.folder / PAGE
        if path.exists():
            data = path.read_bytes()
            store.refuse_if_newer(path, data, FORMAT)
            try:
                history = _HISTORY.validate_json(data)
                self.edits = self.edits_after(history)
            except ValueError:
                text = Message(
                    "{name} was damaged, and was kept as {copy}. Your edits are safe, but older steps may no "
                    "longer be undone.",
                    name=PAGE,
                    copy=back_up(path),
                )
                self._notify(text)
                self._write_page(self.history)
                return
            self.history = history
        self._page_digest = digest_of(path)

    def _load_edits(self) -> None:
        path, known = self.folder / store.NAME, self.history.edits_digest
        digest = digest_of(path)
        try:
            self.edits = store.load(self.folder) if path.exists() else Edits(source=self.edits.source)
        except InputError as error:
            self.damage = text_of(error)
            return
        self.damage = ""
        if digest == known:
            return
        deltas: list[Delta] = []
        for part, entries in parts_of(self.edits).items():
            deltas += self.history.deltas_to(part, entries)
        history = self.history.after("outside", deltas)
        if digest:
            back_up(path)  # The next save would lose the user's formatting and extra keys.
        if known:
            self._notify(
                Message("{name} was changed outside this page, and is used as it is.", name=store.NAME)
            )
        else:
            history = replace(history, done=self.history.done)  # The first load cannot be undone.
        self._write_page(replace(history, edits_digest=digest))

    def _write(self, edits: Edits, history: History) -> None:
        if edits != self.edits or self.damage or not history.edits_digest:
            history = replace(history, edits_digest=hashlib.sha256(store.dumps(edits)).hexdigest())
            write_durably(self.folder / NEXT_PAGE, _HISTORY.dump_json(history))
            store.save(self.folder, edits)
            (self.folder / NEXT_PAGE).replace(self.folder / PAGE)
            self.history, self._page_digest = history, digest_of(self.folder / PAGE)
        else:
            self._write_page(history)
        self.edits = edits

    def _write_page(self, history: History) -> None:
        write_durably(self.folder / PAGE, _HISTORY.dump_json(history))
        self.history, self._page_digest = history, digest_of(self.folder / PAGE)
