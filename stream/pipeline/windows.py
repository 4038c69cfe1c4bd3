"""The slow maths of a window: cleaning, indices and screening. Pure, so it can run anywhere."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from vagal.devices.chunks import Signal
from vagal.models.baroreflex.arrival import usual_arrival_ms
from vagal.models.baroreflex.cuff import CuffPoint
from vagal.models.errors import ModelError
from vagal.models.indices.compute import IndexValues, families_for, measure_window
from vagal.models.indices.flags import flags_for
from vagal.models.indices.table import INDICES
from vagal.models.intervals.cleaning import clean
from vagal.models.intervals.rhythm import Rhythm, judge_rhythm, mark_fibrillation, unfit_reason
from vagal.models.intervals.series import IntervalSeries, Verdict
from vagal.models.screening.advice import ADVISED_ON, advice_for
from vagal.models.screening.classifier import Classification, load_classifier
from vagal.models.signals.window import WindowSignals
from vagal.stream.events import Screening, Window
from vagal.stream.pipeline.feet import good_feet_s
from vagal.stream.pipeline.waveforms import Excerpt
from vagal.stream.settings import Settings

WINDOW_S = 300.0
WINDOW_STEP_S = 30.0
LONGEST_SINGLE_WINDOW_S = 600.0  # a recording up to this long is analysed as one window
SHORTEST_SCREENED_S = 240.0
MOST_MOVING_SHARE = 0.1
PULSE_CANNOT_CLEAR = (
    "nothing abnormal was seen, but a pulse overstates low variability and so cannot "
    "rule it out; confirm with an ECG or a chest strap"
)


@dataclass(frozen=True)
class WindowJob:
    """All that a window needs, cut loose from the pipeline that goes on running."""

    source: str
    start_s: float
    end_s: float
    intervals: IntervalSeries
    from_pulse: bool = False
    moving_s: float = 0.0
    excerpts: Mapping[Signal, Excerpt] = field(default_factory=dict)
    cuff_jobs: tuple[tuple[float, "WindowJob"], ...] = ()  # a systolic reading and its stretch

    @property
    def span_s(self) -> float:
        return self.end_s - self.start_s


@dataclass(frozen=True)
class Assessment:
    window: Window
    screening: Screening
    abnormal: bool
    unfit: str | None  # why variability means nothing in this window
    screened_features: Mapping[str, float] | None  # what the model saw, when it gave a label


class WindowAssessor:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.classifier = load_classifier(Path(settings.model) if settings.model else None)
        self._model_families = families_for(self.classifier.feature_names)
        self.families = tuple(dict.fromkeys((*settings.families, *self._model_families)))
        if self.classifier.settings.get("window_s", WINDOW_S) != WINDOW_S:
            raise ModelError(
                f"cannot use the model {settings.model}: it was made for another length of "
                f"window than {WINDOW_S:g} s. Train it again with vagal train."
            )

    def assess(self, job: WindowJob) -> Assessment:
        marked = mark_fibrillation(clean(job.intervals))
        unfit = unfit_reason(marked, job.span_s)
        used = marked if self.settings.clean else as_given(marked)
        signals = self.signals(job, used)
        values = measure_window(signals, self.families, unfit if self.settings.clean else None)
        window = self.window(job, values, judge_rhythm(marked), used)
        reason = self._reason_not_to_screen(job, unfit)
        if reason is None:
            values = self._as_the_model_learnt(values, signals, marked)
        reason = reason or self._missing_input(values)
        result, reason_if_none = self._classify(values.features, reason, job.from_pulse)
        screening = self._screening(job.source, job.end_s, values.features, result, reason_if_none)
        abnormal = result is not None and result.abnormal
        return Assessment(window, screening, abnormal, unfit, None if reason else values.features)

    def failed(self, job: WindowJob, reason: str) -> Assessment:
        """A window with everything withheld, so that no display keeps the last one's numbers."""
        names = [name for name, index in INDICES.items() if index.family in self.families]
        values = IndexValues({}, dict.fromkeys(names, reason))
        window = self.window(job, values, Rhythm.UNKNOWN, job.intervals)
        return Assessment(
            window, self.screen(job.source, job.end_s, {}, reason), False, reason, None
        )

    def measure(
        self, series: IntervalSeries, families: tuple[str, ...], unfit: str | None
    ) -> IndexValues:
        """Indices of intervals alone."""
        return measure_window(WindowSignals(series, self.settings.spectrum), families, unfit)

    def signals(self, job: WindowJob, series: IntervalSeries) -> WindowSignals:
        """The job's waveforms, beside its intervals as they were cleaned."""
        waveforms = {signal: excerpt.waveform() for signal, excerpt in job.excerpts.items()}
        return WindowSignals(
            series,
            self.settings.spectrum,
            ecg=waveforms.get(Signal.ECG),
            ppg=waveforms.get(Signal.PPG),
            pressure=waveforms.get(Signal.PRESSURE),
            respiration=waveforms.get(Signal.RESPIRATION),
            acceleration=waveforms.get(Signal.ACCELERATION),
            from_pulse=job.from_pulse,
            pulse_feet_s=None if job.from_pulse else good_feet_s(waveforms.get(Signal.PPG)),
            cuff_points=self.cuff_points(job),
        )

    def cuff_points(self, job: WindowJob) -> tuple[CuffPoint, ...]:
        """Each cuff reading so far that was taken with a clear pulse, with its arrival time."""
        points = list(self.settings.cuff_readings.points)
        for systolic_mmhg, stretch in job.cuff_jobs:
            arrival_ms = self.signals(stretch, clean(stretch.intervals)).arrival_ms
            if usual_ms := usual_arrival_ms(arrival_ms):
                points.append(CuffPoint(systolic_mmhg, usual_ms))
        return tuple(points)

    def window(
        self, job: WindowJob, values: IndexValues, rhythm: Rhythm, used: IntervalSeries
    ) -> Window:
        return Window(
            source=job.source,
            t_s=job.end_s,
            start_s=job.start_s,
            end_s=job.end_s,
            features=values.features,
            withheld=values.withheld,
            rhythm=rhythm,
            from_pulse=job.from_pulse,
            rejected=count_rejected(used),
            flags=flags_for(values.features, self.settings.age_years),
            intervals=replace(used),  # without its cached arrays: a day keeps 2,880 windows
        )

    def screen(
        self,
        source: str,
        t_s: float,
        features: Mapping[str, float],
        reason: str | None,
        from_pulse: bool = False,
    ) -> Screening:
        return self._screening(source, t_s, features, *self._classify(features, reason, from_pulse))

    def _classify(
        self, features: Mapping[str, float], reason: str | None, from_pulse: bool
    ) -> tuple[Classification | None, str | None]:
        """The model's answer, or why there is none."""
        if reason:
            return None, reason
        result = self.classifier.classify(features, self.settings.age_years)
        if from_pulse and result.label == self.classifier.normal_class:
            return None, PULSE_CANNOT_CLEAR
        return result, None

    def _screening(
        self,
        source: str,
        t_s: float,
        features: Mapping[str, float],
        result: Classification | None,
        reason: str | None,
    ) -> Screening:
        return Screening(
            source=source,
            t_s=t_s,
            label=result.label if result else None,
            probabilities=result.probabilities if result else None,
            reason=reason,
            provisional=True,
            caveat=self.classifier.caveat,
            drivers=result.drivers if result else {},
            age_years=result.age_years if result else self.settings.age_years,
            age_assumed=result.age_assumed if result else False,
            advice=advice_for(features, result) if result else None,
        )

    def _reason_not_to_screen(self, job: WindowJob, unfit: str | None) -> str | None:
        if self.settings.pacemaker:
            return "a pacemaker was declared, and it sets the rhythm in the nerves' place"
        if self.settings.beta_blocker:
            return "a beta-blocker or another heart drug was declared, which changes variability"
        if job.moving_s > MOST_MOVING_SHARE * job.span_s:
            return "movement: the screening holds only at rest"
        if job.span_s < SHORTEST_SCREENED_S:
            so_far = (
                f"too little data: {job.span_s:.0f} s of the {SHORTEST_SCREENED_S:.0f} s needed"
            )
            return f"{unfit}; also {so_far}" if unfit else so_far
        return unfit

    def _as_the_model_learnt(
        self, values: IndexValues, signals: WindowSignals, marked: IntervalSeries
    ) -> IndexValues:
        """With the model's own settings: one artefact left in would make anyone look healthy."""
        cleaned, spectrum = self.classifier.clean, self.classifier.spectrum or signals.spectrum
        if (cleaned, spectrum) == (self.settings.clean, signals.spectrum):
            return values
        own = replace(signals, series=marked if cleaned else as_given(marked), spectrum=spectrum)
        return measure_window(own, families_for((*self.classifier.feature_names, *ADVISED_ON)))

    def _missing_input(self, values: IndexValues) -> str | None:
        name = self.classifier.missing_input(values.features)
        return name and f"{INDICES[name].label} is withheld: {values.withheld[name]}"


def as_given(series: IntervalSeries) -> IntervalSeries:
    return series.with_verdicts(np.zeros(len(series)))


def count_rejected(series: IntervalSeries) -> dict[str, int]:
    verdicts, counts = np.unique(series.verdicts[~series.kept], return_counts=True)
    return {Verdict(v).name.lower(): int(n) for v, n in zip(verdicts, counts, strict=True)}
