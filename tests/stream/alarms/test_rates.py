import numpy as np
import pytest

from tests.stream.feeding import intervals, new_bed, only, raised, run_rr
from vagal.devices.chunks import Intervals, Link, Notice, Signal
from vagal.stream import AlarmLimits, SettingsError, Status

STEP_S = 30.0


def step_to(bpm, seconds=40):
    return [750] * 40 + [60_000 / bpm] * round(seconds * bpm / 60)


@pytest.mark.parametrize(
    ("bpm", "name"),
    [
        (48, "bradycardia"),
        (35, "bradycardia"),
        (35, "extreme_bradycardia"),
        (20, "extreme_bradycardia"),
        (125, "tachycardia"),
        (145, "extreme_tachycardia"),
        (220, "extreme_tachycardia"),
    ],
)
def test_a_rate_alarm_comes_within_ten_seconds(bpm, name):
    (alarm,) = raised(run_rr(step_to(bpm)), name)
    assert STEP_S < alarm.t_s <= STEP_S + 10
    assert not alarm.technical
    assert alarm.priority == ("high" if "extreme" in name else "medium")


@pytest.mark.parametrize("bpm", [52, 80, 118])
def test_a_rate_within_the_limits_is_quiet(bpm):
    assert raised(run_rr(step_to(bpm))) == []


def test_the_limits_can_be_set_and_the_extremes_follow():
    athlete = AlarmLimits(low_bpm=35, high_bpm=170)
    assert raised(run_rr(step_to(37), alarms=athlete)) == []
    assert raised(run_rr(step_to(165), alarms=athlete)) == []
    assert raised(run_rr(step_to(80), alarms=AlarmLimits(high_bpm=70)), "tachycardia")
    with pytest.raises(SettingsError, match="must be under"):
        AlarmLimits(low_bpm=100, high_bpm=90)


@pytest.mark.parametrize("bpm", [40, 120])
def test_the_displayed_rate_follows_a_step_within_eight_seconds(bpm):
    status = next(s for s in only(Status, run_rr(step_to(bpm))) if s.t_s == STEP_S + 8)
    assert status.hr_bpm == pytest.approx(bpm)


def test_intervals_alone_say_no_pulse_and_never_asystole():
    results = run_rr([750] * 40 + [9000] + [750] * 20)
    (alarm,) = raised(results)
    assert alarm.name == "no_pulse"
    assert "no pulse: check the person and the sensor" in alarm.message
    assert STEP_S + 4 <= alarm.t_s <= STEP_S + 6
    assert next(s for s in only(Status, results) if s.t_s == STEP_S + 7).hr_bpm is None


@pytest.mark.parametrize(("pause_ms", "count"), [(3900, 0), (4050, 1), (4400, 1), (4700, 1)])
def test_the_limit_of_a_pause_is_exact(pause_ms, count):
    assert len(raised(run_rr([750] * 40 + [pause_ms] + [750] * 20), "no_pulse")) == count


def test_the_wait_for_the_first_beat_is_no_pause():
    assert [alarm.name for alarm in raised(run_rr([225_000] + [750] * 40))] == ["signal_lost"]


def test_beats_that_a_device_left_out_are_a_technical_alarm():
    bed = new_bed(Signal.RR)
    results = bed.push(intervals([750] * 40)) + bed.push(intervals([750] * 20, start_s=50))
    assert [(alarm.name, alarm.technical) for alarm in raised(results)] == [("signal_lost", True)]


@pytest.mark.parametrize(
    ("notice", "name"),
    [(Notice(contact=False), "lead_off"), (Notice(link=Link.LOST), "signal_lost")],
)
def test_a_strap_that_is_off_or_out_of_range_is_no_missing_pulse(notice, name):
    bed = new_bed(Signal.RR)
    results = bed.push(intervals([750] * 40)) + bed.push(notice)
    for until_s in range(31, 45) if name == "lead_off" else (44, 45):
        results += bed.push(Intervals(np.empty(0), np.empty(0), until_s=until_s))
    assert [alarm.name for alarm in raised(results)] == [name]


def test_a_low_battery_is_a_low_technical_alarm():
    bed = new_bed(Signal.RR)
    results = bed.push(Notice(battery_pct=9)) + bed.push(intervals([750] * 4))
    assert [(a.name, a.priority, a.technical) for a in raised(results)] == [
        ("low_battery", "low", True)
    ]


def test_a_pause_is_not_also_a_very_slow_rate():
    results = run_rr([750] * 40 + [6000, 2000] + [750] * 20)
    assert [alarm.name for alarm in raised(results) if alarm.priority == "high"] == ["no_pulse"]


def test_a_pause_does_not_put_off_a_very_slow_rate():
    rr_ms = [750] * 40 + [1600, 1600, 4500, 1600, 1600] + [750] * 20
    assert len(raised(run_rr(rr_ms), "extreme_bradycardia")) == 1


def test_ectopy_that_comes_and_goes_is_raised_once():
    trigeminy, sinus = [800, 500, 1100] * 40, [800] * 200
    assert len(raised(run_rr((trigeminy + sinus) * 3), "frequent_ectopy")) == 1
