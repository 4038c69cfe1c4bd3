import asyncio
import json
import math
from contextlib import asynccontextmanager

import pytest

from tests.broker import broker, free_port, until
from tests.stream.feeding import only, raised
from tests.stream.running.scripted import of, running
from vagal.devices.chunks import Link
from vagal.stream import Alarm, Beat, Settings, Status
from vagal.stream.pipeline.warm_up import warm_up_beats
from vagal.stream.running import bed_runner, monitor
from vagal.stream.ward.opening import WardFile
from vagal.stream.ward.reading import read_ward

__all__ = ["broker"]


def bed(name, source, more=""):
    return f"[[bed]]\nname = '{name}'\nsource = '{source}'\n{more}\n"


@pytest.fixture
def ward(tmp_path):
    """Writes the file, beside two minutes of intervals at 75 bpm."""
    (tmp_path / "rr.txt").write_text("\n".join(str(800 + n % 7) for n in range(150)))

    def write(*parts, encoding="utf-8"):
        (tmp_path / "ward.toml").write_text("".join(parts), encoding)
        return tmp_path / "ward.toml"

    return write


@asynccontextmanager
async def following(path, monkeypatch):
    monkeypatch.setattr(monitor, "WARD_POLL_S", 0.02)
    monkeypatch.setattr(bed_runner, "WATCH_PERIOD_S", 0.05)
    warm_up_beats()
    file = WardFile(path, Settings())
    async with running(monitor.Monitor(file.open(), Settings(), ward=file)) as seen:
        yield seen


def said(seen):
    return " ".join(status.message or "" for status in only(Status, seen))


def test_each_bed_has_its_own_limits_person_and_recording(vagal, ward, home):
    path = ward(
        "[alarms]\nhigh_bpm = 70\n",
        bed("Bed 1", "rr.txt", "person = 'ann'\nage_years = 61"),
        bed("Bed 2", "rr.txt", "person = 'bob'\nage_years = 30\n[bed.alarms]\nhigh_bpm = 100"),
    )
    events = vagal.events(path, "--record")
    assert {e["source"] for e in events if e.get("name") == "tachycardia"} == {"Bed 1"}
    ages = {e["source"]: e["age_years"] for e in events if e["event"] == "screening"}
    assert ages == {"Bed 1": 61, "Bed 2": 30}
    for person, other in (("ann", "Bed 2"), ("bob", "Bed 1")):
        vagal.text("export", "--person", person, "--format", "rr", "--out", home / person)
        assert len((home / person).read_text().split()) == 150
        assert other not in vagal.text("history", "--person", person)
    lines = map(json.loads, (home / "alarms.jsonl").read_text().splitlines())
    marks = {(line["source"], *line.get("people", ())) for line in lines}
    assert marks == {("monitor",), ("Bed 1", "ann"), ("Bed 2", "bob")}


def test_the_age_in_the_settings_file_is_given_to_nobody(ward):
    [entry] = read_ward(ward(bed("a", "rr.txt")), Settings(age_years=80, speed=math.inf))
    assert (entry.settings.age_years, entry.settings.speed) == (None, math.inf)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_however_it_was_saved(ward, encoding):
    path = ward(bed("Zimmer Süd", "rr.txt").replace("\n", "\r\n"), encoding=encoding)
    assert [entry.name for entry in read_ward(path, Settings())] == ["Zimmer Süd"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "lists no beds"),
        ("[bed]\nname = 'a'", "[[bed]]"),
        ("[[bed]]\nname = 'a'", "a name and a source"),
        ("[[bed]\n", "line 1"),
        ("version = 2\n" + bed("a", "rr.txt"), "version"),
        ("age_years = 40\n" + bed("a", "rr.txt"), "about one bed"),
        (bed("a", "rr.txt", "agee = 4"), "agee"),
        (bed("a", "rr.txt", "[bed.alarms]\nlow_bpm = 130"), "number 1"),
        (bed("a", "rr.txt") + bed("A", "rr.txt"), "two beds have the name"),
        (bed("a", "rr.txt", "person = 7") + bed("b", "rr.txt", "person = '7'"), "the person '7'"),
        (bed("a", "mqtt://localhost/x") + bed("b", "mqtt://127.0.0.1/x"), "same source"),
        (bed("a", "mqtt://localhost/+", "person = 'ann'"), "many people"),
        (bed("a", "polar:"), "may be another bed's"),
        ("[alarms]\naudio_pause_s = 30\n" + bed("a", "rr.txt"), "settings.toml"),
        (bed("a", "absent.txt"), "bed 'a' cannot be used"),
        ('[[bed]]\nname = "\\u001b[2J"\nsource = "rr.txt"', "printable"),
    ],
)
def test_a_mistake_is_named_before_anything_runs(vagal, ward, text, cause):
    assert cause in vagal.error("monitor", ward(text))


@pytest.mark.parametrize("more", [["--age", "50"], ["--person", "ann"], ["sim:healthy"]])
def test_a_ward_takes_no_flag_about_one_person(vagal, ward, more):
    assert "ward file" in vagal.error("monitor", ward(bed("a", "rr.txt")), *more)


def test_among_several_straps_each_is_named(vagal):
    assert "may be another bed's" in vagal.error("monitor", "polar:", "polar:8F2A41C3")


async def test_a_bed_that_never_appears_raises_an_alarm(ward, broker, tmp_path, monkeypatch):
    monkeypatch.setattr(bed_runner, "SILENCE_S", 0.2)
    path = ward(
        bed("silent", broker.url("a")),
        bed("no broker", f"mqtt://127.0.0.1:{free_port()}/a"),
        bed("unplugged", f"serial:{tmp_path}/absent?protocol=text&fs=360"),
    )
    async with following(path, monkeypatch) as seen:
        await until(lambda: len({alarm.source for alarm in raised(seen, "signal_lost")}) == 3)


async def test_beds_and_limits_follow_the_file(ward, broker, monkeypatch):
    one, two = bed("one", broker.url("a")), bed("two", broker.url("b"))

    async def send(client):
        for seq in range(10_000):
            for topic in "ab":
                await client.publish(topic, json.dumps({"rr": [800], "seq": seq}))
            await asyncio.sleep(0.01)

    async with broker.client() as client, following(ward(one), monkeypatch) as seen:
        sending = asyncio.create_task(send(client))
        await until(lambda: only(Beat, seen))
        ward(one, "[bed.alarms]\nhigh_bpm = 70\n", two)
        await until(lambda: raised(seen, "tachycardia") and only(Beat, of("two", seen)))
        ward(one, "[[bed]\n")
        await until(lambda: raised(seen, "ward_file_failing"))
        assert Link.REMOVED not in {status.link for status in only(Status, seen)}
        ward(two)
        await until(lambda: only(Status, of("one", seen))[-1].link is Link.REMOVED)
        await until(lambda: only(Alarm, of("monitor", seen))[-1].state == "cleared")
        sending.cancel()
    assert {alarm.source for alarm in raised(seen, "tachycardia")} == {"one"}
    assert only(Alarm, of("one", seen))[-1].state == "cleared"
    for name in ("one", "two"):  # neither was started again
        assert [beat.rr_ms for beat in only(Beat, of(name, seen))].count(None) == 1


async def test_a_silent_bed_outlasts_a_change_to_its_wildcard(ward, broker, monkeypatch):
    monkeypatch.setattr(bed_runner, "SILENCE_S", 0.5)
    topics = {"w/a", "w/b"}

    async def send(client):
        for seq in range(10_000):
            for topic in list(topics):
                await client.publish(topic, json.dumps({"rr": [800], "seq": seq}))
            await asyncio.sleep(0.01)

    def has_left(topic):
        return Link.REMOVED in {status.link for status in only(Status, of(topic, seen))}

    def start_count(topic):
        return [beat.rr_ms for beat in only(Beat, of(topic, seen))].count(None)

    path = ward(bed("all", broker.url("w/#")))
    async with broker.client() as client, following(path, monkeypatch) as seen:
        sending = asyncio.create_task(send(client))
        await until(lambda: start_count("w/a") and start_count("w/b"))
        topics.remove("w/b")
        ward(bed("all", broker.url("w/#"), "clean = false"))
        await until(lambda: has_left("w/a") and start_count("w/a") == 2)
        await until(lambda: raised(of("w/b", seen), "signal_lost"))
        assert not has_left("w/b")
        topics.add("w/b")
        await until(lambda: has_left("w/b") and start_count("w/b") == 2)
        ward(bed("all", broker.url("w/#"), "clean = false"), bed("Bed 1", broker.url("w/a")))
        await until(lambda: "has named it Bed 1" in said(seen) and start_count("Bed 1"))
        sending.cancel()
    assert start_count("w/a") == 2


def test_a_ward_file_is_no_recording(vagal, ward):
    assert "vagal monitor" in vagal.error("analyze", ward(bed("a", "rr.txt")))
