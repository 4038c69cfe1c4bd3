import errno
import json

import pytest

from tests.broker import until
from tests.stream.outputs.host import Host
from vagal.stream.alarms.lifecycle import AlarmLifecycle
from vagal.stream.outputs import alarm_log
from vagal.stream.outputs.alarm_log import FILE_NAME, AlarmLog


@pytest.fixture
def disk(home, monkeypatch):
    """Sets the size past which a write is cut short, as on a full disk."""

    def append(line, was_tried, append=alarm_log._append):
        append(line, was_tried)
        if path.stat().st_size > append_until[0]:
            path.write_bytes(path.read_bytes()[: append_until[0]])
            raise OSError(errno.ENOSPC, "No space left on device")

    def set_size(size_bytes):
        append_until[0] = size_bytes

    path, append_until = home / FILE_NAME, [10**9]
    monkeypatch.setattr(alarm_log, "_append", append)
    monkeypatch.setattr(alarm_log, "RETRY_S", 0.01)
    return set_size


async def outlast_a_full_disk(disk, size_bytes, alarm_count):
    log, host = AlarmLog("limits"), Host()
    disk(size_bytes)
    async with log.attached(host):
        for t_s in range(alarm_count):
            log.send(*AlarmLifecycle("bed").update(t_s, {"asystole"}))
        await until(lambda: host.faults.get("log_failing"))
        disk(10**9)
        await until(lambda: not host.faults.get("log_failing"))  # with no further line to prompt it
    return host


@pytest.mark.parametrize("size_bytes", [0, 1, 50, 200, 700])
async def test_a_full_disk_loses_and_tears_no_line(home, disk, size_bytes):
    await outlast_a_full_disk(disk, size_bytes, 5)
    entries = [json.loads(line) for line in (home / FILE_NAME).read_text().splitlines()]
    assert [entry.get("t_s") for entry in entries] == [None, 0, 1, 2, 3, 4]


async def test_lines_past_the_bound_are_counted(home, disk, monkeypatch):
    monkeypatch.setattr(alarm_log, "MOST_WAITING_COUNT", 3)
    host = await outlast_a_full_disk(disk, 0, 9)
    assert len((home / FILE_NAME).read_text().splitlines()) == 3
    assert host.messages == ["The alarm log works again. It lacks 7 lines."]


async def test_a_line_that_an_earlier_run_left_torn_swallows_no_other(home):
    home.mkdir()
    (home / FILE_NAME).write_text('{"version": 1, "ti')
    async with AlarmLog("limits").attached(Host()):
        pass
    torn, whole = (home / FILE_NAME).read_text().splitlines()
    assert (torn, json.loads(whole)["event"]) == ('{"version": 1, "ti', "start")
