import asyncio
import json
import math
import re
from dataclasses import replace

import jinja2
import numpy as np
import pytest

from tests.broker import USER, Broker, free_port, until
from tests.stream.dashboard.script import screening, window
from tests.stream.feeding import only
from tests.stream.outputs.host import Host, alarm, status
from tests.stream.station.scripted import ScriptedWard
from vagal.stream.errors import SettingsError
from vagal.stream.events import Screening, Window
from vagal.stream.outputs import backlog, home_assistant, publishing, uplink
from vagal.stream.outputs.public_names import Identifiers, public_name
from vagal.stream.outputs.published_bed import PublishedBed
from vagal.stream.outputs.publishing import Publisher
from vagal.stream.running.monitor import Monitor
from vagal.stream.settings import Settings
from vagal.stream.sources import open_sources


def on(heard, last_level):
    payloads = [m.payload for m in heard if m.topic.value.endswith(f"/{last_level}")]
    return payloads if last_level == "availability" else [json.loads(each) for each in payloads]


async def replay(broker, path):
    rr_ms = 850 + 30 * np.sin(np.arange(400)) + np.random.default_rng(0).normal(0, 15, 400)
    path.parent.mkdir(exist_ok=True)
    np.savetxt(path, rr_ms, "%.1f")
    settings = Settings(speed=math.inf)
    monitor = Monitor(open_sources([path], settings), settings, [Publisher(broker.url())])
    return [update async for update in monitor.updates()]


async def test_a_replay_is_published_whole_and_without_its_folder(broker, tmp_path):
    async with broker.listening() as heard:
        events = await replay(broker, tmp_path / "mrs-private" / "night #1.txt")
        await until(lambda: b"offline" in on(heard, "availability"))
    assert on(heard, "availability") == [b"online", b"offline"]
    assert [w["features"] for w in on(heard, "window")] == [
        w.features for w in only(Window, events)
    ]
    result, last = only(Screening, events)[-1], on(heard, "screening")[-1]
    assert result.label
    assert (last["label"], last["caveat"]) == (result.label, result.caveat)
    assert (last["source"], last["version"]) == ("night #1.txt", 1)
    assert on(heard, "state")[-1]["link"] == "ended"
    assert not any(b"private" in m.payload or "private" in m.topic.value for m in heard)

    bed = PublishedBed("bed", "bed", Host().profile("bed"))
    for event in (status(), only(Window, events)[-1], result):
        bed.follow(event, 0.0)
    shown = home_assistant.summary(bed, 1.0)
    assert result.label in shown["screening"] and result.caveat in shown["screening"]
    assert shown["sdnn_ms"] > 0
    assert not any(home_assistant.summary(bed, 60.0)[key] for key in ("hr_bpm", "screening"))
    bed.follow(replace(result, caveat="long " * 100), 0.0)
    assert home_assistant.summary(bed, 1.0)["screening"].endswith("caveat attribute.")
    bed.follow(status(hr_bpm=None), 1.0)
    assert not any(home_assistant.summary(bed, 1.0)[key] for key in ("sdnn_ms", "screening"))


async def test_a_late_station_finds_every_alarm_of_two_monitors(broker):
    ward, home = Publisher(broker.url("hospital/?name=ward")), Publisher(broker.url("hospital"))
    async with broker.listening() as early, ward.attached(Host()), home.attached(Host()):
        ward.send(alarm("asystole"))
        ward.send(alarm("asystole", "cleared", latched=True))
        ward.send(alarm("lead_off"))
        ward.send(alarm("lead_off", "cleared"))
        home.send(alarm("tachycardia"))
        home.send(alarm("tachycardia", "acknowledged"))
        await until(lambda: len(on(early, "state")) >= 2)
        async with broker.listening("hospital/#") as heard:
            await until(lambda: len(on(heard, "state")) >= len(on(heard, "run")) == 2)
    assert {
        (each["name"], each["latched"], each["acknowledged"])
        for state in on(heard, "state")
        for each in state["alarms"]
    } == {("asystole", True, False), ("tachycardia", False, True)}
    assert {run["run"] for run in on(heard, "run")} == {s["run"] for s in on(heard, "state")}
    assert any(m.topic.value == "hospital/ward/run" for m in heard)


async def test_alarms_outlast_an_outage_and_state_is_said_again(broker, monkeypatch):
    monkeypatch.setattr(backlog, "MOST_ALARM_COUNT", 30)
    publisher, host = Publisher(broker.url()), Host()
    async with publisher.attached(host):
        async with broker.listening() as heard:
            publisher.send(status("quiet bed"))
            await until(lambda: on(heard, "status"))
        broker.kill()
        await until(lambda: host.faults.get("publishing_failing"))
        publisher.send(alarm("asystole"))
        for _ in range(50):
            publisher.send(alarm("poor_signal"))
        may_connect, talk = asyncio.Event(), uplink.publish

        async def once_heard(*arguments, **options):
            await may_connect.wait()
            await talk(*arguments, **options)

        monkeypatch.setattr(uplink, "publish", once_heard)
        broker.start()
        async with broker.listening() as heard:
            may_connect.set()
            await until(lambda: len(on(heard, "state")) >= 2)
    assert [each["seq"] for each in on(heard, "alarm")] == [1, *range(23, 52)]
    assert host.faults == {"publishing_failing": False}
    assert "21 of the oldest" in host.messages[-1]


async def test_a_flood_from_one_bed_neither_drops_nor_holds_up_the_others(broker, monkeypatch):
    monkeypatch.setattr(backlog, "MOST_ALARM_COUNT", 200)
    monkeypatch.setattr(backlog, "MOST_RESULT_COUNT", 20)
    publisher = Publisher(broker.url())
    async with broker.listening() as heard, publisher.attached(Host()):
        for event in (alarm("lead_off", source="early"), window(source="early"), status("calm")):
            publisher.send(event)
        for _ in range(500):
            publisher.send(alarm("asystole", source="flood"))
            publisher.send(window(source="flood"))
        publisher.send(alarm("lead_off", source="late"))
        await until(lambda: len(on(heard, "window")) == 20)
    first = [json.loads(m.payload) for m in heard if b'"source"' in m.payload][:40]
    assert {(each["source"], each["event"]) for each in first} >= {
        ("early", "alarm"),
        ("late", "alarm"),
        ("late", "state"),
        ("calm", "status"),
    }
    assert "early" in {each["source"] for each in on(heard, "window")}
    flood = [each["seq"] for each in on(heard, "alarm") if each["source"] == "flood"]
    assert flood == list(range(304, 502))


async def test_home_assistant_gets_unknown_for_a_withheld_value_and_discovery_again(broker):
    def states():
        summary = on(heard, "summary")[-1]
        return {
            config["name"]: jinja2.Template(config["value_template"]).render(value_json=summary)
            for config in on(heard, "config")
        }

    publisher = Publisher(broker.url())
    async with broker.listening() as heard, publisher.attached(Host()), broker.client() as client:
        publisher.send(status())
        await until(lambda: len(on(heard, "config")) == 7 and on(heard, "summary"))
        assert (states()["Heart rate"], states()["Alarm"]) == ("60.0", "OFF")
        publisher.send(status(hr_bpm=None))
        publisher.send(alarm("signal_lost"))
        await until(lambda: states()["Alarm"] == "ON")
        assert states()["Heart rate"] == states()["Screening"] == "None"
        await client.publish("homeassistant/status", "online")
        await until(lambda: len(on(heard, "config")) == 14)
        config = on(heard, "config")[0]
        await client.publish(config["availability_topic"], "offline", retain=True)
        await until(lambda: on(heard, "availability") == [b"online", b"offline", b"online"])
    topics = {m.topic.value for m in heard}
    assert config["state_topic"] in topics
    form = r"homeassistant/(binary_)?sensor/[\w-]+/[\w-]+/config"
    assert sum(bool(re.fullmatch(form, topic)) for topic in topics) == 7


async def retained(broker):
    async with broker.listening() as heard, broker.client() as client:
        await client.publish("last", "!")
        await until(lambda: heard and heard[-1].topic.value == "last")
    return {m.topic.value for m in heard if m.retain}


async def test_a_bed_that_leaves_takes_its_retained_topics_along_and_may_come_back(broker):
    ward = ScriptedWard(broker.url("?name=ward"), ["gone", "stays"])
    async with broker.listening() as heard, ward.running():
        ward.hold("gone", "asystole")
        ward.send(window(source="gone"), screening(source="gone"))
        await until(lambda: len({m.topic.value for m in heard if "gone" in m.topic.value}) == 13)
        assert sum("gone" in topic for topic in await retained(broker)) == 10
        ward.remove("gone")
        ward.send(window(source="gone"))
        await until(lambda: sum(not m.payload for m in heard) == 10)
        left = await retained(broker)
        assert not any("gone" in topic for topic in left)
        assert any("stays" in topic for topic in left)
        assert ward.publisher.bed_count == 1
        heard.clear()
        ward.report("gone")
        await until(lambda: any(each["source"] == "gone" for each in on(heard, "state")))
    assert not any(each["alarms"] for each in on(heard, "state"))


async def test_an_acknowledgement_holds_only_for_alarms_just_seen(broker, monkeypatch):
    monkeypatch.setattr(publishing, "REFUSAL_PAUSE_S", 0)
    ward = ScriptedWard(broker.url("?name=ward"), ["bed"])
    topic = f"vagal/ward/{Identifiers().of_source('bed')}/acknowledge"

    async def answer_to(payload, **changes):
        ward.messages.clear()
        await client.publish(topic, payload or json.dumps(wish | changes))
        await until(lambda: ward.messages)
        return ward.messages[0]

    async with broker.listening() as heard, broker.client() as client:
        link = ward.publisher._uplink
        link._started_s -= 100
        wish = {"version": 1, "run": link.run, "by": "desk\x1b", "uptime_s": 100, "seen": [1]}
        await client.publish(topic, json.dumps(wish), qos=1, retain=True)
        async with ward.running():
            ward.hold("bed", "asystole")
            await until(lambda: on(heard, "heartbeat"))
            wish["uptime_s"] = on(heard, "heartbeat")[-1]["uptime_s"]
            assert "cannot be read" in await answer_to(b"\xff[" * 9000)
            assert "another run" in await answer_to(None, run="earlier")
            assert "too old" in await answer_to(None, uptime_s=90)
            assert "too old" in await answer_to(None, uptime_s=9000)
            assert [each["state"] for each in on(heard, "alarm")] == ["raised"]
            assert await answer_to(None) == "Acknowledged from the station desk\\x1b."
            ward.hold("bed")
            ward.hold("bed", "asystole")
            assert "had not seen asystole" in await answer_to(None)
            ward.hold("bed", "asystole", "lead_off")
            assert "had not seen asystole" in await answer_to(None, seen=[5])
    done = [each for each in on(heard, "alarm") if each["state"] == "acknowledged"]
    assert [(each["seq"], each["by"]) for each in done] == [(2, "desk\x1b")]


async def test_a_status_that_has_waited_is_not_sent(broker, monkeypatch):
    monkeypatch.setattr(publishing, "STATUS_LIFE_S", -1)
    publisher = Publisher(broker.url())
    async with broker.listening() as heard:
        async with publisher.attached(Host()):
            publisher.send(status())
        await until(lambda: b"offline" in on(heard, "availability"))
    assert on(heard, "state") and not on(heard, "status")


async def test_a_refused_login_is_shown_and_the_exit_is_bounded(tmp_path, monkeypatch):
    monkeypatch.setattr(publishing, "FLUSH_S", 0.1)
    with Broker(tmp_path, password="right") as broker:
        publisher, host = Publisher(broker.url(login=f"{USER}:hush")), Host()
        async with publisher.attached(host):
            publisher.send(alarm("asystole"))
            await until(lambda: host.faults.get("publishing_failing"))
    assert "refused the login" in host.messages[0]
    assert "never reached" in host.messages[-1]
    assert "hush" not in str(host.messages)


@pytest.mark.parametrize(
    "url",
    ["http://pi", "mqtt://pi/#", "mqtt://pi/$SYS", "mqtt://pi?name=a/b", "mqtts://pi?ca=absent"],
)
def test_a_bad_address_is_refused_at_once(url):
    with pytest.raises(SettingsError, match="--publish"):
        Publisher(url)


def test_sources_get_safe_distinct_and_lasting_names(monkeypatch, tmp_path):
    sources = ["a/x.csv", "b/x.csv", "X.csv", "x+csv", "心", "肺", "mqtt://pi/#", "mqtt://pi/+"]
    names = [Identifiers().of_source(source) for source in sources]
    assert len(set(names)) == len(sources)
    assert all(re.fullmatch("[a-z0-9-]+", name) for name in names)
    assert Identifiers().of_source(sources[0]) == names[0]
    here = Identifiers().of_monitor(sources)
    monkeypatch.setenv("VAGAL_HOME", str(tmp_path / "another machine"))
    assert Identifiers().of_monitor(sources) != here
    assert public_name(r"C:\Users\ann\x.csv") == public_name("/home/ann/x.csv") == "x.csv"
    assert public_name("serial:/home/ann/port") == "serial:port"
    assert public_name("Room 3/Bed 1.2") == "Room 3/Bed 1.2"
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ann").mkdir()
    assert (public_name("ann/100"), public_name("gone/x.csv")) == ("100", "x.csv")


def test_what_is_unsent_at_the_exit_is_said_where_it_stays_in_sight(vagal, monkeypatch):
    monkeypatch.setattr(publishing, "FLUSH_S", 0.1)
    absent = f"mqtt://127.0.0.1:{free_port()}"
    _, _, err = vagal.run(
        "monitor", "sim:healthy", "--duration", 6, "--speed", "max", "--publish", absent
    )
    assert "never reached the MQTT broker" in err
