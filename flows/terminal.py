"""What the commands show. Progress and errors go to standard error; results to standard output."""

import re
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from typing import TYPE_CHECKING, cast

from rich import box
from rich.console import Console
from rich.live import Live
from rich.spinner import Spinner
from rich.table import Table
from rich.text import Text

from flows import summary
from flows.exits import stop_if_interrupted
from pipeline.runner import Progress
from pipeline.wording import counted

if TYPE_CHECKING:
    from pipeline.publish import Published

_WORTH_A_LINE_S = 1.0
_UNLIMITED_WIDTH = 1_000


def plain(text: object, style: str = "") -> Text:
    """Users' text as text: no markup, and no control codes for the terminal to obey."""
    unprintable = r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]"
    return Text(re.sub(unprintable, lambda match: ascii(match[0])[1:-1], str(text)), style)


def say(*lines: object, style: str = "", stderr: bool = False) -> None:
    console = Console(stderr=stderr, soft_wrap=True)
    for line in lines:
        console.print(plain(line, style))


def warn(warnings: Iterable[str]) -> None:
    say(*(f"Warning: {warning}" for warning in warnings), style="yellow")


class TerminalProgress(Progress):
    """A spinner and a clock on a terminal; elsewhere, a line as each stage starts."""

    def __init__(self) -> None:
        self._console = Console(stderr=True, soft_wrap=True)
        self._batch: _Batch | None = None

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        stop_if_interrupted()
        if not self._console.is_terminal:
            self.note(f"{name} ...")
        with self._batch.running(name) if self._batch else self._spinning(name, lambda: name):
            yield

    @contextmanager
    def batch(self, name: str, count: int) -> Iterator[None]:
        self._batch = _Batch(count)
        try:
            with self._spinning(name, self._batch.describe):
                yield
        finally:
            self._batch = None

    def note(self, message: str) -> None:
        self._console.print(plain(message))

    @contextmanager
    def _spinning(self, name: str, describe: Callable[[], str]) -> Iterator[None]:
        if not self._console.is_terminal:
            yield
            return
        started, spinner = time.monotonic(), Spinner("dots", style="green")

        def line() -> Text:
            now = time.monotonic()
            clock = plain(timedelta(seconds=int(now - started)), "yellow")
            text = Text(" ").join([cast(Text, spinner.render(now)), clock, plain(describe())])
            text.truncate(self._console.width - 1, overflow="ellipsis")
            return text

        with Live(console=self._console, transient=True, get_renderable=line):
            yield
        if (elapsed_s := time.monotonic() - started) >= _WORTH_A_LINE_S:
            self._console.print(plain(f"{name}: {elapsed_s:.0f} s", "dim"))


class _Batch:
    """Stages that run side by side share one line."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._running: list[str] = []
        self._finished: list[str] = []

    @contextmanager
    def running(self, name: str) -> Iterator[None]:
        self._running.append(name)
        try:
            yield
        finally:
            self._running.remove(name)
            self._finished.append(name)

    def describe(self) -> str:
        return f"{len(self._finished)} of {self._count} done. {'; '.join(self._running)}"


def show_table(headings: Sequence[str], rows: Sequence[Sequence[str]], total: bool = False) -> None:
    """With `total`, the last row is one."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for index, heading in enumerate(headings):
        words = Text("\n").join(map(plain, heading.split(" ")))
        table.add_column(words, justify="right" if index else "left", overflow="fold")
    for number, row in enumerate(rows, start=1):
        table.add_row(*map(plain, row), style="bold" if total and number == len(rows) else "")
    console = Console()
    console.width = console.width if console.is_terminal else _UNLIMITED_WIDTH
    console.print(table)


def show_plan(published: "Published") -> None:
    manifest = published.manifest
    show_table(summary.HEADINGS, summary.table_rows(manifest), total=True)
    say(summary.headline(manifest), *summary.finding_lines(manifest))
    warn(manifest["warnings"])
    if published.earlier_plan:
        say(f"The earlier plan is now in {published.earlier_plan}")
    say(f"Published in {published.folder}", style="bold green")
    if unserved := manifest["totals"]["unserved"]:
        from pipeline.cautions import file_of_reasons

        settings = manifest["settings"]
        listing = file_of_reasons(settings["map"]["private"], settings["documents"]["letters"])
        where = published.folder / listing
        say(f"UNSERVED: no bus for {counted(unserved, 'pupil')}. See {where}", style="bold red")
