"""The results of examinations and recordings side by side, and how they have changed."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from statistics import median
from typing import Any

from vagal.models.indices.table import INDICES
from vagal.stream.pipeline.windows import SHORTEST_SCREENED_S
from vagal.stream.store import contents
from vagal.stream.store.store import Store, StoredExamination, StoredRecording
from vagal.stream.wording import REST_INDICES

UNCLEANED = "The intervals were not cleaned."


@dataclass(frozen=True, kw_only=True)
class Measure:
    name: str
    label: str
    unit: str
    value: float
    grade: str | None = None


@dataclass(frozen=True, kw_only=True)
class Entry:
    kind: str  # examination or recording
    id: int
    person_id: str | None
    recording_id: int | None
    started_at: str
    duration_s: float
    source: str
    simulated: bool
    finished: bool
    from_pulse: bool
    comparable: bool  # whether it counts in a trend
    measures: tuple[Measure, ...]
    stage: str | None = None
    stage_reason: str | None = None
    label: str | None
    label_note: str | None  # how far the label holds, or why there is none
    caveat: str | None  # must be shown wherever the label is
    cautions: tuple[str, ...] = ()
    alarms: Mapping[str, int]


@dataclass(frozen=True, kw_only=True)
class Trend:
    """Like with like: never the simulated with the real, or a pulse with an ECG."""

    kind: str
    simulated: bool
    from_pulse: bool
    name: str
    label: str
    unit: str
    times: tuple[str, ...]
    values: tuple[float, ...]


def entries(store: Store, person_id: str | None) -> list[Entry]:
    """Oldest first. An examination stands for its own recording, which is not at rest."""
    examinations = store.examinations(person_id)
    examined = {each.recording_id for each in examinations}
    found = [_of_examination(each) for each in examinations]
    found += [
        _of_recording(each) for each in store.recordings(person_id) if each.id not in examined
    ]
    return sorted(found, key=lambda entry: datetime.fromisoformat(entry.started_at))


def trends(history: Sequence[Entry]) -> list[Trend]:
    """Of one person's entries."""
    series: dict[tuple[Any, ...], list[tuple[str, float]]] = defaultdict(list)
    for entry in history:
        for each in entry.measures if entry.comparable else ():
            key = (entry.kind, entry.simulated, entry.from_pulse, each.name, each.label, each.unit)
            series[key].append((entry.started_at, each.value))
    return [
        Trend(
            kind=kind,
            simulated=simulated,
            from_pulse=from_pulse,
            name=name,
            label=label,
            unit=unit,
            times=tuple(time for time, _ in points),
            values=tuple(value for _, value in points),
        )
        for (kind, simulated, from_pulse, name, label, unit), points in series.items()
        if len(points) > 1
    ]


def _of_examination(stored: StoredExamination) -> Entry:
    result = stored.result
    rest, screening = result["rest"] or {}, result["screening"]
    is_cleaned = not rest or result["settings"]["clean"]  # the reflex tests always are
    cautions = (result["disagreement"], *result["cautions"], None if is_cleaned else UNCLEANED)
    tests = [
        Measure(
            name=test["name"],
            label=f"{test['title']}, {test['measure']}",
            unit=test["unit"],
            value=test["value"],
            grade=test["grade"],
        )
        for test in result["tests"]
        if test["value"] is not None
    ]
    return Entry(
        kind="examination",
        id=stored.id,
        person_id=stored.person_id,
        recording_id=stored.recording_id,
        **{name: result[name] for name in ("started_at", "duration_s", "source", "simulated")},
        **{name: result[name] for name in ("finished", "stage", "stage_reason")},
        from_pulse=rest.get("from_pulse", False),
        comparable=is_cleaned,
        measures=(*tests, *_medians([rest["features"]] if rest else [])),
        label=screening["label"],
        label_note=screening["reason"] or ("provisional" if screening["provisional"] else None),
        caveat=screening["caveat"] if screening["label"] else None,
        cautions=tuple(filter(None, cautions)),
        alarms=_raised(result["alarms"]),
    )


def _of_recording(stored: StoredRecording) -> Entry:
    windows = [
        (each["end_s"] - each["start_s"], each["from_pulse"], _shown(each["features"]))
        for each in contents.events(stored.id, "window")
    ]
    full = [window for window in windows if window[0] >= SHORTEST_SCREENED_S]
    used = full or windows[-1:]
    screenings = list(contents.events(stored.id, "screening"))
    labelled = [each for each in screenings if each["label"]]
    label, note = None, screenings[-1]["reason"] if screenings else "too little data"
    if labelled:
        ((label, count),) = Counter(each["label"] for each in labelled).most_common(1)
        note = f"provisional, in {count} of {len(full)} windows"
        if labelled[-1]["age_assumed"]:
            note += f", age {labelled[-1]['age_years']:g} assumed"
    is_cleaned = stored.settings["clean"]
    return Entry(
        kind="recording",
        id=stored.id,
        person_id=stored.person_id,
        recording_id=stored.id,
        started_at=stored.started_at,
        duration_s=stored.duration_s,
        source=stored.source,
        simulated=stored.simulated,
        finished=stored.closed,
        from_pulse=any(from_pulse for _, from_pulse, _ in used),
        comparable=bool(full) and is_cleaned,
        measures=tuple(_medians([features for *_, features in used])),
        label=label,
        label_note=note,
        caveat=labelled[-1]["caveat"] if labelled else None,
        cautions=() if is_cleaned else (UNCLEANED,),
        alarms=_raised(contents.events(stored.id, "alarm")),
    )


def _shown(features: Mapping[str, float]) -> dict[str, float]:
    return {name: features[name] for name in REST_INDICES if name in features}


def _medians(windows: Sequence[Mapping[str, float]]) -> Iterator[Measure]:
    for name in REST_INDICES:
        if values := [features[name] for features in windows if name in features]:
            index = INDICES[name]
            yield Measure(name=name, label=index.label, unit=index.unit, value=median(values))


def _raised(alarms: Iterable[Mapping[str, Any]]) -> dict[str, int]:
    return dict(Counter(alarm["name"] for alarm in alarms if alarm["state"] == "raised"))
