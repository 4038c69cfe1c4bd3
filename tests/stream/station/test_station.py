"""The station against mosquitto, with monitors in this process and in their own."""

import asyncio
import json
import os
import re
import signal
import sys
from contextlib import aclosing, asynccontextmanager
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path

import pytest

from tests.broker import PATIENCE_S, Broker, until
from tests.stream.dashboard.test_app import shows
from tests.stream.outputs.host import alarm
from tests.stream.station.scripted import ScriptedWard
from vagal.devices.errors import SourceError
from vagal.stream.dashboard.station.app import CentralStation
from vagal.stream.outputs.digest import Digest
from vagal.stream.outputs.protocol import parse_meeting
from vagal.stream.pipeline.warm_up import warm_up_beats
from vagal.stream.station import station as station_module
from vagal.stream.station.station import Station

ROOT = Path(__file__).parents[3]
VAGAL = "from vagal.stream.cli.main import main; main()"
WITHOUT_PIPELINE = (
    "import sys; sys.modules['numba'] = sys.modules['vagal.stream.pipeline'] = None; "
)
HOME_KEY = b"\x1b[H"


class Heard(list):
    def has(self, **wanted):
        return any(wanted.items() <= event.items() for event in self)

    def says(self, text):
        return any(text in (event.get("message") or "") for event in self)

    async def wait_for(self, **wanted):
        await until(lambda: self.has(**wanted))


@asynccontextmanager
async def following(url, **options):
    async def follow():
        async with aclosing(station.updates()) as updates:
            async for update in updates:
                heard.append(update.to_dict())

    station, heard = Station(parse_meeting(url, "BROKER"), **options), Heard()
    task = asyncio.create_task(follow())
    try:
        yield station, heard
    finally:
        task.cancel()
        await asyncio.gather(task, return_exceptions=True)


@asynccontextmanager
async def printing(*arguments):
    """A `vagal` process, and the events that it prints."""

    async def read():
        async for line in child.stdout:
            heard.append(json.loads(line))

    heard = Heard()
    child = await asyncio.create_subprocess_exec(
        sys.executable, "-c", VAGAL, *arguments, "--jsonl", stdout=asyncio.subprocess.PIPE
    )
    reading = asyncio.create_task(read())
    try:
        yield child, heard
    finally:
        if child.returncode is None:
            child.kill()
        await reading
        await child.wait()


@asynccontextmanager
async def in_terminal(*arguments, home):
    """A `vagal` process that cannot load the pipeline: its keyboard, and all that it has drawn."""
    terminal, inside = os.openpty()
    drawn, loop = bytearray(), asyncio.get_running_loop()
    child = await asyncio.create_subprocess_exec(
        *(sys.executable, "-c", WITHOUT_PIPELINE + VAGAL, *arguments),
        **dict.fromkeys(("stdin", "stdout", "stderr"), inside),
        env=os.environ | {"TERM": "xterm-256color", "VAGAL_HOME": str(home)},
    )
    loop.add_reader(terminal, lambda: drawn.extend(os.read(terminal, 65536)))
    try:
        yield partial(os.write, terminal), drawn
    finally:
        child.kill()
        await child.wait()
        loop.remove_reader(terminal)
        os.close(inside)
        os.close(terminal)


async def test_two_monitors_and_two_stations_as_processes_through_every_failure(broker, tmp_path):
    def rate_of_b():
        rates = (e["hr_bpm"] for e in wall[::-1] if e["source"] == "b/sim:af" and "hr_bpm" in e)
        return next(rates, None)

    def monitor(name, source):
        return printing("monitor", source, "--speed", "4", "--publish", broker.url(f"?name={name}"))

    warm_up_beats()  # or both monitors would compile, against the clock
    async with (
        monitor("a", "sim:tachycardia") as (a, at_a),
        monitor("b", "sim:af") as (b, _),
        printing("station", broker.url(), "--expect", "c") as (_, wall),
        in_terminal("station", broker.url("?name=desk"), home=tmp_path / "desk") as (press, drawn),
    ):
        await until(lambda: b"TACHYCARDIA" in drawn)
        await wall.wait_for(source="a/sim:tachycardia", technical=False, state="raised")
        async with asyncio.timeout(PATIENCE_S):
            while not at_a.says("Acknowledged from the station desk."):
                for key in (HOME_KEY, b"a"):
                    press(key)
                    await asyncio.sleep(0.2)
        assert at_a.has(technical=False, state="acknowledged")
        await wall.wait_for(source="a/sim:tachycardia", state="acknowledged")

        await until(rate_of_b)
        a.kill()
        b.send_signal(signal.SIGSTOP)
        for cause in ("a has died", "b is silent", "c has not appeared"):
            await until(partial(wall.says, cause))
        assert rate_of_b() is None
        await until(lambda: b"MONITOR LOST" in drawn)
        b.send_signal(signal.SIGCONT)
        await wall.wait_for(source="b", name="monitor_lost", state="cleared")

        for fail, mend in ((broker.freeze, broker.thaw), (broker.kill, broker.start)):
            await until(rate_of_b)
            fail()
            await wall.wait_for(name="broker_lost", state="raised")
            await until(lambda: rate_of_b() is None)
            wall.clear()
            mend()
            await wall.wait_for(name="broker_lost", state="cleared")
            await until(rate_of_b)
            assert not wall.has(source="a", name="monitor_lost", state="cleared")
    logged = Heard(map(json.loads, (tmp_path / "desk/alarms.jsonl").read_text().splitlines()))
    assert all(logged.has(name=name) for name in ("monitor_lost", "broker_lost"))


async def test_keys_acknowledge_through_the_monitor_and_dismiss_one_that_has_gone(broker):
    ward = ScriptedWard(broker.url("?name=ward"), ["bed1", "bed2"])
    station = Station(parse_meeting(broker.url("?name=desk"), "BROKER"))
    app = CentralStation(station, station.name)
    async with app.run_test() as pilot:
        async with ward.running():
            for bed in ward.alarms:
                ward.hold(bed, "asystole")
            await shows(app, "2 beds  2 in alarm")
            await pilot.press("home")
            await shows(app, "▶ ward/bed1")
            await pilot.press("a")
            await shows(app, "***✓ asystole")
            assert ward.messages == ["Acknowledged from the station desk."]
            await shows(app, "ward/bed2 · HIGH PATIENT ALARM · ASYSTOLE · press n")
        await shows(app, "monitor lost")
        await pilot.press("home")
        await shows(app, "▶ ward/bed2")
        await pilot.press("a")
        await shows(app, "NOT acknowledged, its monitor is not running: ward/bed2")
        await pilot.press("down")
        await shows(app, "▶ ward  ")
        await pilot.press("x")
        await shows(app, "Dismiss ward as retired?")
        async with broker.listening("vagal/ward/dismissed") as dismissals:
            await pilot.press("y")
            await shows(app, "0 beds")
            await until(lambda: dismissals)
    assert app.failure is None
    async with following(broker.url()) as (late, heard), broker.client() as client:
        await until(lambda: late._link.read_until_s)
        await client.publish("vagal/ward/x/status", "\x1b[2J")
        await until(lambda: heard.says("Messages ignored so far: 1."))
    assert [(each["source"], each["dropped_count"]) for each in heard] == [
        (late.name, 0),
        (late.name, 1),
    ]


async def test_the_documented_access_rules_allow_the_flow_and_nothing_else(tmp_path, monkeypatch):
    monkeypatch.setattr(station_module, "CONFIRMATION_S", 0.2)
    [acl] = re.findall("```text\n(# acl_file.*?)```", (ROOT / "docs/station.md").read_text(), re.S)
    users = re.findall("^user (.*)", acl, re.M)
    with Broker(tmp_path, password="pw", users=users, acl=acl) as broker:

        async def reaches(sender, topic, reader, witness, open_topic):
            """The broker keeps the order, so what the witness sends afterwards comes last."""
            async with broker.listening("#", reader) as got:
                for user, where in ((sender, topic), (witness, open_topic)):
                    async with broker.client(user) as client:
                        await client.publish(where, user, qos=1)
                await until(lambda: any(m.topic.value == open_topic for m in got))
            return any(m.topic.value == topic and m.payload == sender.encode() for m in got)

        to_monitor = ("ward3", "ward3", "vagal/ward3/witness")
        to_desk = ("desk", "ward3", "vagal/ward3/witness")
        assert await reaches("bed12", "sensors/ward3/bed12", *to_monitor)
        assert not await reaches("bed12", "sensors/ward3/bed13", *to_monitor)
        assert not await reaches("bed12", "sensors/ward3/bed12", *to_desk)
        assert not await reaches("desk", "sensors/ward3/bed12", *to_monitor)
        assert await reaches("desk", "vagal/ward3/dismissed", *to_desk)
        assert not await reaches("desk", "vagal/ward3/b/state", *to_desk)
        assert not await reaches("ward3", "vagal/ward4/heartbeat", *to_desk)
        for user in ("desk", "bed12", "wall"):
            allowed = await reaches(user, "vagal/ward3/b/acknowledge", *to_monitor)
            assert allowed == (user == "desk")

        ward = ScriptedWard(broker.url("?name=ward3", "ward3:pw"), ["bed12"])
        async with (
            ward.running(),
            following(broker.url(login="desk:pw"), only=["ward3"]) as (desk, at_desk),
            following(broker.url(login="wall:pw")) as (wall, at_wall),
        ):
            ward.hold("bed12", "asystole")
            for heard in (at_desk, at_wall):
                await heard.wait_for(source="ward3/bed12", name="asystole")
                await heard.wait_for(source="ward3/bed12", link="connected", quality="good")
            wall.acknowledge("ward3/bed12")
            await until(lambda: at_wall.says("NOT acknowledged, its monitor has not confirmed"))
            desk.acknowledge("ward3/bed12")
            await at_wall.wait_for(name="asystole", state="acknowledged")
            await until(lambda: at_wall.says("Acknowledged from the station desk@"))
        with pytest.raises(SourceError, match="refused the login"):
            async for _ in Station(parse_meeting(broker.url(login="desk:no"), "")).updates():
                pass


def test_bad_arguments_are_refused(vagal):
    assert "BROKER" in vagal.error("station", "mqtt://hub/#")
    assert "name of a monitor" in vagal.error("station", "mqtt://hub", "--only", "a/b")


def test_a_notification_names_the_monitor_and_carries_no_markup():
    digest = Digest(1000, name_of=str)
    digest.add(replace(alarm("asystole", source="a/bed"), message="@all <b>"), 0, datetime.now())
    assert re.fullmatch(r"HIGH: asystole, a/bed, .*\. _all _b_", digest.letter().body)
