"""The examination in a terminal: keys in, frames and beeps out."""

import asyncio
import time
from collections.abc import Coroutine
from contextlib import aclosing
from typing import Any, ClassVar

from textual.binding import Binding, BindingType
from textual.events import Key

from vagal.stream.alarms.board import AlarmBoard
from vagal.stream.dashboard.terminal import TerminalApp
from vagal.stream.dashboard.view import BedView
from vagal.stream.events import Alarm
from vagal.stream.examination.guiding.conductor import Conductor
from vagal.stream.examination.guiding.frame import draw_frame
from vagal.stream.examination.protocol.prompts import BACK, ENTER, RESTART, SKIP, Entry, Prompt

FRAME_S = 0.1
BEEP_GAP_S = 0.25
TYPABLE = frozenset("0123456789/ .,-")  # a slip is shown and refused, never silently dropped
LONGEST_ENTRY = 8


class ExaminationApp(TerminalApp):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("q,Q,ctrl+c,escape", "quit", priority=True)]

    def __init__(self, conductor: Conductor) -> None:
        super().__init__()
        self._conductor = conductor
        self._bed = BedView(conductor.monitor.profile(conductor.monitor.name))
        self._board = AlarmBoard(conductor.monitor.audio_pause_s)
        self._typed = ""
        self._offered = ""  # a simulated cuff's reading, until something is typed
        self._beeps_at: list[float] = []
        self._tasks: list[asyncio.Task[None]] = []
        conductor.on_prompt = self._present

    def on_ready(self) -> None:
        works = (self._animate_frames(), self._follow())
        self._tasks = [asyncio.create_task(self._exit_after(work)) for work in works]

    async def end_tasks(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    def on_key(self, event: Key) -> None:
        key, prompt = event.key.lower(), self._conductor.course.prompt
        if key == "a":
            self._conductor.monitor.acknowledge()
        elif key == "p":
            self._board.toggle_pause(time.monotonic())
        elif key == "t":
            self._board.test_sound(time.monotonic())
        elif prompt.entry is None or key in (SKIP, RESTART, *prompt.keys):
            self._conductor.reply(key)
        elif key == ENTER:
            typed, self._typed = self._typed.strip() or self._offered, ""
            self._conductor.reply(typed)
        elif key == BACK:
            self._typed, self._offered = self._typed[:-1], ""
        elif event.character and event.character in TYPABLE:
            self._typed = (self._typed + event.character)[:LONGEST_ENTRY]

    def _present(self, prompt: Prompt) -> None:
        self._typed = ""
        self._offered = self._conductor.cuff_reading() if prompt.entry is Entry.PRESSURE else ""
        if prompt.beep_count:
            now_s = time.monotonic()
            self._beeps_at = [now_s + BEEP_GAP_S * beep for beep in range(prompt.beep_count)]

    async def _follow(self) -> None:
        async with aclosing(self._conductor.updates()) as updates:
            async for update in updates:
                self._bed.apply(update, time.monotonic())
                if isinstance(update, Alarm):
                    self._board.apply(update)

    async def _animate_frames(self) -> None:
        while True:
            now_s = self._bed.now_s = time.monotonic()
            cue_due = bool(self._beeps_at) and now_s >= self._beeps_at[0]
            del self._beeps_at[:cue_due]
            if self._board.ring_now(now_s) or cue_due:
                self.bell()
            for note in self._board.take_notes():
                self._conductor.monitor.announce(note)
            course, (width, height) = self._conductor.course, self.size
            typed = self._typed or self._offered
            if self.can_draw:
                self.sheet.show(draw_frame(course, typed, self._bed, self._board, width, height))
            await asyncio.sleep(FRAME_S - time.monotonic() % FRAME_S)

    async def _exit_after(self, work: Coroutine[Any, Any, None]) -> None:
        with self.exit_on_failure():
            await work
        self.exit()


async def run_guided(conductor: Conductor) -> None:
    """Guide the person until the end or until they stop. The terminal is always restored."""
    app = ExaminationApp(conductor)
    try:
        await app.run_async(mouse=False)
    finally:
        await app.end_tasks()
    app.raise_failure()
