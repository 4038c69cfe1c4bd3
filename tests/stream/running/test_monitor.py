import asyncio
import math
import sys
import threading
import time

import numpy as np
import pytest

from tests.broker import until
from tests.stream.feeding import intervals, only, raised, read_ecg
from tests.stream.running.scripted import CONNECTED, RESTING_MS, Scripted, collect, monitor_of
from vagal.devices.chunks import Link, Notice, Samples, Signal
from vagal.devices.live.reconnecting import LinkLost, Reconnecting
from vagal.stream import Alarm, Beat, Screening, Settings, SourceError, Status, Window
from vagal.stream.pipeline.windows import WindowAssessor
from vagal.stream.running import bed_runner, keep_awake, outbox, window_queue
from vagal.stream.running.monitor import Monitor
from vagal.stream.sources import Opened, open_sources


async def test_a_stalled_source_is_a_technical_alarm_that_clears():
    go_on = asyncio.Event()
    source = Scripted(CONNECTED, intervals([800] * 20), go_on, intervals([800] * 20, start_s=26))
    seen = await collect(monitor_of(source), [], lambda u: isinstance(u, Alarm) and go_on.set())
    assert [(a.name, a.technical, a.state) for a in only(Alarm, seen)] == [
        ("signal_lost", True, "raised"),
        ("signal_lost", True, "cleared"),
    ]
    stalled = seen[seen.index(raised(seen)[0]) + 1]
    assert (stalled.hr_bpm, stalled.withheld["hr_bpm"]) == (None, "no signal")


async def test_a_device_is_read_while_the_first_run_compiles(monkeypatch):
    source = Scripted(CONNECTED, intervals([800] * 5), intervals([800] * 5, start_s=4))
    all_read = threading.Event()
    source.on_end = all_read.set

    def compile_until_read(signals):
        assert all_read.wait(30)

    monkeypatch.setattr("vagal.stream.running.monitor.warm_up_beats", compile_until_read)
    seen = await collect(monitor_of(source), [])
    assert len(only(Beat, seen)) == 11


async def test_leaving_releases_the_device():
    source = Scripted(CONNECTED, intervals([800] * 5), asyncio.Event())
    await collect(monitor_of(source), [], lambda update: isinstance(update, Beat))
    assert source.closed


async def test_slow_window_maths_delays_no_alarm_and_says_what_it_skipped(monkeypatch):
    monkeypatch.setattr(window_queue, "WAITING_COUNT", 4)
    alarmed, assess = threading.Event(), WindowAssessor.assess
    monkeypatch.setattr(WindowAssessor, "assess", lambda *a: alarmed.wait(60) and assess(*a))
    source = Scripted(CONNECTED, intervals([800] * 800 + [9000]))
    seen = await collect(
        monitor_of(source), [], lambda u: raised([u], "no_pulse") and alarmed.set()
    )
    assert raised(seen)[0].name == "overloaded"
    assert seen.index(raised(seen, "no_pulse")[0]) < seen.index(only(Window, seen)[0])
    assert 0 < only(Status, seen)[-1].skipped_window_count == 22 - len(only(Window, seen))


async def test_failing_window_maths_withholds_and_goes_on(monkeypatch):
    monkeypatch.setattr(WindowAssessor, "assess", lambda *_: 1 / 0)
    seen = await collect(monitor_of(Scripted(CONNECTED, intervals([800] * 100))), [])
    assert len(only(Beat, seen)) == 101
    assert "failed" in only(Window, seen)[0].withheld["rmssd_ms"]


async def test_one_failing_source_leaves_the_others_running():
    failed = asyncio.Event()
    good = Scripted(CONNECTED, failed, intervals([800] * 20))
    bad = Scripted(SourceError("The port is busy."), name="board")
    seen = []
    with pytest.raises(SourceError, match="busy"):
        await collect(monitor_of(good, bad), seen, lambda u: isinstance(u, Alarm) and failed.set())
    assert (raised(seen)[0].source, raised(seen)[0].name) == ("board", "signal_lost")
    assert len(only(Beat, seen)) == 21


@pytest.mark.parametrize("one_person", [True, False])
async def test_movement_seen_by_another_device_on_the_person_withholds(one_person):
    shaking = np.random.default_rng(0).normal(0, 0.3, (300 * 25, 3))
    wrist = Scripted(Samples(Signal.ACCELERATION, 25.0, 0.0, shaking), name="wrist")
    chest = Scripted(CONNECTED, intervals(RESTING_MS))
    seen = await collect(monitor_of(wrist, chest, one_person=one_person), [])
    last = [screening for screening in only(Screening, seen) if screening.source == "strap"][-1]
    assert ("movement" in (last.reason or "")) is one_person


async def test_a_device_is_retried_for_ever_once_it_has_worked():
    script = [LinkLost("Out of range."), CONNECTED, intervals([800] * 5), LinkLost("Gone.")]
    script += [SourceError("No radio.")] * 3 + [CONNECTED, intervals([800] * 5, start_s=9)]
    source = Reconnecting(Scripted(*script, asyncio.Event()))
    seen = await collect(monitor_of(source), [], lambda u: isinstance(u, Beat) and u.t_s > 12.5)
    said = [status.message for status in only(Status, seen) if status.message]
    assert said == [f"{cause} Trying again." for cause in ("Out of range.", "Gone.", "No radio.")]


async def test_a_device_that_never_worked_fails_with_its_cause():
    with pytest.raises(SourceError, match="No radio"):
        await collect(monitor_of(Reconnecting(Scripted(SourceError("No radio.")))), [])


async def test_a_slow_reader_costs_a_device_beats_but_no_alarm(monkeypatch):
    monkeypatch.setattr(outbox, "FULL_COUNT", 100)
    source = Scripted(CONNECTED, intervals([800] * 10 + [9000] + [800] * 200))
    monitor, seen = monitor_of(source), []
    async for update in monitor.updates():
        seen.append(update)
        await until(lambda: monitor.bed.link.link is Link.ENDED)
    assert len(only(Beat, seen)) < 200
    assert raised(seen, "no_pulse")
    assert only(Status, seen)[-1].dropped_count > 100


async def test_a_replay_waits_for_a_slow_reader(monkeypatch):
    monkeypatch.setattr(outbox, "FULL_COUNT", 100)
    monkeypatch.setattr(outbox, "COMFORTABLE_COUNT", 10)
    settings, seconds = Settings(duration_s=100, speed=math.inf), set()
    async for update in Monitor(open_sources(["sim:healthy"], settings), settings).updates():
        await asyncio.sleep(0.001)
        seconds |= {update.t_s} if isinstance(update, Status) else set()
    assert seconds == set(range(101))


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has a call for this")
@pytest.mark.parametrize("allowed", [True, False])
async def test_the_computer_is_kept_awake_or_the_user_is_told(monkeypatch, tmp_path, allowed):
    lock = tmp_path / "lock"
    script = f"touch '{lock}'; cat; mv '{lock}' '{lock}.released'" if allowed else "exit 1"
    monkeypatch.setattr(keep_awake, "INHIBITORS", [("sh", "-c", script)])
    monkeypatch.setattr(keep_awake, "REFUSAL_S", 0.01)
    monitor = monitor_of(Scripted(CONNECTED, asyncio.Event()), outputs=[keep_awake.KeepAwake()])

    def told(update):
        return getattr(update, "message", None) == keep_awake.CANNOT

    seen = await collect(monitor, [], lambda update: lock.exists() or told(update))
    assert lock.with_suffix(".released").exists() is allowed
    assert any(map(told, seen)) is not allowed


async def test_a_device_that_fails_while_it_is_released_is_not_tried_again():
    class Failing:
        name, try_count = "strap", 0

        async def connection(self):
            self.try_count += 1
            assert self.try_count == 1
            try:
                yield CONNECTED
                yield intervals([800] * 5)
                await asyncio.Future()
            finally:
                raise LinkLost("The radio has gone.")

    device = Failing()
    await collect(monitor_of(Reconnecting(device)), [], lambda update: isinstance(update, Beat))
    assert device.try_count == 1


def ecg_burst(data, seconds, start_s=0.0):
    values, fs_hz = read_ecg(data / "mitdb/101", seconds)
    return Samples(Signal.ECG, fs_hz, start_s, values)


ECG_CONNECTED = Notice(link=Link.CONNECTED, beats_from=Signal.ECG)


@pytest.mark.parametrize("signal", [Signal.ECG, Signal.RR])
async def test_a_burst_ends_at_the_duration_asked_for(data, signal):
    burst = ecg_burst(data, 25) if signal is Signal.ECG else intervals([1000] * 25)
    source = Scripted(Notice(beats_from=signal), burst, asyncio.Event())
    seen = await collect(Monitor([Opened(source, "")], Settings(duration_s=12)), [])
    assert 11 < only(Beat, seen)[-1].t_s <= 12
    assert only(Window, seen)[-1].end_s == pytest.approx(12)


async def test_a_burst_after_a_silence_has_a_heart_rate_throughout(data):
    source = Scripted(ECG_CONNECTED, Notice(link=Link.LOST), ecg_burst(data, 20))
    seen = await collect(monitor_of(source), [])
    assert [alarm.t_s for alarm in only(Alarm, seen)] == [0, 0.5]
    rates_bpm = [status.hr_bpm for status in only(Status, seen) if 8 < status.t_s < 20]
    assert rates_bpm == pytest.approx([70] * 11, abs=6)


async def test_a_rate_that_becomes_unusable_is_a_silence_and_not_the_end(data):
    slow = [Samples(Signal.ECG, 40.0, start_s, np.zeros(20)) for start_s in (10.0, 10.5)]
    source = Scripted(ECG_CONNECTED, ecg_burst(data, 10), *slow, ecg_burst(data, 10, start_s=11.0))
    seen = await collect(monitor_of(source), [])
    assert sum("must be sampled" in (status.message or "") for status in only(Status, seen)) == 1
    assert [(a.name, a.state) for a in only(Alarm, seen)] == [
        ("signal_lost", "raised"),
        ("signal_lost", "cleared"),
    ]
    assert only(Beat, seen)[-1].t_s > 20
    with pytest.raises(SourceError, match="must be sampled"):
        await collect(monitor_of(Scripted(ECG_CONNECTED, *slow)), [])


async def test_our_own_delay_is_not_the_silence_of_a_source(monkeypatch):
    monkeypatch.setattr(bed_runner, "SILENCE_S", 0.2)

    class Unread(Scripted):
        async def chunks(self):
            yield CONNECTED
            await monitor._services.compiled.wait()
            yield intervals([800] * 5)
            await asyncio.sleep(0)
            time.sleep(0.3)  # noqa: ASYNC251 (a computer that is busy)
            for _ in range(5):  # the turns that a message takes from the socket to the bed
                await asyncio.sleep(0)
            yield intervals([800] * 5, start_s=4)

    monitor = monitor_of(Unread())
    assert not only(Alarm, await collect(monitor, []))


@pytest.mark.parametrize("has_heart", [True, False])
async def test_a_belt_alone_is_lost_only_if_it_accompanies_no_heart(has_heart):
    belt = Scripted(Notice(link=Link.LOST), Samples(Signal.RESPIRATION, 10.0, 0.0, np.zeros(5)))
    strap = Scripted(CONNECTED, *[intervals([800] * 5)] * has_heart, name="heart")
    seen = await collect(monitor_of(strap, belt, one_person=True), [])
    assert only(Alarm, seen)[-1].state == ("cleared" if has_heart else "raised")
