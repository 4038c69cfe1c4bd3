"""What was left out of the signal, and the alarms that it raised."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from vagal.devices.chunks import Signal
from vagal.models.intervals.series import IntervalSeries
from vagal.stream.events import Alarm, AlarmState, Priority
from vagal.stream.pipeline.windows import WindowJob, count_rejected
from vagal.stream.wording import clock_time, words

LISTED_TIME_COUNT = 6
REJECTIONS = {
    "poor_signal": "in poor signal",
    "odd_shape": "ending on a beat of unusual shape",
    "out_of_range": "too long or too short for a heartbeat",
    "missed_beat": "with a missed beat",
    "extra_beat": "split by a false beat",
    "premature": "ending on an early beat",
    "after_ectopic": "after an early or unusual beat",
    "outlier": "far from their neighbours",
    "fibrillation": "in an irregular rhythm",
}
RHYTHMS = {
    "sinus": "mainly regular, and taken as sinus",
    "atrial_fibrillation": "irregular, possibly atrial fibrillation",
    "frequent_ectopy": "frequent early (ectopic) beats",
    "unknown": "could not be judged",
}


@dataclass(frozen=True)
class AlarmRow:
    name: str
    meaning: str
    priority: Priority
    technical: bool
    count: int
    times: str


def alarm_rows(alarms: Sequence[Alarm]) -> list[AlarmRow]:
    """The person's before the technical, and the gravest first."""
    raised = defaultdict(list)
    for alarm in alarms:
        if alarm.state is AlarmState.RAISED and alarm.name != "abnormal_screening":
            raised[alarm.name].append(alarm)
    rows = [
        AlarmRow(
            words(name),
            same[0].message.partition(". ")[0].partition(": ")[0].rstrip("."),  # less what to do
            same[0].priority,
            same[0].technical,
            len(same),
            ", ".join(clock_time(alarm.t_s) for alarm in same[:LISTED_TIME_COUNT])
            + (" and later" if len(same) > LISTED_TIME_COUNT else ""),
        )
        for name, same in raised.items()
    ]
    return sorted(rows, key=lambda row: (row.technical, list(Priority).index(row.priority)))


def quality_facts(
    series: IntervalSeries, span_s: float, rhythm: str, job: WindowJob, cleaned: bool
) -> list[tuple[str, str]]:
    rejected, kept_share = count_rejected(series), min(1, series.nn_ms.sum() / 1000 / span_s)
    causes = "; ".join(f"{n} {REJECTIONS.get(why, words(why))}" for why, n in rejected.items())
    kept = f"{len(series.nn_ms)} of {len(series)}, covering {kept_share:.0%} of the time"
    if not cleaned:
        causes = "nothing: cleaning was turned off, so faulty intervals count in every index"
    return [
        ("Beats", _timing(job)),
        ("Rhythm", RHYTHMS[rhythm]),
        ("Intervals kept", kept),
        ("Left out", causes or "nothing"),
    ]


def _timing(job: WindowJob) -> str:
    if job.from_pulse:
        return "timed on the pulse"
    return "timed on the ECG" if Signal.ECG in job.excerpts else "given as intervals by the source"
