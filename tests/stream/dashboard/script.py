"""Events and a monitor to drive the dashboard with. Run as a module, it plays in a terminal."""

import asyncio
import os
import sys
from dataclasses import dataclass, field, replace
from types import SimpleNamespace

import numpy as np

from vagal.devices.chunks import Link, Samples, Signal
from vagal.models.intervals.series import IntervalSeries
from vagal.stream.alarms.board import AlarmBoard
from vagal.stream.beats.findings import Quality
from vagal.stream.cli.event_loop import run
from vagal.stream.dashboard import terminal
from vagal.stream.dashboard.app import Dashboard, run_dashboard
from vagal.stream.dashboard.frame import Frame
from vagal.stream.dashboard.view import BedView
from vagal.stream.events import Alarm, AlarmState, Beat, Priority, Screening, Status, Trace, Window

CAVEAT = (
    "Derived from published statistics and not tested on patients. "
    "Valid only for a person who is awake and resting on their back."
)
EMERGENCY = (
    "No heartbeat seen. Check the person now, and call emergency services if they are unwell."
)


def alarm(name="asystole", state="raised", priority="high", **changes):
    fields = {"source": "bed", "t_s": 300.0, "technical": False, "message": EMERGENCY} | changes
    return Alarm(name=name, state=AlarmState(state), priority=Priority(priority), **fields)


def status(**changes):
    usual = Status(
        source="bed",
        t_s=300.0,
        link=Link.CONNECTED,
        quality=Quality.GOOD,
        hr_bpm=73.0,
        rmssd_ms=41.7,
        withheld={},
        gap_count=0,
        dropped_count=0,
        skipped_window_count=0,
    )
    return replace(usual, **changes)


def window(wave_hz=0.25, **changes):
    rr_ms = 1000 + 30 * np.sin(2 * np.pi * wave_hz * np.arange(300))
    usual = Window(
        source="bed",
        t_s=300.0,
        start_s=0.0,
        end_s=300.0,
        features={"rmssd_ms": 33.3, "sdnn_ms": 9.87, "lf_ms2": 456.0, "hf_ms2": 789.0},
        withheld={"cvi": "too few clean beats"},
        rhythm="sinus",
        from_pulse=False,
        rejected={},
        intervals=IntervalSeries.from_rr(rr_ms),
    )
    return replace(usual, **changes)


def screening(**changes):
    usual = Screening(
        source="bed",
        t_s=300.0,
        label="estCAN",
        probabilities={"noCAN": 0.002, "subCAN": 0.208, "estCAN": 0.79},
        reason=None,
        provisional=True,
        caveat=CAVEAT,
        drivers={"cvi": 1.2, "age_years": 0.5, "hti": -0.2},
        age_years=50.0,
        age_assumed=True,
        advice="Variability is very low, worth showing to a doctor.",
    )
    return replace(usual, **changes)


def beat(t_s, **changes):
    fields = {"rr_ms": 1000.0, "quality": Quality.GOOD} | changes
    return Beat(source="bed", t_s=t_s, seen_s=t_s, **fields)


def trace(values, start_s, signal=Signal.ECG, fs_hz=250.0, unit=""):
    return Trace("bed", Samples(signal, fs_hz, start_s, np.asarray(values, dtype=float), unit))


def spikes(start_s=290, span_s=10, signal=Signal.ECG):
    """A spike and its beat in the middle of each second."""
    values = np.arange(250 * span_s) % 250 == 125
    return [trace(values, start_s, signal), *(beat(start_s + s + 0.5) for s in range(span_s))]


def five_minutes():
    return [*spikes(), status(), window(), screening()]


@dataclass
class ScriptedMonitor:
    """Plays what is in `queue`. None ends the replay, and an exception is raised."""

    name: str = "bed"
    description: str = "ECG at 250 Hz"
    simulated: bool = False
    age_years: float | None = 50
    sex: str | None = None
    person_id: str | None = None
    audio_pause_s: float = 120
    limits_summary: str = "Heart rate 45 to 125"
    exit_at_end: bool = False
    closed: bool = False
    notes: list = field(default_factory=list)
    queue: asyncio.Queue = field(default_factory=asyncio.Queue)

    def play(self, *updates):
        for update in updates:
            self.queue.put_nowait(update)

    async def updates(self):
        try:
            while (update := await self.queue.get()) is not None:
                if isinstance(update, Exception):
                    raise update
                yield update
        finally:
            await asyncio.sleep(0.05)  # as outputs are flushed
            self.closed = True

    def profile(self, source):
        is_patient = source != self.name and not source.endswith("#")
        return SimpleNamespace(**vars(self) | {"name": source, "is_patient": is_patient})

    def acknowledge(self, source):
        self.play(alarm(state="acknowledged", source=source))

    def announce(self, message):
        self.notes.append(message)


class Screen:
    """A frame with no terminal and no clock."""

    def __init__(self, *updates, **profile):
        self.bed, self.board = BedView(ScriptedMonitor(**profile)), AlarmBoard(120)
        self.frame = Frame(self.bed, self.board)
        self.play(*updates)

    def play(self, *updates, now_s=0.0):
        for update in updates:
            self.bed.apply(update, now_s)
            if isinstance(update, Alarm):
                self.board.apply(update)

    def text(self, width=80, height=24, now_s=1.0):
        return "\n".join(strip.text for strip in self.frame.draw(width, height, now_s))


def flowing(text):
    """The text with its line breaks and padding taken out."""
    return " ".join(text.split())


async def _play_in_terminal(ending):
    monitor = ScriptedMonitor(exit_at_end=True)
    monitor.play(*five_minutes(), alarm())
    endings = {"end": [None], "error": [OSError("the strap is gone")], "none": []}
    if ending == "notes":
        terminal.FROZEN_AFTER_S = 0.5
        monitor.announce = lambda note: os.write(1, f"{note}\n".encode())
    else:
        monitor.announce = lambda _: monitor.play(*endings[ending])  # so that `p` sets it off
    try:
        await run_dashboard(Dashboard(monitor))
    except OSError as error:
        print("caught:", error)
    print("closed:", monitor.closed)


if __name__ == "__main__":
    run(_play_in_terminal(sys.argv[1]))
