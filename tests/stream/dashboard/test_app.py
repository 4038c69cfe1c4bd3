import asyncio
import os
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from tests.stream.dashboard.script import ScriptedMonitor, alarm, five_minutes, status
from vagal.stream.dashboard.app import TERMINAL_IS_BACK, TERMINAL_IS_FROZEN, Dashboard

ROOT = Path(__file__).parents[3]


async def until(condition):
    async with asyncio.timeout(30):
        while not condition():  # noqa: ASYNC110
            await asyncio.sleep(0.02)


async def shows(app, text):
    await until(lambda: any(text in strip.text for strip in app.sheet.lines))


async def test_keys_pages_bell_and_resizing():
    monitor, bells = ScriptedMonitor(), []
    app = Dashboard(monitor)
    app.bell = lambda: bells.append(1)
    async with app.run_test() as pilot:
        await pilot.press("question_mark")
        monitor.play(*five_minutes(), alarm())
        await shows(app, "HIGH PATIENT ALARM")
        await shows(app, "Acknowledge the alarms")
        await until(lambda: bells)
        await pilot.press("pagedown")
        await shows(app, monitor.limits_summary)
        await pilot.press("escape", "p", "a")
        await shows(app, "Tachogram ─")
        await shows(app, "AUDIO PAUSED")
        await shows(app, "acknowledged")
        await pilot.resize_terminal(3, 2)
        await until(lambda: len(app.sheet.lines) == 2)
        await pilot.resize_terminal(120, 40)
        await shows(app, "Trends")
    assert monitor.notes == ["Alarm audio paused for 120 s"]
    assert monitor.closed
    assert app.failure is None


async def test_the_sound_test_is_offered_and_rings_three_times():
    monitor, bells = ScriptedMonitor(), []
    app = Dashboard(monitor)
    app.bell = lambda: bells.append(1)
    async with app.run_test() as pilot:
        await shows(app, "Press t to test the alarm sound")
        await pilot.press("t")
        await until(lambda: len(bells) == 3)
    assert monitor.notes[0].startswith("Sound test")


async def test_a_latched_alarm_can_be_acknowledged_after_the_end():
    monitor = ScriptedMonitor()
    monitor.play(alarm(), alarm(state="cleared", latched=True), None)
    app = Dashboard(monitor)
    async with app.run_test() as pilot:
        await shows(app, "ENDED")
        await shows(app, "OVER")
        await pilot.press("a")
        await shows(app, "nothing is being monitored")


async def test_a_monitor_that_never_waits_does_not_freeze_the_screen():
    async def flood():
        while True:
            yield status()

    monitor = ScriptedMonitor()
    monitor.updates = flood
    app = Dashboard(monitor)
    async with app.run_test():
        await shows(app, "41.7")


def read_terminal(terminal, until_bytes=None):
    output = b""
    with suppress(OSError):  # how Linux says that the other end has closed
        while not (until_bytes and until_bytes in output) and (more := os.read(terminal, 65536)):
            output += more
    return output


@pytest.mark.parametrize(
    ("ending", "stop"),
    [("none", b"q"), ("none", b"\x03"), ("none", signal.SIGTERM), ("end", b"p"), ("error", b"p")],
    ids=["q", "ctrl-c", "sigterm", "end", "error"],
)
def test_a_real_terminal_is_restored(ending, stop):
    termios = pytest.importorskip("termios")
    terminal, inside = os.openpty()
    modes = termios.tcgetattr(terminal)
    with subprocess.Popen(
        [sys.executable, "-m", "tests.stream.dashboard.script", ending],
        stdin=inside,
        stdout=inside,
        stderr=inside,
        cwd=ROOT,
        env=os.environ | {"TERM": "xterm-256color", "NO_COLOR": "1"},
    ) as process:
        try:
            os.close(inside)
            output = read_terminal(terminal, b"ASYSTOLE")
            assert termios.tcgetattr(terminal) != modes
            process.send_signal(stop) if stop is signal.SIGTERM else os.write(terminal, stop)
            output += read_terminal(terminal)
            assert process.wait(30) == 0
            assert termios.tcgetattr(terminal) == modes
        finally:
            process.kill()
            os.close(terminal)
    during, after = output.split(b"\x1b[?1049l")  # back from the alternate screen
    assert b"\x07" in during
    assert not re.search(rb"[\[;][34]8;[25];", during)  # no colour
    assert b"\x1b[?25h" in after  # the cursor
    assert b"closed: True" in after
    assert (b"caught: the strap is gone" in after) == (ending == "error")
    assert b"Traceback" not in output


@pytest.mark.timeout(60)
def test_a_frozen_terminal_stops_neither_the_monitor_nor_its_ending():
    termios = pytest.importorskip("termios")
    terminal, inside = os.openpty()
    with subprocess.Popen(
        [sys.executable, "-m", "tests.stream.dashboard.script", "notes"],
        stdin=inside,
        stdout=subprocess.PIPE,
        stderr=inside,
        cwd=ROOT,
        text=True,
    ) as process:
        try:
            read_terminal(terminal, b"ASYSTOLE")
            termios.tcflow(inside, termios.TCOOFF)
            assert f"{TERMINAL_IS_FROZEN}\n" in process.stdout
            termios.tcflow(inside, termios.TCOON)
            os.write(terminal, b"?")
            read_terminal(terminal, b"Acknowledge the alarms")
            assert f"{TERMINAL_IS_BACK}\n" in process.stdout
            termios.tcflow(inside, termios.TCOOFF)
            process.terminate()
            assert "closed: True\n" in process.stdout
            assert process.wait(30) == 0
        finally:
            process.kill()
            os.close(inside)
            os.close(terminal)
