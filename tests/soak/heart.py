"""Annotated ECG, into which asystoles are spliced."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import wfdb
from scipy.signal import resample_poly

# Sinus rhythm inside the alarm limits, in a clean first lead: any alarm is the soak's doing.
RECORDS = ("112", "115", "122")
RECORD_S = 1800
BEAT_SYMBOLS = ("N", "A", "V")
BEFORE_BEAT_S, AFTER_BEAT_S = 0.25, 0.45  # room for the P wave and for the T wave
NOISE_UV = 8.0


class Arrest(NamedTuple):
    last_beat_s: float
    next_beat_s: float


@dataclass
class Heart:
    values_uv: np.ndarray
    fs_hz: int
    beats_s: np.ndarray
    rng: np.random.Generator
    arrests: list[Arrest] = field(default_factory=list)

    @property
    def duration_s(self):
        return len(self.values_uv) / self.fs_hz

    def arrest(self, after_s, for_s):
        """A still baseline takes the place of some beats. At the end, it leads to the start."""
        last_s = self.beats_s[self.beats_s > after_s][0]
        again_s = np.append(self.beats_s, self.duration_s + self.beats_s[0])
        next_s = again_s[min(again_s.searchsorted(last_s + for_s), len(again_s) - 1)]
        first = round((last_s + AFTER_BEAT_S) * self.fs_hz)
        end = min(round((next_s - BEFORE_BEAT_S) * self.fs_hz), len(self.values_uv))
        levels_uv = self.values_uv.take([first, end], mode="wrap")
        still_uv = np.linspace(*levels_uv, end - first) + self.rng.normal(0, NOISE_UV, end - first)
        self.values_uv[first:end] = np.rint(still_uv)
        self.beats_s = self.beats_s[(self.beats_s <= last_s) | (self.beats_s >= next_s)]
        self.arrests.append(Arrest(float(last_s), float(next_s)))
        return self.arrests[-1]


def draw_heart(data, fs_hz, duration_s, rng):
    """A stretch of a MIT-BIH record that opens just before a beat."""
    path = str(data / "mitdb" / rng.choice(RECORDS))
    record, marks = wfdb.rdrecord(path, channels=[0]), wfdb.rdann(path, "atr")
    beats_s = marks.sample[np.isin(marks.symbol, BEAT_SYMBOLS)] / record.fs
    opening_s = beats_s[beats_s > rng.uniform(1, RECORD_S - duration_s)][0] - BEFORE_BEAT_S
    first, count = round(opening_s * fs_hz), round(duration_s * fs_hz)
    values_mv = resample_poly(record.p_signal[:, 0], fs_hz, int(record.fs))[first : first + count]
    # With noise of its own, no stretch of samples is found twice, in this heart or another.
    values_uv = np.rint(1000 * values_mv + rng.normal(0, NOISE_UV, count)).astype(np.int64)
    beats_s -= first / fs_hz
    return Heart(values_uv, fs_hz, beats_s[(beats_s > 0) & (beats_s < duration_s)], rng)
