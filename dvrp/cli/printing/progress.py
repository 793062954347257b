"""One line on standard error that shows how long work goes. It is wiped at the end, and a pipe gets none of it."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from dvrp.formats.files.source import Progress
from dvrp.host.stages import Stages, unwatched

from .terminal import safe, short

#: Work that ends within these seconds shows nothing.
DELAY = 0.3


@contextmanager
def progress_bar(label: str, *, waits_for_a_count: bool = False) -> Iterator[Stages]:
    """The bar appears by itself, since a stage may count nothing for a long time.

    With `waits_for_a_count` it does not: for work during which a user's own code may be asking at the terminal.
    """
    if not sys.stderr.isatty():
        yield unwatched
        return
    bar = _Bar(label)
    timer = threading.Timer(DELAY, bar.show)
    if not waits_for_a_count:
        timer.start()
    try:
        yield bar.begin
    finally:
        timer.cancel()
        bar.close()


class _Bar:
    def __init__(self, label: str) -> None:
        self._label, self._started = short(safe(label), 40), time.monotonic()
        self._stage, self._done, self._total = "", 0, 0
        self._live: Any = None
        self._closed, self._lock = False, threading.Lock()

    def begin(self, stage: str) -> Progress:
        self._stage, self._done, self._total = stage, 0, 0

        def advance(done: int, total: int | None) -> None:
            if self._stage == stage:  # a reader may still look at a file when a later stage has begun
                self._done, self._total = done, total or 0
            if self._live is None and time.monotonic() - self._started >= DELAY:
                self.show()

        return advance

    def show(self) -> None:
        from rich.console import Console
        from rich.live import Live

        with self._lock:
            if self._live is None and not self._closed:
                console = Console(stderr=True)
                self._live = Live(console=console, get_renderable=self._line, transient=True, redirect_stdout=False)
                self._live.start(refresh=True)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            if self._live is not None:
                self._live.stop()

    def _line(self) -> Any:
        """Without a total, or when all is counted and the stage still goes on, the bar pulses."""
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        done, total = self._done, self._total
        counts = done < total
        minutes, seconds = divmod(int(time.monotonic() - self._started), 60)
        line = Table.grid(padding=(0, 1))
        line.add_row(
            Text(f"{self._label}: {self._stage}" if self._stage else self._label),
            ProgressBar(total=total if counts else None, completed=done, width=20),
            f"{100 * done // total}%" if counts else "",
            f"{minutes}:{seconds:02}",
        )
        return line
