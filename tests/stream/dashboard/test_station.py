import asyncio
import tracemalloc
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rich.cells import cell_len

from tests.stream.dashboard.script import (
    EMERGENCY,
    ScriptedMonitor,
    alarm,
    beat,
    flowing,
    spikes,
    status,
    window,
)
from tests.stream.dashboard.test_app import shows, until
from vagal.devices.chunks import Link, Notice
from vagal.stream.alarms.board import AlarmBoard
from vagal.stream.dashboard.pages import help_page, indices_page
from vagal.stream.dashboard.station.app import CentralStation
from vagal.stream.dashboard.station.frame import StationFrame
from vagal.stream.dashboard.station.names import short_names
from vagal.stream.dashboard.station.ward import Ward
from vagal.stream.events import Alarm
from vagal.stream.running.monitor import Monitor
from vagal.stream.settings import Settings
from vagal.stream.sources import Opened


def beds(count):
    return [status(source=f"bed{n}", hr_bpm=60.0 + n % 40) for n in range(1, count + 1)]


def lead_off(source, state="raised"):
    return alarm("lead_off", state, "medium", source=source, technical=True, message="No contact.")


class Station:
    """A station with no terminal and no clock."""

    def __init__(self, *updates):
        self.monitor = ScriptedMonitor(name="monitor")
        self.ward = Ward(self.monitor.profile, AlarmBoard(120))
        self.frame = StationFrame(self.ward)
        self.play(*updates)

    def play(self, *updates, now_s=0.0):
        for update in updates:
            self.frame.apply(update, now_s)
            if isinstance(update, Alarm):
                self.ward.board.apply(update)

    def text(self, width=80, height=24, now_s=1.0):
        return "\n".join(row.text for row in self.frame.draw(width, height, now_s))

    def rows(self, **how):
        below = self.text(**how).split(" State")[1].splitlines()[1:-5]
        return [flowing(row) for row in below if row.strip()]

    def names(self):
        return [row.removeprefix("▶ ").split()[0] for row in self.rows()]


def test_the_worst_alarm_comes_first_and_the_selection_stays_with_its_bed():
    station = Station(*beds(10))
    assert station.names() == [f"bed{n}" for n in range(1, 11)]
    station.frame.scroll(1)
    station.play(lead_off("bed5"), alarm(source="bed10"))
    assert station.names()[:4] == ["bed10", "bed5", "bed1", "bed2"]
    assert station.rows()[3].startswith("▶ bed2 62")
    assert station.frame.in_view == "bed2"
    assert f"bed10 · HIGH PATIENT ALARM · ASYSTOLE · press n {EMERGENCY}" in flowing(station.text())
    station.frame.next_alarm()
    assert "ASYSTOLE · press a" in station.text()
    assert station.frame.in_view == "bed10"


def test_the_banner_names_the_alarm_that_sounds_and_not_a_worse_acknowledged_one():
    quiet = [alarm(source="bed1"), alarm(source="bed1", state="acknowledged")]
    station = Station(*beds(3), *quiet, lead_off("bed3"))
    assert "bed3 · MEDIUM TECHNICAL ALARM" in station.text()
    assert station.rows()[0].endswith("***✓ asystole")


def test_a_bed_that_has_not_been_on_the_screen_cannot_be_acknowledged():
    station = Station(*beds(3), alarm(source="bed3"))
    station.text()
    station.frame.next_alarm()
    assert station.frame.in_view is None
    station.text(height=4)
    assert station.frame.in_view is None
    station.text()
    assert station.frame.in_view == "bed3"
    station.play(lead_off("bed3"))
    assert station.frame.in_view is None


def test_an_acknowledgement_that_does_nothing_says_so():
    def answer():
        station.frame.explain_idle_acknowledgement()
        return station.text().splitlines()[-1]

    station = Station(*beds(2), alarm(source="bed2"))
    station.text()
    assert "Nothing to acknowledge at this bed" in answer()
    station.frame.next_alarm()
    assert "NOT acknowledged" in answer()
    assert "q quit" in answer()


def test_an_open_bed_shows_its_own_alarm_and_those_elsewhere_on_every_page():
    station = Station(*beds(3), lead_off("bed1"), alarm(source="bed3"))
    station.frame.enter()
    for _ in ("overview", "page"):
        text = station.text()
        assert "LEAD OFF · 0:05:00 · press a" in text
        assert "ELSEWHERE · bed3: asystole" in text
        assert station.frame.in_view == "bed1"
        station.frame.toggle(indices_page)
    station.frame.next_alarm()
    assert "ELSEWHERE · bed1: lead off" in station.text()
    station.frame.toggle(None)
    assert station.names() == ["bed3", "bed1", "bed2"]


def test_the_help_leads_back_to_the_list():
    station = Station(*beds(2))
    station.frame.toggle(help_page)
    assert "Select a bed" in station.text()
    station.frame.toggle(None)
    assert station.names() == ["bed1", "bed2"]


def test_a_silent_or_ended_bed_has_no_number():
    station = Station(*beds(3))
    assert all(" good up " in row for row in station.rows())
    station.play(status(source="bed1", link=Link.ENDED), status(source="bed3"), now_s=19)
    silent, live, ended = station.rows(now_s=20, width=120)
    assert silent.replace("\N{EN DASH}", "-") == "bed2 - - - - no data for 20 s"
    assert live.startswith("bed3 73")
    assert ended.replace("\N{EN DASH}", "-") == "▶ bed1 - - - ended ENDED: not monitored"
    assert "3 beds  1 without a rate · 1 ended" in station.text(now_s=20)


def test_beside_a_wildcard_the_monitor_keeps_its_title_and_neither_is_discharged():
    station = Station(*beds(1), status(source="monitor"), status(source="mqtt://hub/w/#"))
    assert [row.endswith("w/# no faults") for row in station.rows()] == [False, False, True]
    assert "This monitor no faults" in station.rows()
    station.frame.scroll(2)
    station.text()
    station.frame.ask_to_discharge()
    assert "w/# is no bed" in station.text()


def test_the_monitor_is_no_patient_but_its_faults_and_notes_show():
    station = Station(status(source="monitor", message="The broker is away."))
    assert "Waiting for the first bed" in station.text()
    station.play(*beds(1), alarm("disk_low", priority="low", source="monitor", technical=True))
    assert station.rows()[0] == "This monitor * disk low"
    assert all(part in station.text() for part in ("1 bed ", "The broker is away."))
    station.play(status(source="monitor", message="It is back."))
    assert "away" not in station.text()
    assert station.frame.in_view == "bed1"
    station.frame.next_alarm()
    station.frame.enter()
    assert "Alarm log" in station.text()
    assert "bpm" not in station.text()
    assert station.frame.in_view == "monitor"


def test_a_long_list_scrolls_by_keys_only_and_keeps_the_selection_in_sight():
    station = Station(*beds(500))
    station.frame.scroll(1000)
    assert station.names()[-2:] == ["bed499", "bed500"]
    station.play(alarm(source="bed400"))
    station.frame.next_alarm()
    assert station.names()[:2] == ["bed400", "bed1"]
    station.play(alarm(source="bed400", state="cleared"))
    names = station.names()
    assert (names[0], names[-1]) == ("bed1", "bed400")
    assert f"↓ {500 - len(names)} more" in station.text()


def test_only_the_open_bed_keeps_waveforms_and_the_others_stay_small():
    station = Station(*beds(1))
    ecg = [replace(update, source="bed1") for update in spikes()]
    station.play(*ecg)
    assert not station.ward.views["bed1"].waves
    station.frame.enter()
    station.play(*ecg)
    assert "ECG ─" in station.text()
    station.frame.enter()
    assert not station.ward.views["bed1"].waves

    tracemalloc.start()
    for t_s in range(0, 40_000, 20):
        station.play(status(source="bed2", t_s=t_s), replace(beat(float(t_s)), source="bed2"))
    kept_bytes, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert kept_bytes < 200_000


@pytest.mark.parametrize(
    ("sources", "names"),
    [
        (["mqtt://host:1883/bed/1", "sim:af"], ["bed/1", "sim:af"]),
        (
            ["clinic/room1/sensor/ecg", "clinic/room2/sensor/ecg"],
            ["…/room1/…/ecg", "…/room2/…/ecg"],
        ),
        (["mqtt://one/bed", "mqtt://two/bed"], ["bed #1", "bed #2"]),
    ],
)
def test_short_names_keep_what_tells_beds_apart(sources, names):
    assert list(short_names(sources, 14).values()) == names


@settings(max_examples=25)
@given(
    st.lists(st.text("a/ 床\x1b\n[", min_size=1, max_size=50), min_size=1, max_size=4, unique=True),
    st.integers(1, 130),
    st.integers(1, 30),
)
def test_any_names_stay_text_and_fill_any_screen_exactly(sources, width, height):
    station = Station(
        *(event for name in sources for event in (status(source=name), lead_off(name)))
    )
    for _ in ("list", "bed"):
        rows = station.text(width, height).split("\n")
        assert [cell_len(row) for row in rows] == [width] * height
        assert all(row.isprintable() for row in rows)
        station.frame.enter()
    assert len({station.ward.name(source) for source in sources}) == len(sources)


def test_a_run_of_medium_alarms_does_not_ring_like_a_high_one():
    board, ring_count = AlarmBoard(120), 0
    for step in range(80):
        board.apply(lead_off(f"bed{step}"))
        ring_count += board.ring_now(step / 10)
    assert ring_count == 9  # three bursts of three


def test_person_and_limits_are_each_beds_own_and_may_change():
    station = Station(*beds(1))
    station.monitor.person_id, station.monitor.limits_summary = "p-17", "Heart rate 40 to 99"
    station.play(status(source="bed2"))
    assert "p-17" not in station.rows(width=120)[0]
    assert station.rows(width=120)[1].startswith("bed2 p-17 73")
    assert "Limits: Heart rate 45 to 125" in station.text()
    station.play(status(source="bed1", message="New limits."))
    assert all(part in station.text() for part in ("bed1 · p-17 · age 50", "40 to 99"))
    station.frame.enter()
    assert all(part in station.text() for part in ("bed1 · p-17", "40 to 99"))


def test_a_bed_that_leaves_is_forgotten_and_no_other_inherits_its_selection():
    station = Station(*beds(2), alarm(source="bed1"), alarm(source="bed2"))
    station.frame.enter()
    station.text()
    station.play(status(source="bed1", link=Link.REMOVED), window(source="bed1"))
    assert "bed1 has left" in station.text()
    assert list(station.ward.views) == station.names() == ["bed2"]
    assert [shown.alarm.source for shown in station.ward.board.shown] == ["bed2"]
    assert station.frame.in_view is None
    station.play(status(source="bed1"))
    station.frame.scroll(1)
    assert station.names() == ["bed2", "bed1"]
    assert station.frame.in_view == "bed2"


class LostDevice:
    realtime = True

    def __init__(self, name):
        self.name = name

    async def chunks(self):
        yield Notice(link=Link.LOST)
        await asyncio.Event().wait()


async def test_with_a_real_monitor_a_key_acknowledges_one_bed_and_another_discharges_it():
    opened = [Opened(LostDevice(name), "a device") for name in ("one", "two")]
    monitor = Monitor(opened, Settings())
    app, bells = CentralStation(monitor), []
    app.bell = lambda: bells.append(1)
    async with app.run_test() as pilot:
        await shows(app, "2 beds  2 in alarm")
        await pilot.press("a")
        await shows(app, "two · MEDIUM TECHNICAL ALARM · SIGNAL LOST · press n")
        await pilot.press("enter")
        await shows(app, "ELSEWHERE · two: signal lost")
        await until(lambda: bells)
        await pilot.press("n")
        await shows(app, "ELSEWHERE · one: signal lost")
        await pilot.press("a", "escape", "end")
        await shows(app, "SIGNAL LOST · acknowledged")
        await shows(app, "▶ two")
        await pilot.press("x")
        await shows(app, "Discharge two?")
        await pilot.press("n", "y", "x")
        await shows(app, "Discharge two?")
        await shows(app, "2 beds")
        await pilot.press("y")
        await shows(app, "two has left")
        await shows(app, "1 bed ")
    assert app.failure is None
