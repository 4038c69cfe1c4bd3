"""A full-screen app that never waits for its terminal.

Textual queues 30 writes and then blocks its caller. A frozen ssh link or a held console would so
stop the event loop, and with it the alarms on their way to the log, the broker and the phone.
"""

import sys
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from textual.app import App, ComposeResult
from textual.driver import Driver

from vagal.stream.dashboard.palette import BACKGROUND
from vagal.stream.dashboard.sheet import Sheet

FROZEN_AFTER_S = 3.0

_MOST_LAG_S = 0.05


class _Writer:
    """Writes in a thread. The app draws nothing while it lags, which bounds the queue."""

    def __init__(self) -> None:
        self._waiting: deque[tuple[float, str]] = deque()
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._run, name="terminal", daemon=True)

    @property
    def behind_s(self) -> float:
        """How long the oldest unwritten text has waited."""
        with self._changed:
            return time.monotonic() - self._waiting[0][0] if self._waiting else 0.0

    def write(self, text: str) -> None:
        with self._changed:
            if not self._thread.is_alive():
                self._thread.start()
            self._waiting.append((time.monotonic(), text))
            self._changed.notify_all()

    def drain(self) -> None:
        with self._changed:
            self._changed.wait_for(lambda: not self._waiting, FROZEN_AFTER_S)

    def _run(self) -> None:
        theirs = sys.__stdout__ if sys.platform == "win32" else sys.__stderr__  # as Textual does
        assert theirs
        # A file of our own: Python flushes that one on exit, and would wait for its lock.
        with open(
            theirs.fileno(), "w", encoding=theirs.encoding, errors="replace", closefd=False
        ) as file:
            while True:
                with self._changed:
                    self._changed.wait_for(lambda: self._waiting)
                    texts = [text for _, text in self._waiting]
                with suppress(OSError):  # the terminal is gone, as under nohup
                    print("".join(texts), end="", file=file, flush=True)
                with self._changed:
                    for _ in texts:
                        self._waiting.popleft()
                    self._changed.notify_all()


class TerminalApp(App[None]):
    """Shows one `Sheet`. Draw on it only while `can_draw`."""

    TITLE = "vagal"
    ENABLE_COMMAND_PALETTE = False
    CSS = f"Screen, Sheet {{ background: {BACKGROUND}; overflow: hidden; }}"

    def __init__(self) -> None:
        self._writer = _Writer()
        # With ansi_color, NO_COLOR gives the terminal's own colours and not shades of grey.
        super().__init__(ansi_color=True)
        self.failure: Exception | None = None
        self.sheet = Sheet()

    def compose(self) -> ComposeResult:
        yield self.sheet

    def get_driver_class(self) -> type[Driver]:
        writer = self._writer

        class UnblockedDriver(super().get_driver_class()):  # type: ignore[misc]
            def write(self, data: str) -> None:
                writer.write(data)

            def close(self) -> None:
                writer.drain()
                super().close()

        return UnblockedDriver

    @property
    def can_draw(self) -> bool:
        return self._writer.behind_s < _MOST_LAG_S

    @property
    def is_frozen(self) -> bool:
        return self._writer.behind_s > FROZEN_AFTER_S

    def bell(self) -> None:
        if not self.is_frozen:
            super().bell()

    @contextmanager
    def exit_on_failure(self) -> Iterator[None]:
        """Keep an error from Textual, which would print a traceback and swallow it."""
        try:
            yield
        except Exception as error:
            self.failure = self.failure or error
            self.exit()

    def raise_failure(self) -> None:
        """Call it once the terminal is restored."""
        if self.failure:
            raise self.failure
        if self.return_code:
            raise RuntimeError("the screen stopped because of the error above")
