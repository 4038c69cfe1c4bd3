"""The result of an examination.

`Examination.to_dict()` is what `vagal screen --json` prints, the store keeps and the report reads.
It is strict JSON, and its keys are the fields below, plus `format`. Keys may be added; `FORMAT`
rises when one changes its meaning. Times are seconds from the start of the signal.

Intervals appear as four lists of one length: `end_s` (the beat that closes each), `rr_ms` (raw),
`joined` (false after a gap) and `verdicts` ("normal" when kept, otherwise why not).
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any

from vagal.models.intervals.series import IntervalSeries, Verdict
from vagal.stream.events import Alarm, Event, Screening
from vagal.stream.pipeline.windows import Assessment, WindowJob

FORMAT = 1


@dataclass(frozen=True, kw_only=True)
class Person:
    id: str | None = None
    age_years: float | None = None
    sex: str | None = None  # "f" or "m"


@dataclass(frozen=True, kw_only=True)
class Answer:
    name: str  # pacemaker, fibrillation, heart_drugs, low_blood_sugar, illness, ...
    title: str  # a few words for a table, such as "Pacemaker"
    value: bool | None  # None: not asked, or not known


@dataclass(frozen=True, kw_only=True)
class Cue:
    """A moment of a manoeuvre, to draw on its plot."""

    t_s: float
    label: str  # in, out, strain, release or stand


@dataclass(frozen=True, kw_only=True)
class UsedBeat:
    """An interval that the value was computed from."""

    end_s: float
    rr_ms: float
    role: str  # shortest or longest


@dataclass(frozen=True, kw_only=True)
class ReflexTest:
    name: str  # deep_breathing, valsalva, standing, orthostatic_pressure or handgrip
    title: str  # such as "Deep breathing"
    measure: str  # what `value` is, such as "E:I ratio"
    unit: str  # "" for a ratio
    value: float | None = None  # None when not scored, and `reason` then says why
    grade: str | None = None  # normal, borderline or abnormal; None also when no limit applies
    limit: str | None = None  # in words, such as "normal from 1.21, abnormal up to 1.10"
    normal_limit: float | None = None  # where normal ends, in the unit of `value`
    note: str | None = None  # on the limit or the measurement; show it beside the value
    reason: str | None = None
    # Shown beside the value: hr_range_bpm for deep breathing, diastolic_fall_mmhg for pressure.
    also: Mapping[str, float] = field(default_factory=dict)
    cues: tuple[Cue, ...] = ()
    used: tuple[UsedBeat, ...] = ()
    intervals: IntervalSeries | None = None  # from before the first cue to the end of the test

    @property
    def printed_value(self) -> str:
        """As it is graded. Empty when not scored."""
        if self.value is None:
            return ""
        return f"{self.value:.0f} {self.unit}" if self.unit else f"{self.value:.2f}"


@dataclass(frozen=True, kw_only=True)
class CuffReading:
    when: str  # lying, standing, before_grip or grip
    systolic_mmhg: float
    diastolic_mmhg: float


@dataclass(frozen=True, kw_only=True)
class Rest:
    """The window of the rest that was analysed, with the keys of a `window` event."""

    start_s: float
    end_s: float
    controlled: bool  # a guided, undisturbed rest, lying down
    features: Mapping[str, float]
    withheld: Mapping[str, str]
    rhythm: str
    from_pulse: bool
    rejected: Mapping[str, int]
    flags: Mapping[str, str]
    intervals: IntervalSeries
    # Not in the dict. The job holds the raw waveforms, for an ECG strip.
    job: WindowJob = field(repr=False, compare=False)
    assessment: Assessment = field(repr=False, compare=False)


@dataclass(frozen=True, kw_only=True)
class Examination:
    version: str  # of vagal
    started_at: str  # ISO 8601 with the UTC offset; for a file, its own start where it has one
    duration_s: float
    source: str
    description: str  # what was read
    simulated: bool  # no real person: say so wherever the result is shown
    mode: str  # guided, unattended or recorded
    finished: bool  # False when it was stopped, or the signal ended, before the last step
    person: Person
    answers: tuple[Answer, ...]
    cautions: tuple[str, ...]  # sentences to show beside the results
    tests: tuple[ReflexTest, ...]  # always all five, in the order of `ReflexTest.name`
    cuff: tuple[CuffReading, ...]
    rest: Rest | None
    screening: Screening  # as the `screening` event: the classifier, or why it gave no label
    stage: str | None  # normal, early, definite or severe; from the reflex tests alone
    stage_reason: str  # a sentence: which results gave the stage, or why there is none
    disagreement: str | None  # between the stage and the classifier
    conclusion: str  # in plain words
    next_step: str
    alarms: tuple[Alarm, ...]  # as `alarm` events
    settings: Mapping[str, Any]
    model: Mapping[str, str]  # the classifier's `name` and `sha256`

    def to_dict(self) -> dict[str, Any]:
        return {"format": FORMAT, **_plain(self)}


def _plain(value: Any) -> Any:
    if isinstance(value, IntervalSeries):
        return {
            "end_s": value.end_s.round(4).tolist(),
            "rr_ms": value.rr_ms.round(2).tolist(),
            "joined": value.joined.tolist(),
            "verdicts": [Verdict(verdict).name.lower() for verdict in value.verdicts],
        }
    if isinstance(value, Event):
        return _plain(value.to_dict())
    if is_dataclass(value):
        return {f.name: _plain(getattr(value, f.name)) for f in fields(value) if f.repr}
    if isinstance(value, Mapping):
        return {name: _plain(each) for name, each in value.items()}
    if isinstance(value, tuple | list):
        return [_plain(each) for each in value]
    return str(value) if isinstance(value, str) else value
