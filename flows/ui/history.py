"""All that the user has changed, as one document, and the steps that undo and redo it.

The document has parts, such as `settings` and `positions`, and each part has entries under keys. A step
keeps only the entries that it changed, so it stays small however large the list is.
"""

import uuid
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

FORMAT = 1
STEPS_KEPT = 200

Document = dict[str, dict[str, Any]]


@dataclass(frozen=True)
class Delta:
    """Sets one entry to a JSON value, or removes it."""

    part: str
    key: str
    value: Any = None
    remove: bool = False


@dataclass(frozen=True)
class UndoStep:
    kind: str
    """What the user did. The page has a text for each kind."""
    forth: tuple[Delta, ...]
    back: tuple[Delta, ...]


def _new_revision() -> str:
    return uuid.uuid4().hex


@dataclass(frozen=True, kw_only=True)
class History:
    """What `page.json` holds. Stored files must keep opening, so a new field needs a default."""

    format: int = FORMAT
    revision: str = field(default_factory=_new_revision)
    document: Document = field(default_factory=dict)
    done: tuple[UndoStep, ...] = ()
    undone: tuple[UndoStep, ...] = ()
    edits_digest: str = ""
    """The digest of `edits.json` as the page last wrote or read it."""

    def part(self, name: str) -> dict[str, Any]:
        return self.document.get(name, {})

    def after(self, kind: str, deltas: Iterable[Delta]) -> Self:
        """Return the history with one more step, or itself if the deltas change nothing."""
        forth = tuple(delta for delta in deltas if delta != self._inverse(delta))
        if not forth:
            return self
        step = UndoStep(kind, forth, tuple(map(self._inverse, forth)))
        return replace(self._with(forth), done=(*self.done, step)[-STEPS_KEPT:], undone=())

    def undo(self) -> Self:
        if not self.done:
            return self
        step = self.done[-1]
        return replace(self._with(step.back), done=self.done[:-1], undone=(*self.undone, step))

    def redo(self) -> Self:
        if not self.undone:
            return self
        step = self.undone[-1]
        return replace(self._with(step.forth), done=(*self.done, step), undone=self.undone[:-1])

    def revised(self) -> Self:
        return replace(self, revision=_new_revision())

    def all_values(self, part: str, key: str) -> set[str]:
        """Return every value that an entry has now, or can get by undo or redo."""
        deltas = (delta for step in (*self.done, *self.undone) for delta in (*step.forth, *step.back))
        values = {delta.value for delta in deltas if (delta.part, delta.key) == (part, key)}
        return {value for value in (*values, self.part(part).get(key)) if value}

    def deltas_to(self, part: str, entries: dict[str, Any]) -> list[Delta]:
        """Return the deltas that leave a part with just these entries."""
        gone = [Delta(part, key, remove=True) for key in self.part(part) if key not in entries]
        return gone + [Delta(part, key, value) for key, value in entries.items()]

    def _inverse(self, delta: Delta) -> Delta:
        entries = self.part(delta.part)
        return Delta(delta.part, delta.key, entries.get(delta.key), remove=delta.key not in entries)

    def _with(self, deltas: Sequence[Delta]) -> Self:
        document = {name: dict(entries) for name, entries in self.document.items()}
        for delta in deltas:
            entries = document.setdefault(delta.part, {})
            if delta.remove:
                entries.pop(delta.key, None)
            else:
                entries[delta.key] = delta.value
        return replace(self.revised(), document=document)
