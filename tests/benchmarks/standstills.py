"""How soon a spliced standstill alarms. `tests.benchmarks.alarms` prints it."""

from collections import Counter
from itertools import product

import numpy as np

from tests.benchmarks.alarm_truth import alarm_spans
from tests.benchmarks.beat_scoring import Found, read_annotated, record_names
from tests.shared import DATA
from tests.soak.checks import distance_s
from tests.stream.alarms.standstill import (
    ARTEFACTS,
    SPLICED,
    asystole_delay_s,
    drifting_delay_s,
    standstill,
)
from tests.stream.feeding import run_ecg

SHORT_PAUSE_S, LONG_PAUSE_S = 3.4, 15  # either side of the asystole limit


def report_standstills():
    print("seconds from the last beat to asystole, least / median / most, by the artefact's start")
    for after_s in (0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4):
        delays_s = []
        for record, artefact in product(SPLICED, ARTEFACTS):
            ecg, fs_hz, last_beat_s = standstill(DATA, record, artefact, after_s)
            spans = alarm_spans(run_ecg(ecg, fs_hz), "asystole")
            delays_s.append(spans[0][0] - last_beat_s if spans else np.inf)
        least_s, *_, most_s = sorted(delays_s)
        print(f"  {after_s:3} s: {least_s:.1f} / {np.median(delays_s):.1f} / {most_s:.1f}", end="")
        print(f", {np.sum(np.array(delays_s) <= 6)} of {len(delays_s)} within 6 s")


def report_standstills_anywhere():
    rng, delays_s = np.random.default_rng(0), {}
    for name in record_names("mitdb"):
        record = read_annotated(name)
        beats_s = record.beats_s[(record.beats_s > 31) & (record.beats_s < 1780)]
        delays_s[name] = np.array([drifting_delay_s(record, t_s, rng) for t_s in beats_s[::10]])
    every_s = np.concatenate([*delays_s.values()])
    late = {name: int(np.sum(each > 6)) for name, each in delays_s.items() if np.any(each > 6)}
    print(f"a standstill of 7 s after every tenth beat: {len(every_s)} tried")
    print(f"  alarmed within 6 s: {np.sum(every_s <= 6)}, under 4 s: {np.sum(every_s < 4)}")
    print(f"  later or not at all: {late}")


def report_doubtful_last_beats():
    rng, counts = np.random.default_rng(0), Counter()
    for name in (*record_names("mitdb"), *record_names("nstdb")):
        record = read_annotated(name)
        found = Found(record.leads[0], record.fs_hz)
        beats_s = record.beats_s[(record.beats_s > 60) & (record.beats_s < 1780)]
        doubtful_s = beats_s[distance_s(beats_s, found.beats_s[~found.good]) < 0.05]
        for last_s in rng.permutation(doubtful_s)[:30]:
            counts["tried"] += 1
            counts["short pauses taken for asystole"] += (
                _paused_delay_s(record, last_s, SHORT_PAUSE_S, rng) < np.inf
            )
            delay_s = _paused_delay_s(record, last_s, LONG_PAUSE_S, rng)
            counts["standstills alarmed under 4 s"] += delay_s < 4
            counts["standstills alarmed within 6 s"] += delay_s <= 6
    print("after a true beat that is graded doubtful")
    for what, count in counts.items():
        print(f"  {what}: {count}")


def _paused_delay_s(record, last_s, pause_s, rng):
    """With a still baseline between the beat at `last_s` and the next."""
    ecg, fs_hz = record.leads[0], record.fs_hz
    before = ecg[: round((last_s + 0.45) * fs_hz)]
    after = ecg[round((record.beats_s[record.beats_s > last_s][0] - 0.3) * fs_hz) :]
    still = before[-1] + rng.normal(0, 0.008, round((pause_s - 0.75) * fs_hz))
    spliced = np.concatenate((before, still, after[: round(3 * fs_hz)] - after[0] + before[-1]))
    return asystole_delay_s(spliced, fs_hz, last_s)
