"""What the labels of a record say about each kind of alarm. docs/alarms.md gives the rules."""

from typing import NamedTuple

import numpy as np
import wfdb

from tests.benchmarks.beat_scoring import BEAT_SYMBOLS
from tests.shared import DATA
from tests.stream.feeding import only, run_rr
from vagal.stream import Alarm

ECTOPIC_SYMBOLS = list("AaJSVrFejnE")
RATES = ("bradycardia", "tachycardia", "extreme_bradycardia", "extreme_tachycardia")
RHYTHMS = ("irregular_rhythm", "frequent_ectopy")
SIGNAL_FAULTS = ("poor_signal", "no_beats", "flat_signal", "lead_off", "signal_lost")
NSTDB_NOISE_S = [(start_s, start_s + 120) for start_s in range(300, 1806, 240)]


class Truth(NamedTuple):
    """Spans of time, each a start and an end in seconds."""

    holds: list  # an alarm is true here
    episodes: list  # and due here


NEVER = Truth([], [])


def alarm_spans(events, name, shift_s=0.0):
    edges_s = [alarm.t_s + shift_s for alarm in only(Alarm, events) if alarm.name == name]
    return list(zip(edges_s[::2], [*edges_s[1::2], np.inf], strict=False))


def spans_where(times_s, holds):
    edges = np.flatnonzero(np.diff(holds, prepend=False, append=False)).reshape(-1, 2)
    return [(times_s[first], times_s[end - 1]) for first, end in edges]


def lasting(spans, least_s):
    return [(start_s, end_s) for start_s, end_s in spans if end_s - start_s >= least_s]


def _labelled_spans(changes, wanted):
    """From the times at which a label changes, and the new labels."""
    times_s = [t_s for t_s, _ in changes] + [np.inf]
    holds = np.array([wanted(label) for _, label in changes], bool)
    return [
        (times_s[first], times_s[last + 1]) for first, last in spans_where(range(len(holds)), holds)
    ]


def _ventricular_runs(beats_s, symbols):
    """Runs of ventricular beats, from where five of them first pass 100 bpm."""
    runs = []
    for first, last in spans_where(range(len(symbols)), symbols == "V"):
        run_s = beats_s[first : last + 1]
        fast_s = run_s[4:][run_s[4:] - run_s[:-4] < 4 * 60 / 100]
        runs += [(fast_s[0], run_s[-1])] if len(fast_s) else []
    return runs


def _frequent_ectopy(beats_s, symbols):
    """When over a tenth of the last minute's beats were ectopic."""
    seconds = np.arange(30, beats_s[-1])
    first, end = beats_s.searchsorted([seconds - 60, seconds])
    counts = np.append(0, np.cumsum(np.isin(symbols, ECTOPIC_SYMBOLS)))
    return spans_where(seconds, counts[end] - counts[first] > 0.1 * (end - first))


def annotated_truth(name, lead):
    marks = wfdb.rdann(str(DATA / name), "atr")
    times_s, symbols = marks.sample / marks.fs, np.array(marks.symbol)
    notes = [(t_s, note.strip("\0")) for t_s, note in zip(times_s, marks.aux_note, strict=True)]
    rhythms = [(t_s, note) for t_s, note in notes if note.startswith("(")]
    flutter, ventricular, irregular = (
        _labelled_spans(rhythms, labels.__contains__)
        for labels in (["(VFL"], ["(VT", "(VFL"], ["(AFIB", "(AFL"])
    )
    is_beat = np.isin(symbols, BEAT_SYMBOLS)
    beats = times_s[is_beat], symbols[is_beat]
    ectopy = _frequent_ectopy(*beats)
    truth = {
        "ventricular_fibrillation": Truth(flutter, lasting(flutter, 4)),
        "ventricular_tachycardia": Truth(ventricular, _ventricular_runs(*beats)),
        "irregular_rhythm": Truth(irregular, lasting(irregular, 30)),
        "frequent_ectopy": Truth(ectopy, lasting(ectopy, 60)),
    }
    waves_s = times_s[is_beat | (symbols == "!")]
    ideal = run_rr(np.diff(waves_s) * 1000)
    for kind in ("asystole", *RATES):
        spans = alarm_spans(ideal, "no_pulse" if kind == "asystole" else kind, waves_s[0])
        truth[kind] = Truth(spans, spans)
    # A change of quality has a bit for each lead, set if it is noisy or unreadable.
    changes = list(zip(times_s[symbols == "~"], marks.subtype[symbols == "~"], strict=True))
    noisy = _labelled_spans(changes, lambda bits: bits >> lead & 1)
    noisy += NSTDB_NOISE_S if name.startswith("nstdb") else []
    return truth | dict.fromkeys(SIGNAL_FAULTS, Truth(noisy, []))


def bidmc_truth(record, ecg_events=None):
    """From the bedside monitor's own numbers. With the ECG's events, for the pulse."""
    path = DATA / "bidmc" / f"bidmc_{record}_Numerics.csv"
    seconds, hr_bpm, pulse_bpm = np.genfromtxt(path, delimiter=",", skip_header=1).T[:3]
    if not (hr_bpm.min() > 50 and hr_bpm.max() < 120):
        raise ValueError(f"the rate of bidmc {record} passes a limit, so its alarms may be true")
    lethal = ("asystole", "no_pulse", "ventricular_fibrillation", "ventricular_tachycardia")
    truth = dict.fromkeys((*lethal, *RATES), NEVER)
    blank = spans_where(seconds, np.isnan(hr_bpm if ecg_events is None else pulse_bpm))
    truth |= dict.fromkeys(SIGNAL_FAULTS, Truth(blank, []))
    for kind in RHYTHMS if ecg_events else ():
        spans = alarm_spans(ecg_events, kind)
        truth[kind] = Truth(spans, spans)
    return truth
