"""The real command, frozen and killed."""

import asyncio
import json
import signal
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot freeze a process")
IMPATIENT = """
import sys
from vagal.stream.cli.main import main
from vagal.stream.running import watchdog
watchdog.STALL_S, watchdog.SHOWN_S, watchdog.PERIOD_S = 1.0, 0.1, 0.1
sys.exit(main())
"""


async def test_a_frozen_and_then_a_killed_monitor_each_raise_an_alarm():
    monitor = await asyncio.create_subprocess_exec(
        *(sys.executable, "-c", IMPATIENT, "monitor", "sim:healthy", "--jsonl"),
        stdout=asyncio.subprocess.PIPE,
        stderr=asyncio.subprocess.PIPE,
    )

    async def prints(**wanted):
        while not wanted.items() <= json.loads(await monitor.stdout.readline()).items():
            pass

    try:
        await prints(event="beat")
        monitor.send_signal(signal.SIGSTOP)
        await prints(name="pipeline_stalled", state="raised", priority="high", technical=True)
        monitor.send_signal(signal.SIGCONT)
        await prints(name="pipeline_stalled", state="cleared")
        await prints(event="beat")
    finally:
        monitor.kill()
    out, err = await monitor.communicate()
    assert json.loads(out.splitlines()[-1])["name"] == "pipeline_stalled"
    assert b"HAS STALLED" in err and b"HAS STOPPED" in err


def test_a_monitor_that_ends_well_raises_none(capfd, monkeypatch):
    from vagal.stream.cli.main import main

    arguments = "vagal monitor sim:healthy --jsonl --speed 20 --duration 10"
    monkeypatch.setattr(sys, "argv", arguments.split())
    assert main() == 0
    out, err = capfd.readouterr()
    assert '"beat"' in out and "pipeline_stalled" not in out and not err
