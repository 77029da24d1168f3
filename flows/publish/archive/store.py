"""Adding a run to OUT, the output folder, safely against a kill, a full disk or a concurrent run.

Each run is written in a scratch folder under OUT/.roteiro, whose lock file its process holds, and is moved
into OUT by one rename. A scratch folder whose lock is free was left by a dead run. An old run is deleted by
first renaming it into a scratch folder. Nothing but scratch folders is ever deleted.
"""

import contextlib
import errno
import filecmp
import os
import re
import shutil
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from pathlib import Path

from filelock import FileLock, Timeout

from flows.publish.archive import checksums, latest, listing
from flows.result import Plan
from geo.errors import InputError, TransientError
from geo.messages import Message
from geo.storage import flush_file, replacing

RUN_ID = re.compile(r"\d{8}-\d{6}-\d{6}")
MEMORY = "memory.json"
_ALIVE = "alive.lock"


def new_run_id(now: datetime) -> str:
    """Return a name that sorts by time, also when the clocks change."""
    return now.astimezone(UTC).strftime("%Y%m%d-%H%M%S-%f")


class RunStore:
    """The folder OUT. With `keep`, adding a run deletes old ones of its client list, and tells `say`.

    `sheet` is the file that the new run was read from. An old run that contains it is not deleted.
    """

    def __init__(
        self,
        out: Path,
        keep: int | None = None,
        say: Callable[[str], None] = lambda _: None,
        sheet: Path | None = None,
    ) -> None:
        self._keep, self._say = keep, say
        self._folders_of_sheet = sheet.resolve().parents if sheet else ()
        self._out = out.absolute()
        self._private = self._out / ".roteiro"

    def check(self) -> None:
        """Refuse a folder that cannot be written, before any time is spent. Creates nothing."""
        existing = next(path for path in (self._out, *self._out.parents) if os.path.lexists(path))
        if not existing.is_dir():
            raise InputError(Message("--out: {path} is not a folder", path=str(existing)))
        if not os.access(existing, os.W_OK | os.X_OK):
            raise InputError(Message("--out: you may not write in {path}", path=str(existing)))

    def runs(self) -> list[Path]:
        """Return the published runs, oldest first."""
        if not self._out.is_dir():
            return []
        return sorted(
            path
            for path in self._out.iterdir()
            if RUN_ID.fullmatch(path.name) and any((path / name).is_file() for name in ("plan.json", MEMORY))
        )

    def add(self, plan: Plan, write: Callable[[Path], None]) -> Path:
        """Have `write` fill a folder, and publish it. Raises TransientError if the disk refuses."""
        run_id = plan.about.run_id
        try:
            with self._scratch(run_id) as scratch:
                staged = scratch / "run"
                staged.mkdir()
                write(staged)
                listing.write_summary(plan, staged)
                checksums.write(staged, run_id)
                new_latest = latest.prepare(run_id, staged, scratch)
                _flush(scratch)
                with self._lock():
                    self._move_into_out(staged, new_latest, plan)
                    if self._keep:
                        self._delete_old(self._keep, plan, scratch)
        except InterruptedError:
            raise
        except OSError as error:
            is_full = error.errno in (errno.ENOSPC, errno.EDQUOT)
            raise TransientError(
                Message(
                    "cannot publish in {path}: {cause}. Earlier runs are untouched",
                    path=str(self._out),
                    cause=Message("the disk is full") if is_full else error.strerror or str(error),
                )
            ) from error
        return self._out / run_id

    def _lock(self) -> FileLock:
        """Return the lock that must be held to add, rename or remove anything directly in OUT."""
        return FileLock(self._private / "turn.lock")

    @contextlib.contextmanager
    def _scratch(self, run_id: str) -> Iterator[Path]:
        self._private.mkdir(parents=True, exist_ok=True)
        scratch = self._private / run_id
        alive = FileLock(scratch / _ALIVE)
        try:
            with self._lock():
                self._remove_abandoned()
                scratch.mkdir()
                alive.acquire()
            yield scratch
        finally:
            alive.release()
            shutil.rmtree(scratch, ignore_errors=True)

    def _remove_abandoned(self) -> None:
        for scratch in self._private.iterdir():
            if RUN_ID.fullmatch(scratch.name) and scratch.is_dir() and not scratch.is_symlink():
                with contextlib.suppress(Timeout, OSError):
                    FileLock(scratch / _ALIVE).acquire(timeout=0).lock.release()
                    shutil.rmtree(scratch)

    def _move_into_out(self, staged: Path, new_latest: Path, plan: Plan) -> None:
        run_id, earlier = plan.about.run_id, self.runs()
        index = staged.with_name("index.html")
        index.write_text(listing.page([*earlier, staged], self._private, plan.about.lang), encoding="utf-8")
        staged.rename(self._out / run_id)
        # A run that started later may have finished first. One dated in the future had a wrong clock.
        now = new_run_id(datetime.now(UTC))
        if not any(run_id < run.name <= now for run in earlier) or not (self._out / latest.NAME).exists():
            keep_as = self._out / f"{latest.NAME}-kept-{run_id}" if self._latest_has_user_files() else None
            latest.replace(new_latest, self._out, keep_as=keep_as)
        index.replace(listing.place_for_page(self._out))

    def _delete_old(self, keep: int, plan: Plan, scratch: Path) -> None:
        """Move the list's older runs into `scratch`. The new run is published, so errors are ignored."""
        new = self._out / plan.about.run_id
        client_list, shown = listing.client_list_of(new), listing.summary_of(self._out / latest.NAME)
        needed = {new.name, shown.run_id if shown else None}
        same_list = [run for run in self.runs() if listing.client_list_of(run) == client_list]
        old = [run for run in same_list[:-keep] if run.name not in needed]
        deleted = 0
        for run in old:
            # On Windows, a folder in which a file is open cannot be renamed. The next run tries again.
            with contextlib.suppress(OSError, ValueError):
                if run.resolve() not in self._folders_of_sheet and checksums.is_untouched(run):
                    listing.keep_summary(run, self._private)
                    run.rename(scratch / run.name)
                    deleted += 1
        if deleted:
            self._say(Message("Old runs deleted by --keep: {count}", count=deleted))
            with contextlib.suppress(OSError), replacing(listing.place_for_page(self._out)) as file:
                file.write(listing.page(self.runs(), self._private, plan.about.lang).encode())
        unrecorded = [run for run in self.runs()[:-keep] if not (run / checksums.NAME).exists()]
        if left := {run for run in (*old, *unrecorded) if run.exists()}:
            self._say(
                Message(
                    "Old runs that --keep leaves, since they were changed, are in use, or have no record of "
                    "their files: {count}",
                    count=len(left),
                )
            )

    def _latest_has_user_files(self) -> bool:
        """Tell whether `latest` holds anything that no run holds, such as a workbook saved in a copy."""
        path = self._out / latest.NAME
        if path.is_symlink() or not path.exists():
            return False
        summary = listing.summary_of(path)
        if summary is None:
            return True
        original = self._out / summary.run_id
        files = [str(file.relative_to(path)) for file in path.rglob("*") if not file.is_dir()]
        return len(filecmp.cmpfiles(path, original, files, shallow=False)[0]) < len(files)


def _flush(folder: Path) -> None:
    """Flush every file to disk, against power cuts. A full network share also reports its error only now."""
    files = [Path(parent, name) for parent, _, names in os.walk(folder) for name in names]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(flush_file, [file for file in files if not file.is_symlink() and file.name != _ALIVE]))
