"""One client list's folder, held by one server: `edits.json` for every run, and `page.json` for the page.

A step that changes both is written to `page-next.json` first, and counts once `edits.json` is written.
After a kill, the next server finishes the step or drops it, so no pin is there without its move.
An edit by hand in `edits.json` is taken in as one more step that can be undone.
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
from flows.ui.disk import digest_of, flush_folder, keep_a_copy, write_for_good
from flows.ui.history import FORMAT, Delta, Document, History
from geo.errors import InputError
from geo.identity import ClientRef
from geo.messages import Message, text_of
from geo.sheets.options import Correction
from geo.sheets.positions.corrections import subject_of

PAGE = "page.json"
NEXT_PAGE = "page-next.json"
COPIES = "sheets"
BOARDS = "boards"

_HISTORY, _EDITS = TypeAdapter(History), TypeAdapter(Edits)


def position_key(correction: Correction) -> str:
    return "\n".join(subject_of(correction))


def pin_key(pin: Pin) -> str:
    """A client's key alone will not do: another export may give it to another client."""
    return f"{pin.client}\n{pin.name}\n{pin.lat}\n{pin.lon}"


def parts_of(edits: Edits) -> Document:
    pins = _EDITS.dump_python(edits, mode="json", include={"pins"})["pins"]
    return {
        "settings": edits.settings,
        "positions": {position_key(correction): asdict(correction) for correction in edits.positions},
        "pins": dict(zip(map(pin_key, edits.pins), pins, strict=True)),
    }


def _with_parts(edits: Edits, history: History) -> Edits:
    lists = {name: list(history.part(name).values()) for name in ("positions", "pins")}
    return _EDITS.validate_python(vars(edits) | lists | {"settings": history.part("settings")})


class SavedList:
    """Raises InputError if another server has the folder. `tell` hears of whatever it finds changed."""

    def __init__(self, folder: Path, source: str, tell: Callable[[str], None]) -> None:
        self.folder, self._tell = folder, tell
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
        """Why `edits.json` cannot be used. Nothing is saved until that is mended."""
        try:
            self._finish_last_step()
            self._load_page()
            self._take_in_edits()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._lock.release()

    @property
    def sheet(self) -> Path | None:
        """Return the client file: the user's own, or the page's copy of one that was dropped."""
        path = self.history.part("sheet").get("path")
        return self.folder / str(path) if path else None

    def catch_up(self) -> None:
        """Take in whatever has happened to the files behind the page's back."""
        if digest_of(self.folder / PAGE) != self._page_digest:
            self._load_page()
            self.history = self.history.revised()
            self._take_in_edits()
        elif self.damage or digest_of(self.folder / store.NAME) != self.history.edits_digest:
            self._take_in_edits()

    def edits_after(self, history: History) -> Edits:
        return _with_parts(self.edits, history)

    def save(self, history: History) -> None:
        """Make this the list's history. It is on disk when this returns."""
        if self.damage:
            raise InputError(self.damage)
        if history is not self.history:
            self._write(self.edits_after(history), history)

    def recognise_by(self, source: str, clients: tuple[ClientRef, ...]) -> None:
        """Keep up what tells a run that these edits are its list's. That is no step of the user's."""
        edits = replace(self.edits, source=source, clients=clients or self.edits.clients)
        if edits != self.edits and not self.damage:
            self._write(edits, self.history)

    def mend(self) -> None:
        """Put a damaged `edits.json` aside, and write what the page last knew."""
        if self.damage:
            copy = keep_a_copy(self.folder / store.NAME)
            self._write(self.edits_after(self.history), self.history.revised())
            self.damage = ""
            self._tell(Message("The damaged file was kept as {name}.", name=copy))

    def drop_unused_copies(self) -> None:
        """Delete the copies of dropped sheets that no step leads back to."""
        self._drop_all_but(
            COPIES, {(self.folder / path).parent for path in self.history.ever("sheet", "path")}
        )

    def drop_unused_boards(self) -> None:
        plans = self.history.ever("board", "plan")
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
                    copy=keep_a_copy(path),
                )
                self._tell(text)
                self._write_page(self.history)
                return
            self.history = history
        self._page_digest = digest_of(path)

    def _take_in_edits(self) -> None:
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
            keep_a_copy(path)  # The next save would drop its layout, and any keys of the user's own.
        if known:
            self._tell(
                Message("{name} was changed outside this page, and is used as it is.", name=store.NAME)
            )
        else:
            history = replace(history, done=self.history.done)  # The page's steps begin here.
        self._write_page(replace(history, edits_digest=digest))

    def _write(self, edits: Edits, history: History) -> None:
        if edits != self.edits or self.damage or not history.edits_digest:
            history = replace(history, edits_digest=hashlib.sha256(store.dumps(edits)).hexdigest())
            write_for_good(self.folder / NEXT_PAGE, _HISTORY.dump_json(history))
            store.save(self.folder, edits)
            flush_folder(self.folder)
            (self.folder / NEXT_PAGE).replace(self.folder / PAGE)
            self.history, self._page_digest = history, digest_of(self.folder / PAGE)
        else:
            self._write_page(history)
        self.edits = edits

    def _write_page(self, history: History) -> None:
        write_for_good(self.folder / PAGE, _HISTORY.dump_json(history))
        self.history, self._page_digest = history, digest_of(self.folder / PAGE)
