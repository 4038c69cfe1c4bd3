"""Spoil clean ECG as real sensors do, run the finder on it, and label what its networks saw."""

from functools import cache

import numpy as np
from scipy import io, ndimage, signal

from tests.scripts import train_beat_hearts as hearts
from tests.scripts.train_beat_hearts import FS_HZ, UNKNOWN, log_uniform, smooth_noise
from tests.shared import DATA
from vagal.stream.beats.ecg import EcgBeatFinder
from vagal.stream.beats.kernel.resampling import TICK_HZ
from vagal.stream.beats.qrs.filters import BAND_TAPS
from vagal.stream.beats.qrs.network import LAYER_SIZES, TRACE_COLUMNS

SPOILT_NOISE_RATIO = 0.2  # in the QRS band; it moves a beat by about 2 ms

_NEAR = np.arange(-200, 201, 10)
_BAND = signal.resample_poly(np.pad(BAND_TAPS, 3), 5, 2)


@cache
def recorded_noise(name):
    """At unit power and the training rate."""
    noise = io.loadmat(DATA / "nstdb-noise" / f"{name}.mat")[name].squeeze()
    noise = signal.resample_poly(noise - noise.mean(0), 25, 36).ravel("F")
    return noise / noise.std()


def _filtered(values, cutoff_hz, kind, order=1):
    warped = signal.butter(order, cutoff_hz, kind, fs=FS_HZ)
    return signal.lfilter(*warped, values - values[0])


def _jolts(rng, count, per_s):
    """Steps and spikes that die away, as when an electrode moves."""
    kicks = (rng.random(count) < per_s / FS_HZ) * rng.laplace(size=count)
    jolts = signal.lfilter([1], [1, -np.exp(-1 / (log_uniform(rng, 0.008, 0.6) * FS_HZ))], kicks)
    return ndimage.gaussian_filter1d(jolts, log_uniform(rng, 0.7, 9))


def _one_noise(rng, count, noise_names):
    kind = rng.choice(["recorded", "motion", "coloured", "jolts"], p=[0.45, 0.35, 0.14, 0.06])
    if kind == "recorded":
        source = recorded_noise(rng.choice(noise_names))
        places = np.arange(count) * rng.uniform(0.7, 1.5)
        start = rng.integers(len(source) - 2 * count)
        noise = np.interp(places, np.arange(2 * count), source[start : start + 2 * count])
        return noise[:: rng.choice([-1, 1])] * rng.choice([-1, 1])
    if kind == "jolts":
        return 4 * _jolts(rng, count, log_uniform(rng, 0.1, 2))
    if kind == "motion":
        noise = sum(_jolts(rng, count, log_uniform(rng, 1, 6)) for _ in range(3))
        noise += noise.std() * rng.uniform(0, 1) * smooth_noise(rng, count, rng.uniform(4, 14))
        noise = _filtered(noise, rng.uniform(0.3, 2), "high")
        return noise / (noise.std() + 1e-9)
    noise = _filtered(rng.normal(size=count), log_uniform(rng, 0.5, 120), "low")
    return 0.6 * noise / noise.std() * np.exp(rng.choice([0, 0.7]) * smooth_noise(rng, count, 3))


def _noise(rng, count, noise_names):
    """For a QRS complex of unit height."""
    noise = rng.normal(size=count) * log_uniform(rng, 0.001, 0.04)
    noise += smooth_noise(rng, count, log_uniform(rng, 0.3, 2)) * log_uniform(rng, 0.003, 0.4)
    if rng.random() < 0.22:  # a quiet start, then exercise
        one = sum(_one_noise(rng, count, noise_names) for _ in range(2))
        one *= log_uniform(rng, 0.15, 1.0) / max(_band_size(one, FS_HZ).mean(), 0.3)
        start, stop = rng.uniform([0.1, 0.6], [0.4, 1.3]) * count
        return noise + one * np.interp(
            range(count), [start, start + 50, stop, stop + 50], [0, 1, 1, 0]
        )
    for _ in range(rng.choice(3, p=[0.4, 0.45, 0.15])):
        one = _one_noise(rng, count, noise_names) * log_uniform(rng, 0.03, 0.7)
        if rng.random() < 0.45:
            bursts = smooth_noise(rng, count, log_uniform(rng, 0.15, 1.5)) > rng.uniform(0, 1.5)
            one *= ndimage.uniform_filter1d(1.0 * bursts, 15) * rng.choice([1, 2, 6])
        noise += one
    return noise


def _gain(rng, count):
    gain = np.ones(count)
    if rng.random() < 0.25:
        start = rng.integers(count)
        gain[start : start + int(log_uniform(rng, 3, 60) * FS_HZ)] = log_uniform(rng, 0.03, 8)
    return ndimage.uniform_filter1d(gain, rng.choice([5, 100, 500]))


def _digitised(rng, values, height):
    if rng.random() < 0.06:
        values = np.clip(values, *np.quantile(values, [rng.uniform(0, 0.03), rng.uniform(0.96, 1)]))
    if rng.random() < 0.15:
        step = height / log_uniform(rng, 12, 200)
        values = np.round(values / step) * step
    for _ in range(rng.choice([0, 0, 0, 0, 1, 5])):
        start = rng.integers(len(values))
        values[start : start + int(log_uniform(rng, 1, 1000))] = np.nan
    return values


def _heart(rng, names):
    count = FS_HZ * rng.choice([12, 40, 40, 60])
    kind = rng.random()
    if kind < 0.05:
        return hearts.impostor(rng, count)
    if kind < 0.33:
        heart = hearts.drawn_heart(rng, count)
    else:
        heart = hearts.recorded_heart(rng, rng.choice(names), count)
    if rng.random() < 0.15:  # atrial fibrillation or flutter
        waves = hearts.oscillation(rng, len(heart.values), rng.uniform(4, 8), rng.uniform(0, 1.2))
        heart.values += heart.height() * log_uniform(rng, 0.015, 0.1) * waves
    if rng.random() < 0.06:
        hearts.fibrillate(rng, heart)
    return heart


def _band_size(values, width):
    power = ndimage.uniform_filter1d(np.convolve(values, _BAND, "same") ** 2, width)
    return np.sqrt(np.abs(power)) + 1e-12


def _label_candidates(heart, noise, at, missing):
    """Columns as the beat network's outputs, for candidates at these samples."""
    labels = np.full((len(at), 4), UNKNOWN, np.float32)
    labels[:, 0], labels[:, 1] = 0, 1
    if len(heart.beats):
        size = ndimage.uniform_filter1d(_band_size(heart.values, 15), 9)
        around = np.clip(heart.beats[:, None] + np.arange(-18, 19), 0, len(size) - 1)
        peaks = around[np.arange(len(around)), size[around].argmax(1)]
        nearest = np.abs(at[:, None] - peaks).argmin(1)
        peak = peaks[nearest]
        away = at - peak
        twin = (np.abs(away) <= 28) & (size[at] > 0.7 * size[peak])
        true = (np.abs(away) <= 15) | twin
        scale = np.maximum(size[peak], 0.7 * ndimage.median_filter(size[peaks], 5)[nearest])
        spoilt = _band_size(noise, FS_HZ // 2)[at] > SPOILT_NOISE_RATIO * scale
        truths = [np.ones(len(at)), spoilt, heart.broad[nearest], heart.odd[nearest]]
        labels[true] = np.column_stack(truths)[true]
        labels[nearest < 3, 3] *= np.where(labels[nearest < 3, 3] == 1, UNKNOWN, 1)
        # The tail of a missed beat is neither right nor wrong; nor is a beat this lead hides.
        hidden = size[peak] < 1.3 * np.median(
            size[np.clip(peak[:, None] + _NEAR, 0, around.max())], 1
        )
        labels[(~true & (away > 0) & (away < 33)) | (true & (hidden | missing[peak]))] = UNKNOWN
    labels[heart.fibrillation[at] == 1] = UNKNOWN
    return labels


def _label_windows(heart, ends):
    share = heart.fibrillation[np.maximum(ends[:, None] - np.arange(0, 3 * FS_HZ, 25), 0)].mean(1)
    return np.select([share > 0.8, share < 0.2], [1, 0], UNKNOWN).astype(np.float32)[:, None]


def play_scene(rng, names, noise_names, networks):
    """Inputs and labels for each network, from one random stretch of ECG."""
    heart = _heart(rng, names)
    count, height = len(heart.values), heart.height()
    noise = height * _noise(rng, count, noise_names)
    for chance, kind, cutoffs_hz in ((0.25, "high", (0.5, 5)), (0.2, "low", (18, 45))):
        if rng.random() < chance:
            cutoff_hz = log_uniform(rng, *cutoffs_hz)
            heart.values, noise = (_filtered(x, cutoff_hz, kind) for x in (heart.values, noise))
    gain = _gain(rng, count)
    if np.diff([0, *heart.beats, count]).max() > 3 * FS_HZ:
        gain = np.minimum(gain, 1.5)  # or a lone P wave would be the image of a beat
    heart.values = (heart.values - np.median(heart.values)) * gain
    noise *= gain if rng.random() < 0.7 else np.maximum(gain, 0.3)
    fs_hz = FS_HZ * np.exp(rng.normal(0, 0.08))  # a wrong rate stretches time for free
    hum = np.sin(2 * np.pi * rng.choice([50, 60]) / fs_hz * np.arange(count) + rng.uniform(0, 7))
    hum *= height * log_uniform(rng, 0.02, 2) * (rng.random() < 0.15)
    values = _digitised(rng, heart.values + noise + hum, height)

    trace = np.zeros((1500, TRACE_COLUMNS), np.float32)
    finder = EcgBeatFinder(fs_hz, networks=networks, trace=trace)
    finder.push(values)
    finder.flush()
    examples = {}
    for name, sizes in LAYER_SIZES.items():
        rows = trace[trace[:, 1] == sizes[-1]]
        at = np.clip(np.round(rows[:, 0] * fs_hz / TICK_HZ).astype(int), 0, count - 1)
        if name == "beat":
            labels = _label_candidates(heart, noise, at, np.isnan(values))
        else:
            labels = _label_windows(heart, at)
        known = ~np.isnan(labels[:, 0])
        examples[name] = (rows[known, 2 : 2 + sizes[0]], labels[known])
    return examples
