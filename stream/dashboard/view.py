"""What is known about one patient, and which of it is still fit to show."""

from collections import deque
from typing import NamedTuple

import numpy as np

from vagal.devices.chunks import Link, Samples, Signal
from vagal.stream.beats.findings import Quality
from vagal.stream.dashboard.history import WAVE_SPAN_S, SampleRing, Wave
from vagal.stream.dashboard.text import duration
from vagal.stream.events import Alarm, Beat, Event, Screening, Status, Trace, Window
from vagal.stream.running.profile import SourceProfile

# Only a backstop, well above the 5 s of a source that batches: the monitor itself reports silence.
STATUS_LIFE_S = 15.0
NOTE_LIFE_S = 20.0
WINDOW_LIFE_S = 90.0
TREND_SPAN_S = 8 * 3600.0
STATUS_TRENDS = ("hr_bpm", "rmssd_ms")
WINDOW_TRENDS = ("sdnn_ms", "lf_ms2", "hf_ms2")
DRAWN_SIGNALS = (Signal.ECG, Signal.PPG, Signal.PRESSURE, Signal.RESPIRATION)

_TREND_HZ = 0.5
_BEAT_COUNT = 1500
_UNWATCHED_BEAT_COUNT = 150  # those that the last window does not hold yet


class Shown(NamedTuple):
    """A number, or the reason there is none."""

    value: float | None
    reason: str = ""


class BedView:
    def __init__(self, profile: SourceProfile, trend_span_s: float = TREND_SPAN_S) -> None:
        self.profile = profile
        self.trend_span_s = trend_span_s
        self.start_s = self.t_s = 0.0
        self.now_s = 0.0  # wall time of the frame being drawn
        self.ended = False
        self.revision = 0  # changes when anything but a waveform needs drawing again
        self.status: Status | None = None
        self.beats: deque[Beat] = deque(maxlen=_BEAT_COUNT)
        self.log: deque[Alarm | Status] = deque(maxlen=500)
        self.trends = {
            name: SampleRing(_TREND_HZ, trend_span_s) for name in STATUS_TRENDS + WINDOW_TRENDS
        }
        self._watched = True
        self._waves: dict[Signal, Wave] = {}
        self._window: Window | None = None
        self._screening: Screening | None = None
        self._status_arrived_s = self._advanced_s = 0.0
        self._notes: deque[tuple[float, str]] = deque(maxlen=4)

    def apply(self, update: Event | Trace, now_s: float) -> None:
        match update:
            case Trace():
                self._add_samples(update.samples, now_s)
            case Beat():
                self._add_beat(update)
            case Status():
                self._add_status(update, now_s)
            case Window():
                self._add_window(update)
            case Screening():
                self._screening = update
            case Alarm():
                self.log.append(update)
        if isinstance(update, Event):
            if update.t_s > self.t_s:
                self.t_s, self._advanced_s = update.t_s, now_s
            self.revision += not isinstance(update, Beat)

    def set_watched(self, watched: bool) -> None:
        """A bed that nobody has open keeps no waveforms and few beats."""
        self._watched, self._waves = watched, {}
        self.beats = deque(self.beats, _BEAT_COUNT if watched else _UNWATCHED_BEAT_COUNT)

    @property
    def waves(self) -> dict[Signal, Wave]:
        """The waveforms that still have something to show, the main one first."""
        return {
            signal: self._waves[signal]
            for signal in DRAWN_SIGNALS
            if signal in self._waves and self.t_s - self._waves[signal].history.end_s < WAVE_SPAN_S
        }

    @property
    def from_pulse(self) -> bool:
        if self._window:
            return self._window.from_pulse
        return next(iter(self.waves), None) is Signal.PPG

    @property
    def not_live(self) -> str:
        """Why the last status is not the present, if it is not."""
        if self.ended:
            return "ended"
        silence_s = self.now_s - self._status_arrived_s
        if self.status is None or (self.is_starting and silence_s > STATUS_LIFE_S):
            return "waiting for the signal"
        return f"no data for {duration(silence_s)}" if silence_s > STATUS_LIFE_S else ""

    @property
    def is_starting(self) -> bool:
        return not self.ended and (self.status is None or self.status.quality is None)

    @property
    def notes(self) -> list[str]:
        """Until there is a signal they stay, because they say what the wait is for."""
        return self.said(lately=not self.is_starting)

    def said(self, lately: bool) -> list[str]:
        """The source's last few notes, the newest first."""
        return [text for at_s, text in self._notes if not lately or self.now_s - at_s < NOTE_LIFE_S]

    @property
    def window(self) -> Window | None:
        return self._window if self._window and self._is_recent(self._window) else None

    @property
    def screening(self) -> Screening | None:
        return self._screening if self._screening and self._is_recent(self._screening) else None

    @property
    def no_window_reason(self) -> str:
        if self._window:
            return "no recent analysis"
        return "too short to analyse" if self.ended else "collecting beats"

    def vital(self, name: str) -> Shown:
        """`hr_bpm` or `rmssd_ms` of the latest status."""
        if self.not_live or self.status is None:
            return Shown(None, self.not_live)
        value = getattr(self.status, name)
        return Shown(value, self.status.withheld.get(name, "") if value is None else "")

    def index(self, name: str) -> Shown:
        window = self.window
        if window is None:
            return Shown(None, self.no_window_reason)
        if name in window.features:
            return Shown(window.features[name])
        return Shown(None, window.withheld.get(name, "not computed"))

    def _is_recent(self, event: Event) -> bool:
        """A silent source's time stands still, though statuses keep coming."""
        standstill_s = 0.0 if self.ended else self.now_s - self._advanced_s
        return self.t_s - event.t_s + standstill_s <= WINDOW_LIFE_S

    def _add_samples(self, samples: Samples, now_s: float) -> None:
        if not self._watched or samples.signal not in DRAWN_SIGNALS:
            return
        wave = self._waves.get(samples.signal)
        if wave is None or not wave.suits(samples):
            wave = self._waves[samples.signal] = Wave(samples)
        wave.add(samples, now_s)

    def _add_beat(self, beat: Beat) -> None:
        self.beats.append(beat)
        if beat.quality is Quality.GOOD:
            for wave in self._waves.values():
                wave.note_beat(beat.t_s)

    def _add_status(self, status: Status, now_s: float) -> None:
        if status.message and (self.status is None or status.message != self.status.message):
            self.log.append(status)
            if status.message != self.profile.description:
                self._notes.appendleft((now_s, status.message))
        if self.status is None:
            self.start_s = status.t_s
        self.status, self._status_arrived_s = status, now_s
        self.ended = status.link is Link.ENDED
        for name in STATUS_TRENDS:
            self.trends[name].write(status.t_s, np.array([getattr(status, name)], dtype=float))

    def _add_window(self, window: Window) -> None:
        previous_s = self._window.end_s if self._window else self.start_s
        since_s = max(previous_s, window.end_s - WINDOW_LIFE_S)
        self._window = window
        count = max(0, round(window.end_s * _TREND_HZ) - round(since_s * _TREND_HZ))
        for name in WINDOW_TRENDS:
            self.trends[name].write(since_s, np.full(count, window.features.get(name, np.nan)))
