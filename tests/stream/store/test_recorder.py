import asyncio
import math
import shutil
import sqlite3
import threading
import time
from contextlib import closing, contextmanager
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.stream.feeding import intervals, only, raised, read_ecg
from tests.stream.running.scripted import Scripted, collect
from tests.stream.store.making import Host, beat, record, trace, until
from vagal.devices.chunks import Intervals, Link, Notice, Samples, Signal
from vagal.stream.events import Beat
from vagal.stream.running.monitor import Monitor
from vagal.stream.settings import Settings
from vagal.stream.sources import Opened, open_recording, open_sources
from vagal.stream.store import contents, packing, recorder, rows, upkeep, writer
from vagal.stream.store.database import StoreError, store_path
from vagal.stream.store.deleting import delete_person
from vagal.stream.store.recorder import Recorder
from vagal.stream.store.store import open_store

AT_ONCE = Settings(speed=math.inf)
NOISE = np.random.default_rng(0).normal(size=20_000)


@pytest.fixture(autouse=True)
def hasty(monkeypatch):
    monkeypatch.setattr(writer, "SAVE_PERIOD_S", 0.02)
    monkeypatch.setattr(recorder, "WATCH_PERIOD_S", 0.02)


async def recorded(opened, settings=AT_ONCE):
    output = Recorder(opened, settings)
    seen = await collect(Monitor([*map(output.admit, opened)], settings, [output]), [])
    output.check()
    return seen


async def replayed(spec, settings=AT_ONCE):
    return await collect(Monitor(open_sources([spec], settings), settings), [])


def assert_same_beats(again, first, shift_s=0.0):
    again, first = only(Beat, again), only(Beat, first)
    assert len(first) > 15
    assert [b.t_s + shift_s for b in again] == pytest.approx([b.t_s for b in first], abs=1e-6)
    assert [b.rr_ms for b in again] == pytest.approx([b.rr_ms for b in first], abs=1e-3)
    assert [b.quality for b in again] == [b.quality for b in first]


def stored_count(recording_id=1):
    return sum(len(block.values) for block in contents.samples(recording_id, Signal.ECG))


@contextmanager
def no_file_grows():
    """The system refuses the writes, as it does on a full disk."""
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@given(st.lists(st.floats() | st.floats(width=32), max_size=20))
def test_packing_loses_no_bit(values):
    values = np.array(values, float)
    assert np.array_equal(packing.unpack(Signal.ECG, *packing.pack(values)), values, equal_nan=True)


async def test_a_rough_live_ecg_replays_to_the_same_beats(data):
    ecg, _ = read_ecg(data / "mitdb" / "101", 45)
    ecg[5000:5100] = np.nan
    chunks, t_s = [Notice(link=Link.CONNECTED, beats_from=Signal.ECG)], 0.4
    for at, values in enumerate(np.split(ecg, 225)):
        fs_hz = 360 + 0.05 * (at // 20)
        if not 100 <= at < 117:
            chunks.append(Samples(Signal.ECG, fs_hz, t_s, values, "mV", 150 <= at < 160))
            chunks.append(Samples(Signal.ACCELERATION, 25, at / 5, np.full((5, 3), at / 7), "g"))
        t_s += len(values) / fs_hz
    first = await recorded([Opened(Scripted(*chunks), "Live")])
    assert_same_beats(await replayed("store:1"), first)
    sent = [c.values for c in chunks[1:] if c.signal is Signal.ACCELERATION]
    kept = [block.values for block in contents.samples(1, Signal.ACCELERATION)]
    assert len(kept) == 2
    assert np.array_equal(np.concatenate(kept), np.concatenate(sent))


async def test_intervals_from_a_pulse_replay_with_their_gap():
    before, after = intervals([801.5] * 15), intervals([990.25] * 15, start_s=20)
    chunks = [Intervals(each.end_s, each.rr_ms, from_pulse=True) for each in (before, after)]
    first = await recorded([Opened(Scripted(Notice(beats_from=Signal.RR), *chunks), "Live")])
    assert_same_beats(await replayed("store:1"), first)
    (channel,) = open_recording("store:1", AT_ONCE).channels
    assert all(piece.from_pulse for piece in channel.pieces())


async def test_part_of_a_pulse_wave_replays_from_zero_and_from_the_wave(data):
    settings = Settings(speed=math.inf, signal="ppg", start_s=20, duration_s=25)
    first = await recorded(open_sources([data / "bedside" / "a103l.hea"], settings), settings)
    assert_same_beats(await replayed("store:1"), first, shift_s=20)
    assert [c.signal for c in open_recording("store:1", AT_ONCE).channels] == [Signal.PPG]


async def test_a_replay_waits_for_a_slow_disk(data, monkeypatch):
    add_updates = rows.add_updates
    monkeypatch.setattr(rows, "add_updates", lambda *a: time.sleep(0.1) or add_updates(*a))
    monkeypatch.setattr(writer, "MOST_WAITING_BYTES", 100_000)
    monkeypatch.setattr(recorder, "COMFORTABLE_BYTES", 10_000)
    settings = Settings(speed=math.inf, duration_s=90)
    await recorded(open_sources([data / "mitdb" / "101.hea"], settings), settings)
    assert stored_count() == 90 * 360


async def test_a_device_never_waits_for_a_hung_disk(monkeypatch):
    add_updates, mended, finish = rows.add_updates, threading.Event(), asyncio.Event()
    monkeypatch.setattr(rows, "add_updates", lambda *a: mended.wait() and add_updates(*a))
    monkeypatch.setattr(writer, "LONGEST_WRITE_S", 0.1)
    monkeypatch.setattr(recorder, "COMFORTABLE_BYTES", 100)
    script = Scripted(
        Notice(beats_from=Signal.RR), *(intervals([1000], t) for t in range(9)), finish
    )
    output, seen = Recorder([], AT_ONCE), []
    monitor = Monitor([output.admit(Opened(script, ""))], AT_ONCE, [output])
    running = asyncio.create_task(collect(monitor, seen))
    try:
        await until(lambda: raised(seen, "recording_failing") and len(only(Beat, seen)) == 10)
    finally:
        mended.set()
        finish.set()
        await running
    output.check()
    assert len(list(contents.beats(1))) == 10


async def test_a_full_disk_alarms_and_what_waited_is_saved_later():
    output, host = Recorder([], AT_ONCE), Host()
    async with output.attached(host):
        with no_file_grows():
            output.send(trace(NOISE))
            await until(lambda: host.faults.get("recording_failing"))
            output.send(trace(NOISE, start_s=200))
        await until(lambda: not host.faults["recording_failing"])
    output.check()
    assert stored_count() == 2 * len(NOISE)


async def test_memory_is_bounded_in_a_long_failure_and_the_loss_is_told(monkeypatch):
    monkeypatch.setattr(writer, "MOST_WAITING_BYTES", 200_000)
    monkeypatch.setattr(recorder, "COMFORTABLE_BYTES", 1000)
    output, host = Recorder([], AT_ONCE), Host()
    async with output.attached(host):
        with no_file_grows():
            for start_s in range(0, 1000, 200):
                output.send(trace(NOISE, start_s))
            await until(lambda: host.faults.get("recording_failing"))
        await until(lambda: not host.faults["recording_failing"])
        output.send(trace(NOISE, 1000))
    assert "was lost" in host.notes[0]
    assert [block.start_s for block in contents.samples(1, Signal.ECG)] == [0, 200, 1000]
    with pytest.raises(StoreError, match="Part of the recording"):
        output.check()


def test_monitoring_goes_on_when_the_store_cannot_be_opened(vagal, home):
    (home / "store.sqlite").mkdir(parents=True)
    arguments = ("--record", "--person", "ann", "--jsonl", "--speed", "max", "--duration", 10)
    status, out, err = vagal.run("monitor", "sim:healthy", *arguments)
    assert status == 1
    assert "could not be saved" in err
    assert out.count('"beat"') > 7
    assert "recording_failing" in out
    assert "details were not read" in out


async def test_low_space_is_warned_of_and_cleared(monkeypatch):
    space, host = SimpleNamespace(free=100e6), Host()
    monkeypatch.setattr(shutil, "disk_usage", lambda path: space)
    monkeypatch.setattr(upkeep, "SPACE_PERIOD_S", 0)
    async with Recorder([], AT_ONCE).attached(host):
        await until(lambda: host.faults.get("disk_low"))
        space.free = 10e9
        await until(lambda: not host.faults["disk_low"])


async def test_a_person_deleted_meanwhile_does_not_come_back():
    output, host = Recorder([], AT_ONCE, "ann"), Host()
    async with output.attached(host):
        output.send(beat(1))
        await until(lambda: output.recording_ids)
        with open_store() as store:
            delete_person(store, "ann")
        output.send(beat(2))
        await until(lambda: host.notes)
    with open_store() as store:
        assert store.people() == store.recordings() == []
    assert "deleted" in host.notes[0]


def test_damaged_samples_are_refused(vagal):
    record([trace(NOISE)])
    with closing(sqlite3.connect(store_path())) as connection, connection:
        ((packed,),) = connection.execute("SELECT packed FROM samples")
        connection.execute("UPDATE samples SET packed = ?", [packed[:900] + b"oops" + packed[904:]])
    assert "checksum" in vagal.error("analyze", "store:1")
