"""What a bed keeps for its windows: intervals, waveforms, movement and cuff readings."""

import math
from dataclasses import replace

from vagal.devices.chunks import Samples, Signal
from vagal.stream.cuff import READING_S, CuffReadings
from vagal.stream.pipeline.history import IntervalHistory
from vagal.stream.pipeline.movement import MovementMeter
from vagal.stream.pipeline.waveforms import Excerpt, WaveformBuffer
from vagal.stream.pipeline.windows import LONGEST_SINGLE_WINDOW_S, WINDOW_S, WindowJob

LONGEST_LEAD_S = 30.0  # by which another signal may run ahead of the beats


class WindowStock:
    def __init__(self, source: str, keep_s: float, cuff_readings: CuffReadings) -> None:
        self.intervals = IntervalHistory(keep_s)
        self.from_pulse = False
        self._source = source
        self._movement = MovementMeter(keep_s)
        self._origins: dict[Signal, str] = {}
        self._waveforms: dict[Signal, WaveformBuffer] = {}
        self._longest_excerpt_s = LONGEST_SINGLE_WINDOW_S if math.isinf(keep_s) else WINDOW_S
        self._awaited_cuffs = list(cuff_readings.timed)
        self._cuff_jobs: tuple[tuple[float, WindowJob], ...] = ()

    def keep(self, chunk: Samples, start_s: float) -> None:
        if chunk.signal not in self._waveforms:
            self._waveforms[chunk.signal] = WaveformBuffer(self._longest_excerpt_s + LONGEST_LEAD_S)
        self._waveforms[chunk.signal].push(chunk, start_s)

    def keep_companion(self, chunk: Samples, origin: str) -> None:
        """Each signal comes from the first source that gave it."""
        if self._origins.setdefault(chunk.signal, origin) == origin:
            self.keep(chunk, chunk.start_s)
            if chunk.signal == Signal.ACCELERATION:
                self._movement.push(chunk)

    def keep_cuff_stretches(self, now_s: float) -> None:
        """Every later window is calibrated by the signal at each reading, which would be gone."""
        while self._awaited_cuffs and self._awaited_cuffs[0].t_s <= now_s:
            cuff = self._awaited_cuffs.pop(0)
            if now_s - cuff.t_s < 1:
                stretch = replace(self.job(now_s - READING_S, now_s), cuff_jobs=())
                self._cuff_jobs += ((cuff.systolic_mmhg, stretch),)

    def job(self, start_s: float, end_s: float) -> WindowJob:
        return WindowJob(
            self._source,
            start_s,
            end_s,
            self.intervals.between(start_s, end_s),
            self.from_pulse,
            self._movement.moving_s(start_s, end_s),
            self._excerpts(start_s, end_s),
            self._cuff_jobs,
        )

    def _excerpts(self, start_s: float, end_s: float) -> dict[Signal, Excerpt]:
        if end_s - start_s > self._longest_excerpt_s + 1:
            return {}
        return {
            signal: excerpt
            for signal, buffer in self._waveforms.items()
            if (excerpt := buffer.between(start_s, end_s))
        }
