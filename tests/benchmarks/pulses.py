"""The pulse finder against the ECG, wearables' own intervals, noise and NeuroKit2.

Run as `python -m tests.benchmarks.pulses`. Every figure in docs/pulse.md comes from here.
"""

import zipfile
from fractions import Fraction
from functools import cache

import numpy as np
import wfdb
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, signal

from tests.benchmarks.beat_scoring import TOLERANCE_S, Found, f1_pct, match
from tests.shared import DATA
from tests.stream.beats.recordings import bidmc
from vagal.stream.analysis.batch import analyze
from vagal.stream.beats.ppg import find_pulses
from vagal.stream.settings import Settings

BIDMC = ("01", "02", "03", "04", "05", "06", "07", "09", "10", "11", "12", "13", "22", "23")
NOISE_BANDS_HZ = ((0.1, 0.5), (0.5, 3), (1, 2), (2, 5), (0.5, 8), (0.05, 20))


@cache
def bidmc_signal(record, name):
    return bidmc(DATA / "bidmc" / f"bidmc_{record}_Signals.csv.gz", name)[0]


@cache
def bidmc_beats_s(record):
    return Found(bidmc_signal(record, "II"), 125).beats_s


def resampled(values, from_hz, to_hz):
    ratio = Fraction(to_hz, from_hz)
    return signal.resample_poly(values, ratio.numerator, ratio.denominator, padtype="line")


def band_noise(band_hz, count, seed=0):
    """At 125 Hz."""
    sections = signal.butter(2, band_hz, "band", fs=125, output="sos")
    return signal.sosfilt(sections, np.random.default_rng(seed).normal(size=count))


def best_lag_s(beats_s, pulses_s, lags_s=None):
    def fit(lag_s):
        nearest = ((pulses_s[1:] + pulses_s[:-1]) / 2).searchsorted(beats_s + lag_s)
        away_s = np.abs(pulses_s[nearest] - beats_s - lag_s)
        return np.sum(away_s <= TOLERANCE_S) - away_s.clip(0, TOLERANCE_S).mean()

    return max(np.arange(0, 1, 0.02) if lags_s is None else lags_s, key=fit)


def count_errors(beats_s, pulses_s):
    """True, false and missed pulses. A premature beat and its pulse count for nothing."""
    rr_s = np.diff(beats_s, prepend=2 * beats_s[0] - beats_s[1])
    counted = rr_s >= 0.8 * ndimage.median_filter(rr_s, 11, mode="nearest")
    paired, _ = match(beats_s + best_lag_s(beats_s, pulses_s), pulses_s)
    true = counted[paired].sum()
    return np.array([true, len(pulses_s) - len(paired), counted.sum() - true])


def interval_errors_ms(beats_s, pulses_s, good, lags_s=None):
    """For the intervals whose two beats each have a good pulse, NaN for the others."""
    times_s = np.full(len(beats_s), np.nan)
    lag_s = best_lag_s(beats_s, pulses_s, lags_s)
    beats, pulses = match(beats_s + lag_s, pulses_s[good])
    times_s[beats] = pulses_s[good][pulses]
    return 1000 * (np.diff(times_s) - np.diff(beats_s))


def polar():
    """The first optical channel, its rate, and the sensor's own intervals in seconds."""
    folder, options = DATA / "exports/polar_sensor_logger", {"delimiter": ";", "skiprows": 1}
    values = np.loadtxt(folder / "Polar_Sense_PPG.txt", usecols=2, **options)
    return values, 54.75, np.loadtxt(folder / "Polar_Sense_PPI.txt", usecols=1, **options) / 1000


def empatica():
    with zipfile.ZipFile(DATA / "exports/empatica_e4/1635148245_A00204.zip") as archive:
        beats_s = np.loadtxt(archive.open("IBI.csv"), delimiter=",", skiprows=1, usecols=0)
        return np.loadtxt(archive.open("BVP.csv"))[2:], 64, beats_s


def show_f1(title, counts):
    print(f"{title:28} F1 {f1_pct(counts):.2f}  true, false, missed {counts}")


def score_bidmc(title, find):
    found = [find(bidmc_signal(record, "PLETH")) for record in BIDMC]
    show_f1(title, sum(map(count_errors, map(bidmc_beats_s, BIDMC), found)))


def detection():
    import neurokit2

    def peer(values, method):
        cleaned = neurokit2.ppg_clean(values, 125)
        return neurokit2.ppg_findpeaks(cleaned, 125, method=method)["PPG_Peaks"] / 125

    score_bidmc("inverted", lambda values: find_pulses(-values, 125).upstrokes_s)
    score_bidmc("bidmc", lambda values: find_pulses(values, 125).upstrokes_s)
    for fs in (25, 55, 64, 2000):
        score_bidmc(f"{fs} Hz", lambda x, fs=fs: find_pulses(resampled(x, 125, fs), fs).upstrokes_s)
    for method in ("elgendi", "charlton"):
        score_bidmc(f"NeuroKit2 {method}", lambda x, method=method: peer(x, method))
    record = wfdb.rdrecord(str(DATA / "bedside/a103l")).p_signal
    pulses_s = find_pulses(record[:, 2], 250).upstrokes_s
    show_f1("bedside a103l", count_errors(Found(record[:, 0], 250).beats_s, pulses_s))


def timing():
    for fs_hz in (125, 25):
        found = [
            find_pulses(resampled(bidmc_signal(record, "PLETH"), 125, fs_hz), fs_hz)
            for record in BIDMC
        ]
        for mark in ("feet_s", "upstrokes_s", "peaks_s"):
            errors_ms = [
                interval_errors_ms(bidmc_beats_s(record), getattr(pulses, mark), pulses.good)
                for record, pulses in zip(BIDMC, found, strict=True)
            ]
            spread_ms = np.median([np.nanstd(each) for each in errors_ms])
            print(
                f"{fs_hz} Hz {mark:12} SD of the interval error, median record {spread_ms:.1f} ms"
            )


def polar_differences_ms():
    """The sensor's intervals have no exact times, so each run of 20 is laid where it fits best."""
    values, fs_hz, own_s = polar()
    ours = sliding_window_view(np.diff(find_pulses(values, fs_hz).upstrokes_s), 20)
    for first in range(0, len(own_s) - 20, 20):
        away_s = np.abs(ours[max(first - 15, 0) : first + 15] - own_s[first : first + 20])
        yield from 1000 * away_s[np.median(away_s, axis=1).argmin()]


def empatica_errors_ms():
    values, fs_hz, beats_s = empatica()
    pulses = find_pulses(values, fs_hz)
    return interval_errors_ms(beats_s, pulses.upstrokes_s, pulses.good, np.arange(-0.5, 0.5, 0.02))


def wearables():
    good = find_pulses(*polar()[:2]).good
    print(f"Polar: {len(good)} pulses, {good.sum()} good; median difference", end=" ")
    print(f"{np.median(list(polar_differences_ms())):.1f} ms")
    errors_ms = empatica_errors_ms()
    print(f"Empatica: {np.isfinite(errors_ms).mean():.0%} of its intervals paired;", end=" ")
    print(f"median difference {np.nanmedian(np.abs(errors_ms)):.1f} ms")
    good = find_pulses(np.loadtxt(DATA / "exports/opensignals/bvp_sample.txt")[:, -1], 1000).good
    print(f"OpenSignals: {len(good)} pulses, {good.sum()} good")


def noise():
    """An hour of each band from a cold start, and minutes of it in the place of a known pulse."""
    cold = warm = 0
    for band_hz in NOISE_BANDS_HZ:
        hour = band_noise(band_hz, 125 * 3600)
        cold += find_pulses(hour, 125).good.sum()
        for record, minute in zip(BIDMC, hour.reshape(60, -1), strict=False):
            lead_in = bidmc_signal(record, "PLETH")[-2500:]
            minute = lead_in[-1] + (minute - minute[0]) * lead_in.std() / minute.std()
            pulses = find_pulses(np.concatenate([lead_in, minute]), 125)
            warm += np.sum(pulses.good & (pulses.upstrokes_s > 20.2))
    bands = len(NOISE_BANDS_HZ)
    print(f"good pulses in noise: {cold / bands:.1f} an hour from a cold start, ", end="")
    print(f"{warm / bands / len(BIDMC):.1f} in the minute after a real pulse")


def variability():
    for record in BIDMC:
        both = [
            analyze(bidmc_signal(record, name), Settings(signal=kind, fs_hz=125, age_years=60))
            for name, kind in (("II", "ecg"), ("PLETH", "ppg"))
        ]
        for name in ("rmssd_ms", "sdnn_ms", "cvi"):
            print(name, *(f"{each.features.get(name, np.nan):6.2f}" for each in both), end="  ")
        print(record, *(each.screening.label for each in both), "(ECG, then pulse)", end=" ")
        print(*(f"no_pulse:{a.state}@{a.t_s:.0f}" for a in both[1].alarms if a.name == "no_pulse"))


if __name__ == "__main__":
    for part in (detection, timing, wearables, noise, variability):
        part()
