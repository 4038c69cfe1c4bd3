"""A diary of two beds passes, and each flaw fails the check that is there for it."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest

from tests.soak.heart import draw_heart
from tests.soak.live.diary import BOARD, CALM, Diary, Fault, Sent
from tests.soak.live.judging import judge_live
from tests.soak.process import Ending, Usage
from tests.stream.feeding import new_bed
from vagal.devices.chunks import Samples, Signal
from vagal.stream.events import Event

FS_HZ = 130
LENGTH_S, SETTLED_S = 80, 40
LOST_S = range(20, 25)


@pytest.fixture(scope="module")
def flawless(data):
    """The board's link drops and later its heart stops. The clock is the signal's."""
    diary = Diary(ending=Ending(0, 1, [], [], []))
    diary.faults.append(Fault("link drop", [BOARD], [(BOARD, "signal_lost")], 20, 25, 28))
    diary.usages += [Usage(t_s, 300, 9) for t_s in range(LENGTH_S)]
    for seed, name in enumerate((CALM, BOARD)):
        heart, bed = draw_heart(data, FS_HZ, LENGTH_S, np.random.default_rng(seed)), new_bed()
        if name == BOARD:
            heart.arrest(50, 7)
        diary.sent[name] = Sent(heart, 0.0, 0.0)
        diary.stored[name] = [
            Samples(Signal.ECG, FS_HZ, t_s, values.astype(float))
            for t_s, values in enumerate(heart.values_uv.reshape(-1, FS_HZ))
            if name == CALM or t_s not in LOST_S
        ]
        for result in (result for block in diary.stored[name] for result in bed.push(block)):
            if isinstance(result, Event):
                event = result.to_dict() | {"source": name, "at": result.t_s}
            else:
                event = {"event": "window", "t_s": result.end_s, "features": {"rmssd_ms": 30}}
            diary.printed[event["event"], name].append(event)
            diary.logged += [json.dumps(event)] if event["event"] == "alarm" else []
    return diary


def alarm(diary, name, state="raised"):
    return diary.alarms(BOARD, name, state)[0]


def shift(event, key, by):
    event[key] += by


def move_blocks(diary, first, by_s):
    blocks = diary.stored[BOARD]
    blocks[first:] = [replace(block, start_s=block.start_s + by_s) for block in blocks[first:]]


def count_nothing(diary):
    for status in diary.printed["status", BOARD]:
        status["gap_count"] = 0


def add_alarm(diary, bed, name, **changes):
    diary.printed["alarm", bed].append(alarm(diary, name) | {"t_s": 70, "at": 70, **changes})


def fail_a_window(diary):
    diary.printed["window", BOARD][0].update(
        features={}, withheld={"rmssd_ms": "the calculation failed"}
    )
    diary.printed["status", BOARD][-1]["skipped_window_count"] = 1


FLAWS = [
    ("Memory", lambda d: d.usages.append(Usage(LENGTH_S, 311, 9))),
    ("Samples", lambda d: d.stored[BOARD].pop()),
    ("Samples", lambda d: d.stored[BOARD].pop(70)),
    ("Samples", lambda d: d.stored[BOARD].insert(70, d.stored[BOARD][70])),
    ("Samples", lambda d: shift(d.stored[BOARD][70].values, 9, 1)),
    ("Samples", lambda d: move_blocks(d, LOST_S[0], -len(LOST_S))),
    ("Samples", count_nothing),
    ("Gaps", lambda d: move_blocks(d, LOST_S[0], 1.5)),
    ("Beats", lambda d: d.printed["beat", BOARD].pop(10)),
    ("Beats", lambda d: d.printed["beat", BOARD].insert(10, d.printed["beat", BOARD][10])),
    ("Beats", lambda d: shift(d.printed["beat", BOARD][10], "t_s", 0.002)),
    ("Beats", lambda d: shift(d.printed["beat", BOARD][10], "rr_ms", 30)),
    ("Asystoles alarm, and", lambda d: d.printed["alarm", BOARD].remove(alarm(d, "asystole"))),
    ("Asystoles alarm, and", lambda d: shift(alarm(d, "asystole"), "t_s", 1.7)),
    ("Asystoles alarm, and", lambda d: add_alarm(d, BOARD, "asystole")),
    ("Asystoles alarm in time", lambda d: shift(alarm(d, "asystole"), "at", 1.7)),
    ("Faults", lambda d: d.printed["alarm", BOARD].remove(alarm(d, "signal_lost"))),
    ("Faults", lambda d: d.printed["alarm", BOARD].remove(alarm(d, "signal_lost", "cleared"))),
    ("Faults", lambda d: d.faults[0].problems.append("waited in vain")),
    ("Recovery", lambda d: setattr(d.faults[0], "over_at", 45)),
    ("Windows", lambda d: d.printed["window", BOARD].clear()),
    ("Windows", lambda d: shift(d.printed["window", CALM][1], "t_s", 0.25)),
    ("Windows", lambda d: d.printed["window", CALM].append(d.printed["window", CALM][-1])),
    ("Windows", fail_a_window),
    ("The calm", lambda d: d.printed["status", CALM][-1].update(dropped_count=1)),
    ("The calm", lambda d: d.stored[CALM].pop(70)),
    ("No other", lambda d: add_alarm(d, BOARD, "signal_lost", technical=False)),
    ("Silence", lambda d: shift(alarm(d, "signal_lost"), "at", 5)),
    ("No fault", lambda d: add_alarm(d, CALM, "signal_lost")),
    ("No fault", lambda d: d.stored[BOARD].pop(70)),
    ("The log", lambda d: d.logged.pop()),
    ("The log", lambda d: d.logged.append('{"version": 1, "ti')),
    ("Output", lambda d: setattr(d, "ending", d.ending._replace(status=1))),
]


def test_a_flawless_diary_passes_checks_that_can_all_fail(flawless):
    for check in judge_live(flawless, SETTLED_S):
        assert check.passed, check
        assert check.name.startswith(tuple(name for name, _ in FLAWS))


def test_each_flaw_fails_its_check(flawless):
    pickled = pickle.dumps(flawless)  # quicker than a deep copy
    for number, (name, spoil) in enumerate(FLAWS):
        spoil(diary := pickle.loads(pickled))
        failed = [check.name for check in judge_live(diary, SETTLED_S) if not check.passed]
        assert any(each.startswith(name) for each in failed), (number, name, failed)
