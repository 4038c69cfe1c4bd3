"""A simulated patient as an endless recording: the source `sim:PROFILE?seed=N&fs=HZ`."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from vagal.devices.bounds import number_within
from vagal.devices.chunks import Samples, Signal
from vagal.devices.errors import SourceError
from vagal.devices.recording import Channel, Recording
from vagal.simulators.physiology.patient import Patient
from vagal.simulators.physiology.profiles import PROFILES, Profile
from vagal.simulators.physiology.sensors import RATES_HZ, UNITS

_SHORT_NAMES = {
    "early": "early-neuropathy",
    "established": "established-neuropathy",
    "af": "atrial-fibrillation",
}
_CHANNEL_NAMES = {Signal.ECG: "ECG", Signal.PPG: "PPG"}
_LOWEST_HZ, _HIGHEST_HZ = 100.0, 2000.0
_BATCH_S = 30.0  # drawn at once, which is several times faster than piece by piece
_PIECE_S = 2.0


@dataclass(frozen=True)
class Simulation:
    """What a spec asks for: enough to make a `Patient`."""

    name: str
    profile: Profile
    seed: int
    rates_hz: dict[Signal, float]


def parse_simulation(spec: str) -> Simulation:
    """Read what follows `sim:`, such as `healthy` or `af?seed=3&fs=130`."""
    given, _, query = spec.partition("?")
    name = given.strip().lower().replace("_", "-")
    name = _SHORT_NAMES.get(name, name)
    if name not in PROFILES:
        raise SourceError(
            f"There is no simulated profile {given!r}. Choose one of: {', '.join(PROFILES)}."
        )
    seed, rates_hz = 0, dict(RATES_HZ)
    for option in filter(None, query.split("&")):
        key, _, value = option.lower().partition("=")
        if key == "seed":
            seed = _seed(value)
        elif key == "fs":
            rates_hz[Signal.ECG] = _rate_hz(value)
        else:
            raise SourceError(
                f"The simulator has no option {key!r}. It takes seed and fs, "
                f"as in sim:{name}?seed=3&fs=130."
            )
    return Simulation(name, PROFILES[name], seed, rates_hz)


def open_simulation(spec: str) -> Recording:
    """Every channel replays the same person from the same seed, so they agree with each other."""
    simulation = parse_simulation(spec)
    channels = tuple(
        Channel(
            _CHANNEL_NAMES.get(signal, signal.value),
            signal,
            fs_hz,
            UNITS[signal],
            partial(_pieces, simulation, signal),
        )
        for signal, fs_hz in simulation.rates_hz.items()
    )
    note = f"Simulated, not a real person. {simulation.profile.summary}."
    name = f"sim:{simulation.name}"
    return Recording(name, "simulation", channels, math.inf, notes=(note,), simulated=True)


def _pieces(simulation: Simulation, signal: Signal) -> Iterator[Samples]:
    fs_hz = simulation.rates_hz[signal]
    patient = Patient(simulation.profile, simulation.seed, {signal: fs_hz})
    size = round(_PIECE_S * fs_hz)
    while True:
        for chunk in patient.advance(_BATCH_S).chunks:
            for first in range(0, len(chunk.values), size):
                start_s, values = chunk.start_s + first / fs_hz, chunk.values[first : first + size]
                yield Samples(signal, fs_hz, start_s, values, chunk.unit, chunk.lead_off)


def _seed(text: str) -> int:
    if not (text.isdecimal() and len(text) <= 20):
        raise SourceError(
            f"The simulator's seed is a whole number of up to 20 digits, not {text!r}. Try seed=3."
        )
    return int(text)


def _rate_hz(text: str) -> float:
    if (fs_hz := number_within(text, _LOWEST_HZ, _HIGHEST_HZ)) is None:
        raise SourceError(
            f"The simulator's fs is an ECG rate from {_LOWEST_HZ:g} to {_HIGHEST_HZ:g} Hz, "
            f"not {text!r}. Try fs=250."
        )
    return fs_hz
