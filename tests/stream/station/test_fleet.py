"""The station's core on messages written from docs/outputs.md, with no broker and no clock."""

import json
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.stream.dashboard.script import flowing, screening, status, window
from tests.stream.outputs.host import alarm
from vagal.stream.alarms.board import AlarmBoard
from vagal.stream.alarms.lifecycle import AlarmLifecycle
from vagal.stream.dashboard.pages import help_page, indices_page, log_page
from vagal.stream.dashboard.panels.baroreflex import baroreflex_page
from vagal.stream.dashboard.panels.screening import draw_screening
from vagal.stream.dashboard.station.frame import StationFrame
from vagal.stream.dashboard.station.ward import Ward
from vagal.stream.events import Alarm
from vagal.stream.outputs.lines import PlainLines, json_line
from vagal.stream.outputs.published_bed import PublishedBed
from vagal.stream.station.fleet import Fleet
from vagal.stream.station.rows import blank_profile

STATE = {
    "source": "bed",
    "link": "connected",
    "seq": 0,
    "alarms": [],
    "patient": True,
    "simulated": False,
    "person": "p-17",
    "age_years": 50,
    "sex": None,
    "limits": "50-120 bpm",
}
ASYSTOLE = {"since_s": 12, "acknowledged": False, "seq": 1} | alarm("asystole").to_dict()
CONTENTS = {
    "run": {"stopped": False},
    "heartbeat": {"uptime_s": 1, "bed_count": 1},
    "dismissed": {"by": "desk"},
    "state": STATE,
    "alarm": ASYSTOLE,
    "status": status().to_dict(),
    "window": window().to_dict(),
    "screening": screening().to_dict(),
}


class Watch:
    """A fleet with its screen."""

    def __init__(self, *expected):
        self.now_s, self.events = 0.0, []
        self.fleet = Fleet(self._emit, expected)
        self.board = AlarmBoard(120)
        self.ward = Ward(self._profile, self.board, remote_name="mqtt://hub/vagal")
        self.frame = StationFrame(self.ward)

    def _profile(self, source):
        return self.fleet.beds[source].profile if "/" in source else blank_profile(source)

    def _emit(self, event):
        self.events.append(event)
        self.frame.apply(event, self.now_s)
        if isinstance(event, Alarm):
            self.board.apply(event)

    def hear(self, topic, retained=False, **changes):
        content = {"version": 1, "run": "first", **CONTENTS[topic.split("/")[-1]], **changes}
        self.fleet.hear(topic, json.dumps(content).encode(), retained, self.now_s)

    def start(self, name="a", run="first", **state):
        self.hear(f"{name}/run", run=run)
        self.hear(f"{name}/b/state", run=run, **state)
        self.hear(f"{name}/heartbeat", run=run)
        self.hear(f"{name}/b/status", run=run)
        return self

    def wait(self, span_s, *beating, **heartbeat):
        for _ in range(span_s):
            self.now_s += 1
            for name in beating:
                self.hear(f"{name}/heartbeat", **heartbeat)
            for monitor in self.fleet.monitors.values():
                monitor.judge(self.now_s, self.now_s)

    def alarms(self):
        return {(shown.alarm.source, shown.alarm.name) for shown in self.board.shown}

    def text(self, width=100, height=30):
        return flowing(" ".join(row.text for row in self.frame.draw(width, height, self.now_s)))


def test_one_name_on_two_monitors_is_two_beds_and_a_restart_replaces_a_run():
    watch = Watch().start("a", alarms=[ASYSTOLE], seq=1).start("b")
    assert all(part in watch.text() for part in ("2 beds", "a/bed p-17 73", "b/bed p-17 73"))
    assert watch.alarms() == {("a/bed", "asystole")}
    watch.start("a", run="second", source="other")
    watch.hear("a/old/state", retained=True, alarms=[ASYSTOLE], seq=1)
    assert set(watch.fleet.beds) == {"a/other", "b/bed"} == watch.ward.views.keys() - {"a", "b"}
    assert not watch.alarms()


def test_a_silent_monitor_alarms_and_none_of_its_values_shows_until_it_is_back():
    watch = Watch().start()
    watch.hear("a/b/window")
    watch.hear("a/b/screening")
    watch.frame.enter()
    shown = ("41.7", "33.3", "estCAN")
    assert all(part in watch.text() for part in (*shown, "stay at the bedside"))
    watch.wait(5)
    assert not watch.alarms()
    watch.wait(1)
    watch.hear("a/b/status")  # held up on its way
    assert watch.alarms() == {("a", "monitor_lost")}
    assert "NOT WATCHED: its monitor is not reporting" in watch.text()
    assert watch.ward.views["a/bed"].vital("hr_bpm").value is None
    assert not any(part in watch.text() for part in ("RMSSD 33.3", "estCAN"))
    watch.wait(1, "a")
    watch.hear("a/b/status")
    assert not watch.alarms()
    assert watch.ward.views["a/bed"].vital("hr_bpm").value == 73


def test_a_bed_that_sends_no_status_does_not_blame_a_monitor_that_is_back():
    watch = Watch().start()
    watch.wait(7)
    assert "its monitor is not reporting" in watch.text()
    watch.wait(1, "a")
    assert "not reporting" not in watch.text()


def test_retained_results_wait_for_a_signal_and_retained_values_are_refused():
    watch = Watch()
    for topic in ("a/run", "a/b/state", "a/b/window"):
        watch.hear(topic, retained=True)
    for topic in ("a/heartbeat", "a/b/status", "a/b/alarm"):
        with pytest.raises(ValueError, match="retained"):
            watch.hear(topic, retained=True)
    assert not watch.events
    watch.hear("a/heartbeat")
    watch.hear("a/b/status", quality="missing", hr_bpm=None)
    watch.text()
    assert watch.ward.views["a/bed"].window is None
    watch.hear("a/b/status", t_s=301)
    assert watch.ward.views["a/bed"].window


@pytest.mark.parametrize(
    ("link", "stopped", "expected", "cause"),
    [
        ("connected", False, [], "a has died"),
        ("ended", False, [], "a has died"),
        ("connected", True, [], "a was quit while it had beds"),
        ("ended", True, ["a"], "a is expected"),
        ("ended", True, [], None),
    ],
)
@pytest.mark.parametrize("joins_late", [False, True])
def test_how_a_monitor_goes_decides_the_alarm(link, stopped, expected, cause, joins_late):
    watch = Watch(*expected) if joins_late else Watch(*expected).start()
    watch.hear("a/run", stopped=stopped)
    watch.fleet.hear("a/availability", b"offline", joins_late, 0)
    watch.hear("a/b/state", link=link)
    watch.wait(2)
    assert cause in watch.text() if cause else not watch.alarms()
    assert " 73 " not in watch.text()
    assert bool(watch.ward.views) == bool(cause or not joins_late)


def test_the_late_will_of_an_earlier_run_is_no_alarm():
    watch = Watch().start()
    watch.fleet.hear("a/availability", b"offline", False, 0)
    watch.wait(9, "a")
    assert not any(isinstance(event, Alarm) for event in watch.events)


def test_a_dismissal_holds_for_a_lost_run_until_it_reports_again():
    watch = Watch().start(alarms=[ASYSTOLE], seq=1)
    watch.hear("a/dismissed")
    assert "1 bed" in watch.text()
    watch.wait(6)
    watch.hear("a/dismissed", run="earlier")
    assert len(watch.alarms()) == 2
    watch.hear("a/dismissed")
    watch.hear("a/b/state", retained=True)
    watch.wait(9)
    assert not (watch.alarms() or watch.ward.views or watch.fleet.beds)
    watch.start().wait(6)
    assert watch.alarms() == {("a", "monitor_lost")}


def test_two_monitors_of_one_name_alarm():
    watch = Watch().start().start(run="second")
    for _ in range(3):
        watch.hear("a/heartbeat")
        watch.wait(1, "a", run="second")
    assert "Two are named a" in watch.text()
    watch.wait(6, "a", run="second")
    assert not watch.alarms()


def test_the_heartbeat_tells_of_beds_that_never_come_and_of_one_that_left_unheard():
    watch = Watch().start()
    watch.wait(15, "a", bed_count=2)
    assert not watch.alarms()
    watch.wait(1, "a", bed_count=2)
    assert "Some beds of a do not arrive" in watch.text()
    watch.wait(1, "a")
    watch.wait(17, "a", bed_count=0)
    assert not (watch.alarms() or watch.fleet.beds)


CONDITIONS = st.sets(st.sampled_from(["asystole", "lead_off", "tachycardia"]))


@settings(max_examples=60)
@given(st.lists(st.tuples(CONDITIONS | st.none(), st.integers(0, 2), st.booleans()), max_size=12))
def test_whatever_is_lost_or_repeated_the_next_state_makes_the_station_agree_with_the_bedside(
    steps,
):
    def picture(board):
        return {(each.alarm.name, each.over, each.acknowledged) for each in board.shown}

    watch, lifecycle, seq = Watch().start(), AlarmLifecycle("bed"), 0
    bedside, is_whole = PublishedBed("bed", "b", blank_profile("bed", is_patient=True)), True
    for step, (holding, copy_count, state_arrives) in enumerate(steps):
        t_s = 100.0 * step
        for event in (
            lifecycle.acknowledge(t_s) if holding is None else lifecycle.update(t_s, holding)
        ):
            seq += 1
            bedside.follow_alarm(event, seq)
            is_whole &= copy_count > 0
            for _ in range(copy_count):
                watch.hear("a/b/alarm", seq=seq, **event.to_dict())
        if state_arrives:
            watch.hear("a/b/state", **bedside.state())
            is_whole = True
        if is_whole:
            assert picture(watch.board) == picture(bedside.board)


def test_an_alarm_on_its_way_to_the_screen_is_not_seen():
    watch = Watch().start(alarms=[ASYSTOLE], seq=1)
    bed, first = watch.fleet.beds["a/bed"], watch.board.shown[0].alarm
    watch.hear("a/b/alarm", seq=5)
    bed.mark_seen(first)
    assert bed.seen == set()
    bed.mark_seen(watch.events[-1])
    assert bed.seen == {5}


@pytest.mark.parametrize(
    "payload",
    [b"\xff", b"[" * 100_000, b"{}", b"null", b'{"version":2,"run":"x"}', b" " * 300_000],
    ids=range(6),
)
def test_garbage_is_refused_on_every_topic(payload):
    watch = Watch().start()
    count = len(watch.events)
    for topic in (*(f"{at}/{kind}" for kind in CONTENTS for at in ("a", "a/b")), "a/availability"):
        with pytest.raises(ValueError):
            watch.fleet.hear(topic, payload, False, 0)
    assert len(watch.events) == count


ODD = st.sampled_from(
    [None, True, -1, 0, 1e9, 1e15, 1e300, "", "\x1b]0;x\x07\n[red]床", "x" * 2000, [], {}, "ended"]
)
ODD_VALUES = ODD | st.dictionaries(st.sampled_from(["rmssd_ms", "lf_ms2", "\x1b[2J"]), ODD)
FIELDS = [(kind, key) for kind, content in CONTENTS.items() for key in content]


@given(st.lists(st.tuples(st.sampled_from(FIELDS), ODD_VALUES), min_size=3, max_size=12))
def test_no_message_breaks_a_screen_or_a_line_or_reaches_them_as_an_escape(changes):
    watch = Watch().start()
    for (kind, key), value in changes:
        with suppress(ValueError):
            where = "a" if kind in ("run", "heartbeat", "dismissed") else "a/b"
            watch.hear(f"{where}/{kind}", **{key: value})
    assert watch.text().isprintable()
    watch.frame.enter()
    for page in (help_page, indices_page, log_page, draw_screening, baroreflex_page, None):
        assert watch.text().isprintable()
        watch.frame.toggle(page)
    plain = PlainLines(name_sources=True)
    assert all(f"{json_line(event)}{plain(event)}".isprintable() for event in watch.events)
