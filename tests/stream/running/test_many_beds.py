"""What one bed may and may not do to the others."""

import asyncio
import math
import time
from collections import deque
from dataclasses import replace

import numpy as np
import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.broker import until
from tests.stream.feeding import intervals, only, raised
from tests.stream.running.scripted import (
    CONNECTED,
    RESTING_MS,
    Scripted,
    collect,
    monitor_of,
    of,
    running,
)
from vagal.devices.chunks import Link, Samples, Signal
from vagal.stream import Alarm, Beat, Screening, Status, Window
from vagal.stream.pipeline import stagger
from vagal.stream.running import outbox, overload, roster
from vagal.stream.running.resizing import split, take_joined


def workers():
    children = psutil.Process().children()
    return [child for child in children if "window_worker" in " ".join(child.cmdline())]


async def test_a_flood_holds_up_no_other_bed_s_alarm():
    has_begun = asyncio.Event()
    flood = Scripted(CONNECTED, intervals([800] * 1000), name="flood")
    quiet = Scripted(CONNECTED, has_begun, intervals([800] * 10 + [9000]), name="quiet")
    seen = await collect(
        monitor_of(flood, quiet),
        [],
        lambda update: has_begun.set() if isinstance(update, Beat) else raised([update]),
    )
    assert (seen[-1].source, seen[-1].name) == ("quiet", "no_pulse")
    assert len(only(Beat, of("flood", seen))) < 200


def test_a_full_outbox_drops_from_the_busiest_bed_alone(monkeypatch):
    monkeypatch.setattr(outbox, "FULL_COUNT", 100)
    dropped = []
    box = outbox.Outbox([], dropped.append)
    for source, count in (("quiet", 20), ("flood", 1000)):
        for t_s in range(count):
            box.put([Beat(source=source, t_s=t_s, seen_s=t_s, rr_ms=None, quality="good")])
    assert {beat.source for beat in dropped} == {"flood"}
    assert len(dropped) + len(box) == 1020
    assert len(box) < 100


async def test_the_windows_of_a_ward_fall_due_at_different_times(monkeypatch):
    monkeypatch.setattr(stagger, "IN_STEP_COUNT", 1)
    beds = [Scripted(CONNECTED, intervals([800] * 50), name=f"bed {n}") for n in range(5)]
    seen = await collect(monitor_of(*beds), [])
    first_ends_s = {only(Window, of(bed.name, seen))[0].end_s for bed in beds}
    assert len(first_ends_s) == 5


async def test_a_killed_window_process_is_replaced_and_gives_the_thread_s_numbers(monkeypatch):
    in_thread = await collect(monitor_of(Scripted(CONNECTED, intervals(RESTING_MS))), [])
    monkeypatch.setattr(roster, "THREADED_COUNT", 0)
    async with running(monitor_of(Scripted(CONNECTED, intervals(RESTING_MS)))) as seen:
        await until(workers)
        workers()[0].kill()
        await until(lambda: any(status.link is Link.ENDED for status in only(Status, seen)))
    assert "stopped, and is restarted" in only(Window, seen)[0].withheld["rmssd_ms"]
    assert only(Status, seen)[-1].skipped_window_count == 1
    assert only(Window, seen)[1:] == only(Window, in_thread)[1:]
    assert only(Screening, seen)[-1].label == only(Screening, in_thread)[-1].label is not None
    assert not workers()


async def test_a_loop_that_runs_late_is_an_alarm_until_it_has_recovered(monkeypatch):
    for name, value in (("PERIOD_S", 0.001), ("LATE_S", 0.1), ("MEMORY_S", 0.05)):
        monkeypatch.setattr(overload, name, value)

    def states():
        return [alarm.state for alarm in only(Alarm, seen) if alarm.name == "overloaded"]

    async with running(monitor_of(Scripted(CONNECTED, asyncio.Event()))) as seen:
        await until(lambda: seen)
        while not states():
            time.sleep(0.11)  # noqa: ASYNC251 (a computer that is busy)
            await asyncio.sleep(0)
        await until(lambda: states()[-1] == "cleared")


async def test_only_a_silent_bed_can_be_discharged(monkeypatch):
    async def beating():
        yield CONNECTED
        for second in range(10_000):
            yield intervals([1000], start_s=second)
            await asyncio.sleep(0.01)

    alive, silent = Scripted(name="alive"), Scripted(CONNECTED, asyncio.Event(), name="silent")
    alive.chunks = beating
    monitor = monitor_of(alive, silent)
    async with running(monitor) as seen:
        await until(lambda: raised(of("silent", seen), "signal_lost"))
        monitor.discharge("alive")
        monitor.discharge("silent")
        await until(lambda: silent.closed and of("silent", seen)[-1].link is Link.REMOVED)
    assert only(Alarm, of("silent", seen))[-1].state == "cleared"
    assert any("still arriving" in (s.message or "") for s in only(Status, of("alive", seen)))


@given(st.integers(1, 3000), st.floats(0, 40) | st.just(math.inf), st.floats(0.01, 20))
def test_a_split_loses_nothing_and_keeps_its_times(count, until_s, longest_s):
    samples = Samples(Signal.ECG, 130.0, 2.0, np.arange(float(count)))
    parts = [*filter(None, split(samples, until_s, longest_s))]
    assert np.array_equal(np.concatenate([part.values for part in parts]), samples.values)
    assert parts[-1].end_s == pytest.approx(samples.end_s)
    wanted_s = min(max(until_s, 2), 2 + longest_s, samples.end_s)
    assert -1e-5 < parts[0].end_s - wanted_s < 1.001 / 130
    beats = intervals([800] * count)
    parts = [*filter(None, split(beats, until_s, longest_s))]
    assert np.array_equal(np.concatenate([part.end_s for part in parts]), beats.end_s)
    assert parts[0].end_s[-1] <= min(until_s, longest_s + 0.8) + 0.801


@pytest.mark.parametrize(
    "change", [{"start_s": 0.31}, {"fs_hz": 101.0}, {"lead_off": True}, {"signal": Signal.PPG}]
)
def test_only_samples_that_follow_on_each_other_are_joined(change):
    chunks = [Samples(Signal.ECG, 100.0, n / 10, np.full(10, n)) for n in range(4)]
    backlog = deque([*chunks[:3], replace(chunks[3], **change)])
    assert take_joined(backlog, 1.0).values.tolist() == [0] * 10 + [1] * 10 + [2] * 10
    assert len(backlog) == 1
