"""Runs the dashboard in a terminal: the monitor's updates and keys in, frames and the bell out."""

import asyncio
import signal
import sys
import time
from collections.abc import AsyncGenerator, Iterator
from contextlib import aclosing, contextmanager
from typing import ClassVar, Protocol

from textual.binding import Binding, BindingType

from vagal.stream.alarms.board import AlarmBoard
from vagal.stream.dashboard.frame import Frame
from vagal.stream.dashboard.overview import Panel
from vagal.stream.dashboard.pages import help_page, indices_page, log_page
from vagal.stream.dashboard.panels.baroreflex import baroreflex_page
from vagal.stream.dashboard.panels.screening import draw_screening
from vagal.stream.dashboard.terminal import TerminalApp
from vagal.stream.dashboard.text import Block
from vagal.stream.dashboard.view import BedView
from vagal.stream.events import Alarm, Event, Trace
from vagal.stream.running.profile import SourceProfile

TERMINAL_IS_FROZEN = "The terminal is frozen: it shows and sounds no alarm. Monitoring goes on."
TERMINAL_IS_BACK = "The terminal is back. Press l for the alarms that it missed."

_LARGE_SCREEN_CELLS = 6000
_LONGEST_TURN_S = 0.01
_STALL_S = 2.0
_PAGES: dict[str, Panel] = {
    "help": help_page,
    "indices": indices_page,
    "screening": draw_screening,
    "log": log_page,
    "baroreflex": baroreflex_page,
}


class Monitored(Protocol):
    """What the dashboard needs of a monitor."""

    @property
    def name(self) -> str: ...
    @property
    def audio_pause_s(self) -> float: ...
    @property
    def exit_at_end(self) -> bool: ...
    def updates(self) -> AsyncGenerator[Event | Trace, None]: ...
    def profile(self, source: str) -> SourceProfile: ...
    def acknowledge(self, source: str) -> None: ...
    def announce(self, message: str) -> None: ...


class Display(Protocol):
    """What is on the screen: one bed, or a station."""

    @property
    def in_view(self) -> str | None: ...
    def apply(self, update: Event | Trace, now_s: float) -> None: ...
    def end(self) -> None: ...
    def toggle(self, page: Panel | None) -> None: ...
    def scroll(self, lines: int) -> None: ...
    def draw(self, width: int, height: int, now_s: float) -> Block: ...


class MonitorApp(TerminalApp):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("q,Q,ctrl+c", "quit", priority=True),
        Binding("a,A", "acknowledge"),
        Binding("p,P", "pause_audio"),
        Binding("t,T", "test_sound"),
        Binding("question_mark,h,H,f1", "page('help')"),
        Binding("i,I", "page('indices')"),
        Binding("s,S", "page('screening')"),
        Binding("l,L", "page('log')"),
        Binding("b,B", "page('baroreflex')"),
        Binding("escape", "page('')"),
        Binding("up", "scroll_lines(-1)"),
        Binding("down", "scroll_lines(1)"),
        Binding("pageup", "scroll_pages(-1)"),
        Binding("pagedown,space", "scroll_pages(1)"),
    ]

    def __init__(self, monitor: Monitored, board: AlarmBoard, frame: Display) -> None:
        super().__init__()
        self._monitor, self._board, self._frame = monitor, board, frame
        self._has_ended = self._was_frozen = False
        self._tasks: list[asyncio.Task[None]] = []

    def on_ready(self) -> None:
        self._tasks = [
            asyncio.create_task(work) for work in (self._animate_frames(), self._follow())
        ]

    async def on_unmount(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    def action_acknowledge(self) -> None:
        with self.exit_on_failure():
            if source := self._frame.in_view:
                (self._board if self._has_ended else self._monitor).acknowledge(source)

    def action_pause_audio(self) -> None:
        self._board.toggle_pause(time.monotonic())

    def action_test_sound(self) -> None:
        self._board.test_sound(time.monotonic())

    def action_page(self, name: str) -> None:
        self._frame.toggle(_PAGES.get(name))

    def action_scroll_lines(self, count: int) -> None:
        self._frame.scroll(count)

    def action_scroll_pages(self, count: int) -> None:
        self._frame.scroll(count * max(1, self.size.height - 8))

    def take(self, update: Event | Trace, now_s: float) -> None:
        self._frame.apply(update, now_s)
        if isinstance(update, Alarm):
            self._board.apply(update)

    async def _follow(self) -> None:
        with self.exit_on_failure():
            turn_ends_s = 0.0
            async with aclosing(self._monitor.updates()) as updates:
                async for update in updates:
                    now_s = time.monotonic()
                    self.take(update, now_s)
                    # Keys and frames go on in a flood. One update a turn would fall behind a ward.
                    if now_s > turn_ends_s:
                        await asyncio.sleep(0)
                        turn_ends_s = time.monotonic() + _LONGEST_TURN_S
            self._has_ended = True
            self._frame.end()
            if self._monitor.exit_at_end:
                self.exit()

    async def _animate_frames(self) -> None:
        with self.exit_on_failure():
            now_s = time.monotonic()
            while True:
                before_s, now_s = now_s, time.monotonic()
                if now_s - before_s > _STALL_S:
                    self.sheet.show([])  # the watchdog or a shell may have written over it
                if self._board.ring_now(now_s):
                    self.bell()
                for note in (*self._board.take_notes(), *self._terminal_notes()):
                    if not self._has_ended:
                        self._monitor.announce(note)
                if self.can_draw:
                    self.sheet.show(self._frame.draw(self.size.width, self.size.height, now_s))
                # A large screen costs more to draw. Both periods keep step with the high bell.
                frame_s = 0.15 if self.size.area > _LARGE_SCREEN_CELLS else 0.1
                await asyncio.sleep(frame_s - time.monotonic() % frame_s)

    def _terminal_notes(self) -> list[str]:
        was_frozen, self._was_frozen = self._was_frozen, self.is_frozen
        if was_frozen == self._was_frozen:
            return []
        return [TERMINAL_IS_BACK if was_frozen else TERMINAL_IS_FROZEN]


class Dashboard(MonitorApp):
    def __init__(self, monitor: Monitored) -> None:
        board = AlarmBoard(monitor.audio_pause_s)
        super().__init__(monitor, board, Frame(BedView(monitor.profile(monitor.name)), board))


async def run_dashboard(dashboard: MonitorApp) -> None:
    """Show the monitor until the user quits. The terminal is restored however it ends."""
    with _exit_on_signals(dashboard):
        await dashboard.run_async(mouse=False)
    dashboard.raise_failure()


@contextmanager
def _exit_on_signals(dashboard: MonitorApp) -> Iterator[None]:
    """In place of the loop's handlers: their cancelling too would cut the outputs' flush short."""
    loop = asyncio.get_running_loop()
    endings = [signal.SIGINT, signal.SIGTERM]
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:
        endings.append(signal.SIGHUP)
    previous = {number: signal.getsignal(number) for number in endings}
    for number in endings:
        if sys.platform == "win32":
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(dashboard.exit))
        else:
            loop.add_signal_handler(number, dashboard.exit)
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
