"""A flawless replay passes, and each flaw fails the check that is there for it."""

import numpy as np
import pytest

from tests.soak.days.judging import judge_days
from tests.soak.days.playing import Replay
from tests.soak.heart import Arrest, Heart
from tests.soak.process import Ending, Usage
from vagal.devices.chunks import Samples, Signal

LOOP_S, LOOP_COUNT = 600, 12
END_S = LOOP_S * LOOP_COUNT


def flawless():
    loop = Heart(np.zeros(LOOP_S), 1, np.arange(0.5, 590), None, [Arrest(589.5, 600.5)])
    replay = Replay(loop, LOOP_COUNT, ending=Ending(0, 1, [], [], []))
    for t_s in range(1, END_S + 1):
        if (t_s - 1) % LOOP_S < 590:
            replay.take({"event": "beat", "t_s": t_s - 0.49})
        if state := {594: "raised", 1: t_s > 1 and "cleared"}.get(t_s % LOOP_S):
            alarm = {"name": "asystole", "state": state, "technical": False, "silent": False}
            replay.take({"event": "alarm", "t_s": t_s, **alarm})
        if t_s % 30 == 0:
            replay.take({"event": "window", "t_s": t_s, "features": {"x": t_s % LOOP_S}})
            replay.usages.append(Usage(t_s, 400 if t_s < 100 else 300, 9))
        link = "connected" if t_s < END_S else "ended"
        replay.take({"event": "status", "t_s": t_s, "link": link, "message": None})
    record(replay)
    return replay


def record(replay, start_s=LOOP_S, value_mv=0.0):
    first = Samples(Signal.ECG, 1, 0, np.zeros(LOOP_S))
    replay.recorded_count = 0
    replay.take_recorded(
        [first, Samples(Signal.ECG, 1, start_s, np.full(END_S - LOOP_S, value_mv))]
    )


def add_alarm(replay, **changes):
    replay.alarms.append(replay.alarms[0] | changes)


def shift(values, index, by):
    values[index] += by


def end(replay, **changes):
    replay.ending = replay.ending._replace(**changes)


FLAWS = [
    ("Memory", lambda r: r.usages.append(Usage(END_S, 311, 9))),
    ("Memory", lambda r: r.usages.extend([Usage(END_S, 300, 20)] * 100)),
    ("Memory", lambda r: r.usages.clear()),
    ("Beats are", lambda r: r.beats_s.pop()),
    ("Beats are", lambda r: r.beats_s.append(r.beats_s[-1])),
    ("Beats keep", lambda r: shift(r.beats_s, -1, 1e-5)),
    ("Events", lambda r: r.statuses_s.pop(99)),
    ("Events", lambda r: shift(r.windows_s, 99, 1e-6)),
    ("Windows", lambda r: shift(r.features, -5, 1)),
    ("Windows", lambda r: r.features.__setitem__(-5, np.empty(0))),
    ("Every asystole", lambda r: r.alarms.pop()),
    ("Every asystole", lambda r: r.alarms.pop(1)),
    ("Every asystole", add_alarm),
    ("Every asystole", lambda r: shift(r.alarms[-1], "t_s", 1.6)),
    ("Nothing", lambda r: r.last_status.update(skipped_window_count=1)),
    ("Nothing", lambda r: r.last_status.update(t_s=END_S - 1)),
    ("Nothing", lambda r: record(r, start_s=LOOP_S + 1)),
    ("Nothing", lambda r: record(r, value_mv=0.001)),
    ("No other", lambda r: add_alarm(r, name="no_beats", technical=True)),
    ("No other", lambda r: add_alarm(r, name="bradycardia")),
    ("Output", lambda r: end(r, status=1)),
    ("Output", lambda r: end(r, bad_lines=["{"])),
    ("Output", lambda r: end(r, complaints=["Traceback"])),
    ("Output", lambda r: end(r, orphans=[7])),
]


def test_a_flawless_replay_passes_checks_that_can_all_fail():
    for check in judge_days(flawless()):
        assert check.passed, check
        assert check.name.startswith(tuple(name for name, _ in FLAWS))


@pytest.mark.parametrize(("name", "spoil"), FLAWS)
def test_a_flaw_fails_its_check_and_no_other(name, spoil):
    spoil(replay := flawless())
    (failed,) = [check for check in judge_days(replay) if not check.passed]
    assert failed.name.startswith(name)
