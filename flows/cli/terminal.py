"""A run as the terminal shows it: progress and warnings on standard error, results on standard output."""

from pathlib import Path
from types import TracebackType
from typing import Self

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TextColumn, TimeElapsedColumn
from rich.table import Table

from flows.cli.ending import printable
from flows.execution.watcher import Watcher
from flows.languages import translated
from flows.publish.overview import remarks, table_of
from flows.result import Plan


def console(*, stderr: bool = False) -> Console:
    """Return a console that takes no text for markup, and breaks no path or message across lines."""
    plain = Console(stderr=stderr, markup=False, emoji=False, highlight=False, soft_wrap=True)
    if not plain.is_terminal:
        plain.width = 160
    return plain


class Terminal(Watcher):
    """Shows progress while it is entered."""

    def __init__(self) -> None:
        self._errors = console(stderr=True)
        self._bars: dict[str, TaskID] = {}
        self._progress = Progress(
            TextColumn("{task.description}"),
            BarColumn(),
            MofNCompleteColumn(),
            TimeElapsedColumn(),
            console=self._errors,
            disable=not self._errors.is_terminal,
            refresh_per_second=4,
        )

    def __enter__(self) -> Self:
        self._progress.start()
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        if not self._progress.disable:
            self._progress.stop()

    def say(self, text: str) -> None:
        self._errors.print(printable(text), style="dim")

    def count(self, what: str, done: int, total: int) -> None:
        if what not in self._bars:
            self._bars[what] = self._progress.add_task(what, total=total)
            if self._progress.disable:
                self.say(what)
        elif self._progress.disable and total >= 50 and done % (total // 5) == 0:
            self.say(f"{what}: {done} of {total}")
        self._progress.update(self._bars[what], completed=done)

    def show(self, plan: Plan, folder: Path) -> None:
        plan = translated(plan)
        for warning in plan.warnings:
            self._errors.print(f"Warning: {printable(warning)}", style="yellow")
        for row in plan.skipped:
            self._errors.print(f"Left out: {printable(row.described)}", style="red")
        header, *rows = table_of(plan)
        table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
        for title in header:
            table.add_column(title, justify="left" if title in (header[0], header[-1]) else "right")
        for cells in rows:
            table.add_row(*map(printable, cells), style="bold" if cells[0].startswith("Week") else None)
        results = console()
        results.print(table, soft_wrap=False)
        for remark in remarks(plan):
            results.print(remark, soft_wrap=False)
        results.print(f"Report: {folder / 'index.html'}", style="bold")
