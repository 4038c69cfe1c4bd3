"""From input samples to three signals at the working rate, all without phase shift.

`wave` is the PPG below 8 Hz, `slope` its change per tick, `rise` that slope smoothed.
"""

from vagal.devices.chunks import Floats
from vagal.stream.beats.kernel.compiling import stage
from vagal.stream.beats.kernel.resampling import (
    LARGEST_VALUE,
    TICK_HZ,
    kaiser_taps,
    place_tick,
    reach_of,
    tap_sum,
)
from vagal.stream.beats.ppg.state import LOWPASS_LAG, RING, WRAP, State

RISE_LAG = 5  # ticks by which `rise` trails `wave`
BRIDGED_GAP_S = 0.05
FLAT_S = 1.0

_CUTOFF_HZ = 8.0


def lowpass_taps(fs_hz: float) -> Floats:
    return kaiser_taps(fs_hz, reach_of(LOWPASS_LAG, fs_hz), _CUTOFF_HZ, 5.0)


@stage
def take_sample(s: State, value: float) -> None:
    """Store a sample. A gap holds the last value, and neither it nor a flat line leaves a step."""
    s.index += 1
    if abs(value) < LARGEST_VALUE:
        moves_again = s.still_length >= FLAT_S * s.fs_hz and value != s.previous
        if s.gap_length > BRIDGED_GAP_S * s.fs_hz or moves_again:
            s.offset += value - s.previous
            s.heard_tick = int(s.index * TICK_HZ / s.fs_hz)
            s.still_length = 0
        s.gap_length = 0
        s.still_length = s.still_length + 1 if value == s.previous else 0
        s.previous = value
    else:
        s.gap_length += 1
        s.missing_count += 1
    at = s.index & WRAP
    s.samples[at] = s.samples[at + RING] = s.previous - s.offset


@stage
def filter_tick(s: State, taps: Floats) -> None:
    s.tick += 1
    phase = int(place_tick(s.tick, s.fs_hz, len(taps))[1])
    level = tap_sum(taps, phase, s.samples, (s.index & WRAP) + RING)
    s.wave[s.tick & WRAP] = level
    s.slope[(s.tick - 1) & WRAP] = (level - s.wave[(s.tick - 2) & WRAP]) / 2
    climb = level - s.wave[(s.tick - 2 * RISE_LAG) & WRAP]
    s.rise[(s.tick - RISE_LAG) & WRAP] = climb / (2 * RISE_LAG)
