"""Each fault: cause it, hold it until the monitor has noticed, end it, and wait for recovery."""

import asyncio
import signal
import struct
import time
from contextlib import asynccontextmanager, suppress
from datetime import datetime

import psutil

from tests.soak.live.diary import BOARD, CALM, MONITOR, Fault
from tests.soak.live.ward import ON_THE_BROKER

STALL_S = 8.0
ARREST_S = 7.0
STEADY_BEAT_COUNT = 2
BACKLOG_S = 4.0
BLOCKED_S = 2.0  # in which each bed has two statuses to print
TORN_BYTES = 30  # of the alarm log's next line still fit the full disk


@asynccontextmanager
async def _fault(ward, name, beds=(), alarms=()):
    diary = ward.diary
    fault = Fault(name, list(beds), list(alarms))
    diary.faults.append(fault)
    yield fault
    fault.ended_at = time.monotonic()
    await asyncio.gather(
        ward.until(lambda: all(diary.alarms(*a, "cleared", fault.started_at) for a in alarms)),
        _expect(ward, fault, "beats", lambda: are_steady(ward, beds, fault.ended_at)),
    )
    fault.over_at = time.monotonic()


def are_steady(ward, beds, since):
    """Whether each has given a run of beats since then, and has no backlog."""
    runs = {bed: ward.diary.printed["beat", bed][-STEADY_BEAT_COUNT:] for bed in beds}
    return all(
        beat["at"] > since and beat["rr_ms"] and beat["t_s"] > ward.sensors[bed].now_s - BACKLOG_S
        for bed, run in runs.items()
        for beat in run
    )


async def _expect(ward, fault, what, condition):
    if not await ward.until(condition):
        fault.problems.append(f"waited in vain for {what}")


async def _hold(ward, fault, for_s):
    await asyncio.sleep(for_s)
    raised = ward.diary.alarms
    await ward.until(lambda: all(raised(*a, "raised", fault.started_at) for a in fault.alarms))


def _lost(beds):
    return [(bed, "signal_lost") for bed in beds]


async def arrest(ward, bed):
    """No fault of the monitor's: what it is there to notice."""
    sensor, since = ward.sensors[bed], time.monotonic()
    over_s = sensor.heart.arrest(sensor.now_s, ARREST_S).next_beat_s
    await ward.until(lambda: sensor.now_s > over_s)
    await ward.until(lambda: ward.diary.alarms(bed, "asystole", "cleared", since))


async def broker_restart(ward, for_s):
    alarms = [*_lost(ON_THE_BROKER), (MONITOR, "publishing_failing")]
    async with _fault(ward, "broker restart", [*ON_THE_BROKER], alarms) as fault:
        await asyncio.to_thread(ward.broker.kill)
        await _hold(ward, fault, for_s)
        await asyncio.to_thread(ward.broker.start)


async def link_drop(ward, bed, for_s):
    async with _fault(ward, "link drop", [bed], _lost([bed])) as fault:
        ward.sensors[bed].set_link(False)
        await _hold(ward, fault, for_s)
        ward.sensors[bed].set_link(True)


async def garbage(ward, bed, for_s):
    """In place of some packets, and then of all."""
    sensor = ward.sensors[bed]
    async with _fault(ward, "garbage", [bed], _lost([bed])) as fault:
        sensor.garbage_share = 0.3
        await asyncio.sleep(for_s / 2)
        sensor.garbage_share = 1.0
        await _hold(ward, fault, for_s / 2)
        sensor.garbage_share = 0.0


async def sensor_clock_step(ward, bed, by_s):
    def gap_count():
        return ward.diary.printed["status", bed][-1]["gap_count"]

    count_before = gap_count()
    async with _fault(ward, "sensor's clock step", [bed]) as fault:
        ward.sensors[bed].step_clock(by_s)
    await _expect(ward, fault, "a break in the series", lambda: gap_count() > count_before)


async def wall_clock_step(ward, to_s):
    """Sets the monitor's time of day that far from the true one."""

    def is_stepped():
        stamps = [status["time"] for status in ward.diary.published["status", CALM][-1:]]
        return any(
            abs(datetime.fromisoformat(s).timestamp() - time.time() - to_s) < 30 for s in stamps
        )

    async with _fault(ward, "wall clock step") as fault:
        ward.clock_offset[:] = struct.pack("q", to_s)
        await _expect(ward, fault, "the new time in a published status", is_stepped)


async def full_disk(ward, for_s):
    """No file of the monitor's can grow, and the log's next line is cut short."""

    def limit_files(size_bytes):
        for process in ward.monitor.family():
            with suppress(psutil.NoSuchProcess):
                process.rlimit(psutil.RLIMIT_FSIZE, (size_bytes, psutil.RLIM_INFINITY))

    alarms = [(MONITOR, "recording_failing"), (MONITOR, "log_failing")]
    async with _fault(ward, "full disk", alarms=alarms) as fault:
        limit_files((ward.home / "alarms.jsonl").stat().st_size + TORN_BYTES)
        await _hold(ward, fault, for_s)
        limit_files(psutil.RLIM_INFINITY)


async def blocked_pipe(ward, beds, for_s):
    """Hearts stop while nobody reads, so their alarms can only come by `--publish`."""
    seen_at = {}  # when the pipe first held so many bytes

    def is_blocked():
        unread_bytes, now = ward.monitor.unread_bytes(), time.monotonic()
        return unread_bytes and now - seen_at.setdefault(unread_bytes, now) > BLOCKED_S

    async with _fault(ward, "blocked pipe") as fault:
        ward.monitor.reading.clear()
        await asyncio.gather(
            asyncio.sleep(for_s),
            _expect(ward, fault, "the pipe to block", is_blocked),
            *(arrest(ward, bed) for bed in beds),
        )
        fault.problems += [
            f"{bed}'s asystole was not published meanwhile"
            for bed in beds
            if not any(
                (alarm["name"], alarm["state"]) == ("asystole", "raised")
                for alarm in ward.diary.published["alarm", bed]
                if alarm["at"] > fault.started_at
            )
        ]
        ward.monitor.reading.set()


async def worker_crash(ward):
    """Frozen until a window is due, so that it dies with one in hand."""

    def workers():
        found = []
        for process in ward.monitor.family():
            with suppress(psutil.NoSuchProcess):
                found += [process] * any("window_worker" in word for word in process.cmdline())
        return found

    def windows():
        every = (window for bed in ward.sensors for window in ward.diary.printed["window", bed])
        return [window for window in every if window["at"] > killed_at]

    def is_overdue():
        windows_s = [window["t_s"] for window in ward.diary.printed["window", CALM]]
        return ward.diary.printed["status", CALM][-1]["t_s"] > max(windows_s, default=0) + 30

    async with _fault(ward, "worker crash") as fault:
        await _expect(ward, fault, "a window worker", workers)
        doomed = workers()
        for worker in doomed:
            worker.suspend()
        await ward.until(is_overdue)
        killed_at = time.monotonic()
        for worker in doomed:
            with suppress(psutil.NoSuchProcess):
                worker.kill()
        await _expect(ward, fault, "a withheld window", lambda: any(map(has_failed, windows())))
        await _expect(ward, fault, "indices", lambda: any(w["features"] for w in windows()))


def has_failed(window):
    return not window["features"] and "calculat" in window["withheld"]["rmssd_ms"]


async def stall(ward):
    """The serial port's buffer overflows meanwhile. The others' signals wait in their sockets."""
    async with _fault(ward, "stall", [BOARD], [(MONITOR, "pipeline_stalled")]) as fault:
        ward.monitor.process.send_signal(signal.SIGSTOP)
        await _hold(ward, fault, STALL_S)
        if not ward.diary.alarms(MONITOR, "pipeline_stalled", "raised", fault.started_at):
            fault.problems.append("nothing was said while it lasted")
        ward.monitor.process.send_signal(signal.SIGCONT)
