"""What a series of numbers looks like, for when nothing names it."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vagal.devices.chunks import Floats

_SHORTEST_RR_MS, _LONGEST_RR_MS = 230, 3000  # of the median: 260 down to 20 beats a minute
_STRONG_ECHO = 0.45  # an autocorrelation; at long lags only periodic breathing comes close


def interval_unit(values: Floats) -> str | None:
    """The unit in which the values would be heartbeat intervals."""
    positive = values[values > 0]
    typical = np.median(positive) if len(positive) else 0
    if _SHORTEST_RR_MS <= typical <= _LONGEST_RR_MS:
        return "ms"
    return "s" if _SHORTEST_RR_MS <= typical * 1000 <= _LONGEST_RR_MS else None


def like_intervals(values: Floats) -> bool:
    unit = interval_unit(values)
    if unit is None or np.sum(values < 0) > 1 + len(values) / 1000:
        return False
    if len(values) > 5000 and not np.ptp(values):  # a flat line at a converter's midpoint
        return False
    rr_ms = values[values != 0] * (1000 if unit == "s" else 1)
    beatlike = np.mean((rr_ms > 150) & (rr_ms < 4000)) > 0.85
    return bool(beatlike) and np.mean(values == 0) < 0.3 and not _shows_heartbeats(values)


def like_heart_rate(values: Floats) -> bool:
    beating = values[values != 0]
    if not len(beating) or beating.min() < 0 or _shows_heartbeats(values):
        return False
    return bool(np.mean((beating >= 25) & (beating < _SHORTEST_RR_MS)) > 0.9)


def like_inverted_heart_rate(rr_ms: Floats) -> bool:
    """Whether each value is within 1 ms of 60000 over a whole number, beyond any chance."""
    distinct_ms = np.unique(np.round(rr_ms[rr_ms >= _SHORTEST_RR_MS]))
    bpm = np.maximum(np.round(60_000 / distinct_ms), 1)
    chances = np.minimum(2 * bpm**2 / 60_000, 1)
    return bool(np.all(np.abs(distinct_ms - 60_000 / bpm) < 1) and np.prod(chances) < 1e-6)


def like_held_values(rr_ms: Floats) -> bool:
    """A steady heart repeats its intervals too, but then moves by one tick of the clock."""
    steps_ms = np.abs(np.diff(rr_ms))
    moves_ms = steps_ms[steps_ms > 0]
    if not 30 <= len(moves_ms) < 0.65 * len(steps_ms):
        return False
    return bool(
        np.percentile(moves_ms, 40) > 2.5 * np.diff(np.unique(rr_ms.round())).min(initial=99)
    )


def like_interpolated(rr_ms: Floats) -> bool:
    """Whether several values lie between one beat and the next, on a curve or a straight line.

    A sum of sines is as smooth, but lacks the power that a heart has at every slow frequency.
    """
    if len(rr_ms) < 400:
        return False
    steps_ms = np.diff(rr_ms[:8192])
    straight = np.abs(np.diff(steps_ms))[np.abs(steps_ms[1:]) >= 4] <= 1.5
    ruled = len(straight) >= 100 and straight.mean() > 0.35  # real lists reach 0.23
    cycles, step_power = _spectrum(steps_ms)
    slow = (cycles > 0.01) & (cycles <= 0.1)
    if step_power.max() >= 200 * np.percentile(step_power[slow], 25):
        return False
    # Undo the differencing. Rounding to whole ms sets a floor, so unrounded values get one too.
    power = step_power / (2 * np.sin(np.pi * cycles)) ** 2 + 1 / 12
    fall = np.percentile(power[slow], 25) / np.percentile(power[cycles >= 0.25], 75)
    return bool(fall > (16 if ruled else 400))  # real lists reach 85


def _spectrum(values: Floats) -> tuple[Floats, Floats]:
    """Frequencies in cycles a value, and the power at each in a typical stretch."""
    size = min(len(values), 512)
    taper = np.blackman(size)
    parts = sliding_window_view(values, size)[:: size // 2] * taper
    power = np.median(np.abs(np.fft.rfft(parts)[:, 1:]) ** 2, axis=0) / np.dot(taper, taper)
    return np.arange(1, len(power) + 1) / size, power


def like_row_numbers(values: Floats) -> bool:
    return len(values) > 2 and bool(np.mean(np.diff(values) == 1) > 0.9)


def like_time(values: Floats) -> bool:
    """Rising, with leeway for rounding, jitter and the odd reset."""
    steps = np.diff(values)
    return bool(np.sum(steps > 0) > 0 and np.sum(steps < 0) <= 0.02 * np.sum(steps > 0))


def like_spreadsheet_dates(values: Floats) -> bool:
    """Days since 1900, in steps far too small for seconds between beats or samples."""
    return bool(36_000 < values[0] < 60_000 and 0 < np.ptp(values) < 5e-5 * len(values))


def resolution_s(steps_s: Floats) -> float:
    """The power of ten that times were rounded to, or 0."""
    for quantum_s in (1.0, 0.1, 0.01, 0.001, 0.0001):
        if np.abs(steps_s - np.round(steps_s / quantum_s) * quantum_s).max() < 2e-6:
            return quantum_s
    return 0.0


def _shows_heartbeats(values: Floats) -> bool:
    """A converter's counts around 512 pass for milliseconds, but a waveform gives itself away.

    Steep strokes come back at a steady spacing of dozens of values, where a list of intervals
    swings within a breath and has its outliers at random.
    """
    for width in (1, 3, 9):  # averaging lifts the strokes of a fast, noisy recording
        slopes = _slopes(values, width)
        if len(slopes) < 199:
            break
        if width > 1 and np.percentile(np.abs(slopes), 99) < 0.025 * np.median(values):
            continue  # the steady intervals of a run have small steps that recur, too
        if _strokes_recur(slopes) or _strokes_recur(-slopes):
            return True
    if _is_looped(values):
        return False
    return _cycles_recur(values) or any(_spike_recurs(values[:4000], half) for half in (12, 24))


def _spike_recurs(values: Floats, half: int) -> bool:
    """Two or three QRS complexes show no steady spacing, but are copies of each other."""
    if len(values) < 8 * half:
        return False
    shapes = sliding_window_view(values, 2 * half + 1)
    shapes = shapes - shapes.mean(axis=1, keepdims=True)
    energies = (shapes**2).sum(axis=1)
    at = int(np.abs(shapes[:, half]).argmax())
    spike, height = shapes[at], abs(shapes[at, half])
    stands_out = energies[at] > 9 * np.median(energies)
    returns = abs(spike[:4].mean() - spike[-4:].mean()) < 0.3 * height
    # A pause, a premature beat or a run of fast ones comes in a single step.
    gradual = np.abs(np.diff(spike)).max() < 0.8 * height
    if not (stands_out and returns and gradual and spike[1:] @ spike[:-1] > 0.4 * energies[at]):
        return False
    likeness = 2 * (shapes @ spike) / (energies + energies[at])
    longest_without = np.diff(np.flatnonzero(likeness > 0.7), prepend=0, append=len(shapes)).max()
    likeness[max(0, at - 3 * half) : at + 3 * half] = 0
    return bool(likeness.max() > 0.9 and longest_without < 25 * half)


def _cycles_recur(values: Floats) -> bool:
    """A weak or noisy waveform has no clear strokes, but still repeats after 40 values or more."""
    if len(values) < 2000:
        return False
    for width in (2, 6, 18, 54):
        slopes = _slopes(values, width)
        if len(slopes) < 100:
            break
        for series in (slopes, np.abs(slopes)):
            early, late = _echoes(series, max(4, 40 // width))
            if width == 2 and np.median(early) > _STRONG_ECHO:  # breathing
                return False
            if np.median(late - early) > _STRONG_ECHO:
                return True
    return False


def _slopes(values: Floats, width: int) -> Floats:
    count = min(len(values) // width, 8000)
    return np.diff(values[: count * width].reshape(-1, width).mean(axis=1))


def _echoes(series: Floats, lag: int) -> tuple[Floats, Floats]:
    """For each stretch, its highest peak of autocorrelation before `lag`, and from there on."""
    size = min(len(series), 200)
    parts = series[: len(series) // size * size].reshape(-1, size)
    power = np.abs(np.fft.rfft(parts - parts.mean(axis=1, keepdims=True), 2 * size)) ** 2
    likeness = np.fft.irfft(power)[:, : size // 2]
    likeness /= np.maximum(likeness[:, :1], 1e-20)
    likeness[np.minimum.accumulate(likeness, axis=1) > 0] = 0  # the peak around lag zero
    return likeness[:, :lag].max(axis=1), likeness[:, lag:].max(axis=1)


def _is_looped(values: Floats) -> bool:
    """A list made longer by copying it repeats exactly, which no measured waveform does."""
    opening = values[:100].tobytes()
    return opening in values[100:].tobytes()


def _strokes_recur(slopes: Floats) -> bool:
    steep = np.percentile(slopes, 99.3)
    if steep <= 2.6 * np.median(np.abs(slopes)):  # a plain sine or noise has no strokes
        return False
    above = np.flatnonzero(slopes > 0.5 * steep)
    spacing = np.diff(above[np.diff(above, prepend=-99) > 12])
    if len(spacing) < 6 or np.median(spacing) < 30:
        return False
    # A stroke takes several samples; a premature beat is undone by the very next interval.
    smoothness = np.dot(slopes[1:], slopes[:-1]) / np.dot(slopes, slopes)
    sharpness = np.percentile(np.abs(slopes), 99) / np.mean(np.abs(slopes))
    throughout = spacing.sum() > 0.7 * len(slopes) and spacing.max() < 0.25 * len(slopes)
    if smoothness > 0.3 and sharpness > 5 and len(spacing) >= 8 and throughout:
        return True  # QRS complexes, in whatever rhythm
    steady = np.abs(spacing / np.median(spacing) - 1) < 0.25
    if (smoothness < 0.3 and sharpness < 4.5) or spacing[steady].sum() < 0.5 * len(slopes):
        return False
    return bool(steady.mean() > (0.9 if len(spacing) < 15 else 0.65))
