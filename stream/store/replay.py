"""A stored recording, presented as a file reader would. It starts at 0 s."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from functools import partial
from itertools import islice

import numpy as np

from vagal.devices.chunks import Intervals, Samples, Signal
from vagal.devices.recording import Channel, Recording
from vagal.stream.settings import Settings
from vagal.stream.store import contents
from vagal.stream.store.store import StoredRecording, open_store, recording_number

PIECE_COUNT = 2_000
WHOLE_SHARE = 0.9


def find_recording(spec: str) -> StoredRecording:
    with open_store() as store:
        return store.recording(recording_number(spec))


def open_stored(spec: str, settings: Settings) -> Recording:
    with open_store() as store:
        stored = store.recording(recording_number(spec))
        signals = {each.signal: each for each in contents.signals(store, stored.id)}
        window = contents.last_event(store, stored.id, "window")
    from_pulse = window["from_pulse"] if window else signals.keys() & {"ecg", "ppg"} == {"ppg"}
    main = signals.get(Signal.PPG if from_pulse else Signal.ECG)
    channels = [
        Channel(str(name), name, each.fs_hz, each.unit, partial(_samples, stored, name))
        for name, each in signals.items()
    ]
    channels.append(Channel("rr", Signal.RR, None, "ms", partial(_intervals, stored, from_pulse)))
    notes = _unheeded_details(stored, settings)
    if not (settings.hints.signal or settings.hints.channel):
        # Beats are to come from where they came from then, and not from the best on offer.
        rivals = {Signal.ECG, Signal.RR} - {main.signal if main else Signal.RR}
        channels = [channel for channel in channels if channel.signal not in rivals]
        if main and main.covered_s < WHOLE_SHARE * stored.duration_s:
            notes.append(
                f"The {main.signal.upper()} covers {main.covered_s:.0f} s of it. "
                "--signal rr reads the stored beats instead."
            )
    kind = f"{'SIMULATED, stored' if stored.simulated else 'Stored'} recording {stored.id}"
    started_at = datetime.fromisoformat(stored.started_at)
    return Recording(
        spec, kind, tuple(channels), stored.duration_s, started_at, tuple(notes), stored.simulated
    )


def _unheeded_details(stored: StoredRecording, settings: Settings) -> list[str]:
    then = stored.settings
    flags = [
        f"--{name.replace('_', '-')}"
        for name in ("pacemaker", "beta_blocker")
        if then.get(name) and not getattr(settings, name)
    ]
    if then.get("age_years") and settings.age_years is None:
        flags.append(f"--age {then['age_years']:g}")
    return [f"It was recorded with {' '.join(flags)}, which a screening needs."] if flags else []


def _samples(stored: StoredRecording, signal: Signal) -> Iterator[Samples]:
    for block in contents.samples(stored.id, signal):
        yield replace(block, start_s=block.start_s - stored.start_s)


def _intervals(stored: StoredRecording, from_pulse: bool) -> Iterator[Intervals]:
    """Intervals carry no quality, so those beside a doubtful beat become gaps."""
    trusted = _trusted_intervals(stored.id)
    while piece := list(islice(trusted, PIECE_COUNT)):
        end_s, rr_ms = np.array(piece).T
        yield Intervals(end_s - stored.start_s, rr_ms, from_pulse)


def _trusted_intervals(recording_id: int) -> Iterator[tuple[float, float]]:
    was_good = True
    for beat in contents.beats(recording_id):
        is_good = beat.quality == "good"
        if beat.rr_ms is not None and was_good and is_good:
            yield beat.t_s, beat.rr_ms
        was_good = is_good
