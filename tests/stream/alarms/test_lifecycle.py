import pytest
from hypothesis import given
from hypothesis import strategies as st

from vagal.stream.alarms.catalog import CATALOG
from vagal.stream.alarms.lifecycle import AlarmLifecycle


def states(alarms):
    return [(alarm.name, alarm.state, alarm.latched) for alarm in alarms]


def test_a_brief_condition_stays_quiet_and_a_lasting_one_is_raised_once():
    alarms = AlarmLifecycle("bed")
    assert alarms.update(0, {"tachycardia"}) == alarms.update(2, set()) == []
    assert alarms.update(3, {"tachycardia"}) == alarms.update(5, {"tachycardia"}) == []
    assert states(alarms.update(6, {"tachycardia"})) == [("tachycardia", "raised", False)]
    assert alarms.update(60, {"tachycardia"}) == []


def test_a_high_alarm_latches_until_acknowledged():
    alarms = AlarmLifecycle("bed")
    alarms.update(0, {"asystole"})
    assert states(alarms.update(1, set())) == [("asystole", "cleared", True)]
    assert states(alarms.acknowledge(2)) == [("asystole", "acknowledged", False)]
    assert alarms.acknowledge(3) == []


def test_an_acknowledged_alarm_does_not_latch():
    alarms = AlarmLifecycle("bed")
    alarms.update(0, {"asystole"})
    alarms.acknowledge(1)
    assert states(alarms.update(2, set())) == [("asystole", "cleared", False)]


def test_a_technical_alarm_never_latches():
    alarms = AlarmLifecycle("bed")
    alarms.update(0, {"signal_lost"})
    assert states(alarms.update(1, set())) == [("signal_lost", "cleared", False)]


@pytest.mark.parametrize(("name", "minutes"), [("asystole", 3), ("frequent_ectopy", 30)])
def test_an_acknowledged_condition_that_lasts_is_raised_again(name, minutes):
    alarms = AlarmLifecycle("bed")
    assert alarms.update(0, {name}) + alarms.update(59, {name})
    alarms.acknowledge(60)
    assert alarms.update(60 * minutes + 59, {name}) == []
    assert states(alarms.update(60 * minutes + 60, {name})) == [(name, "raised", False)]


def test_every_high_patient_alarm_says_what_to_do():
    high = [kind.message.lower() for kind in CATALOG.values() if kind.latching]
    assert high
    assert all("check the person" in text and "emergency services" in text for text in high)


CONDITIONS = st.sets(st.sampled_from(["asystole", "bradycardia", "lead_off"]))


@given(st.lists(st.one_of(st.none(), CONDITIONS), max_size=40))
def test_the_events_alone_tell_which_alarms_are_active(steps):
    alarms, told = AlarmLifecycle("bed"), set()
    for second, holding in enumerate(steps):
        now_s = 2 * second
        for alarm in (
            alarms.acknowledge(now_s) if holding is None else alarms.update(now_s, holding)
        ):
            if alarm.state == "raised":
                told.add(alarm.name)
            elif alarm.state == "cleared":
                told.remove(alarm.name)
        assert told == alarms.active
