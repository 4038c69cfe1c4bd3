"""Joins the protocol to a running monitor, and to the simulated person if there is one."""

import asyncio
import time
from collections.abc import AsyncGenerator, AsyncIterator, Callable, Sequence
from contextlib import AsyncExitStack, aclosing, asynccontextmanager

from vagal.simulators.physiology.examinee import Examinee
from vagal.stream.events import Alarm, Screening
from vagal.stream.examination.findings import Findings, Mode, Plan
from vagal.stream.examination.guiding.clock import PacingClock
from vagal.stream.examination.protocol.course import Course
from vagal.stream.examination.protocol.prompts import Doing, Entry, Prompt
from vagal.stream.outputs.output import Host, Output
from vagal.stream.running.monitor import Monitor
from vagal.stream.running.outbox import Update
from vagal.stream.settings import Settings
from vagal.stream.sources import Opened

TICK_S = 0.05
EFFORTS = (Doing.BREATHING, Doing.STRAINING, Doing.GRIPPING)


class Conductor:
    """It is an output of its monitor, so the protocol hears each update before the next chunk.

    A simulation at full speed therefore gives the same result on any machine.
    """

    def __init__(
        self,
        opened: Opened,
        settings: Settings,
        plan: Plan,
        findings: Findings,
        outputs: Sequence[Output] = (),
    ) -> None:
        self.monitor = Monitor([opened], settings, [self])
        self.bed = self.monitor.bed
        self.course = Course(plan, findings, self.bed)
        self.on_prompt: Callable[[Prompt], None] = lambda prompt: None
        self._examinee = opened.source if isinstance(opened.source, Examinee) else None
        self._speed = settings.speed
        self._outputs = outputs
        self._unattended = plan.mode is Mode.UNATTENDED
        self._clock = PacingClock()
        self._shown: Prompt | None = None
        self._failure: Exception | None = None

    async def updates(self) -> AsyncGenerator[Update, None]:
        """The monitor's updates, until the protocol or the signal ends."""
        try:
            async with aclosing(self.monitor.updates()) as updates:
                async for update in updates:
                    if not _is_provisional(update):
                        yield update
                    if self.course.is_over and not self.monitor.has_updates:
                        break
        finally:
            self.course.stop()
        if self._failure:
            raise self._failure

    def reply(self, text: str) -> None:
        self._step(lambda: self.course.reply(text))

    def cuff_reading(self) -> str:
        """What the simulated person's cuff shows. Empty for a real person."""
        reading = self._examinee.patient.cuff_reading() if self._examinee else None
        return f"{reading.systolic_mmhg}/{reading.diastolic_mmhg}" if reading else ""

    @asynccontextmanager
    async def attached(self, host: Host) -> AsyncIterator[None]:
        async with AsyncExitStack() as stack:
            for output in self._outputs:
                await stack.enter_async_context(output.attached(host))
            stack.callback(asyncio.create_task(self._keep_time()).cancel)
            yield

    def send(self, update: Update) -> None:
        if _is_provisional(update):
            return
        for output in self._outputs:
            output.send(update)
        self._clock.note(self.bed.now_s, time.monotonic())
        self._step(lambda: self.course.take(update))

    async def _keep_time(self) -> None:
        while True:
            if self._examinee and self.bed.now_s > 0:
                self._examinee.heard.set()
            self._step(lambda: None)
            await asyncio.sleep(TICK_S)

    def _step(self, move: Callable[[], None]) -> None:
        course = self.course
        if course.is_over:
            return
        try:
            move()
            self._follow()
            examinee = self._examinee
            course.advance(
                examinee.patient.now_s if examinee else self._clock.now_s(time.monotonic())
            )
            self._follow()
        except Exception as error:  # an output must not raise; `updates` does it later
            self._failure = error
            course.stop()
        if course.is_over:
            self.monitor.announce("The examination has ended")  # wakes `updates` in a silence

    def _follow(self) -> None:
        """Act on each new prompt, and answer it if nobody else will."""
        while (prompt := self.course.prompt) != self._shown and not self.course.is_over:
            before, self._shown = self._shown, prompt
            if self._examinee:
                self._act(self._examinee, before.doing if before else None, prompt)
            self.on_prompt(prompt)
            if self._unattended and prompt.unattended is not None:
                typed = self.cuff_reading() if prompt.entry is Entry.PRESSURE else ""
                self.course.reply(typed or prompt.unattended)

    def _act(self, examinee: Examinee, before: Doing | None, prompt: Prompt) -> None:
        # Hurry through what is timed, and not through a person's reading and typing.
        awaits_reply = prompt.entry or (prompt.keys and not (prompt.span_s or prompt.doing))
        waits = awaits_reply and not self._unattended and self.course.title != "Signal"
        examinee.speed = min(self._speed, 1.0) if waits else self._speed
        patient = examinee.patient
        if prompt.doing is before:
            return
        if before in EFFORTS:
            patient.release()
        commands: dict[Doing, Callable[[], None]] = {
            Doing.LYING: patient.lie_down,
            Doing.BREATHING: patient.breathe_deeply,
            Doing.STRAINING: patient.strain,
            Doing.STANDING: patient.stand,
            Doing.GRIPPING: patient.grip,
        }
        if prompt.doing:
            commands[prompt.doing]()


def _is_provisional(update: Update) -> bool:
    """The monitor screens every window as if at rest, which during manoeuvres would mislead."""
    advisory = isinstance(update, Alarm) and update.name == "abnormal_screening"
    return advisory or isinstance(update, Screening)
