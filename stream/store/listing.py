"""People and their history as text for the terminal."""

import textwrap
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import groupby

from vagal.stream.examination.questions import QUESTIONS
from vagal.stream.store.history import Entry, Measure, Trend
from vagal.stream.store.person import Person
from vagal.stream.store.store import SOURCE_PREFIX
from vagal.stream.wording import (
    CLASS_MEANINGS,
    SEXES,
    clock_time,
    number,
    printable,
    text_width,
    words,
)

SHOWN_POINT_COUNT = 8
TREND_CAUTION = (
    "These values vary from day to day with sleep, posture, breathing and blood sugar. "
    "One change proves nothing: show a lasting one to a doctor."
)


def print_lines(lines: Iterator[str]) -> None:
    width = text_width()
    for line in lines:
        depth = len(line) - len(line.lstrip(" "))
        rest = " " * (depth + 2)
        print(textwrap.fill(printable(line), max(width, 30), subsequent_indent=rest))


def person_lines(person: Person) -> Iterator[str]:
    facts = [
        person.name,
        f"age {person.age_years:g}" if person.age_years else None,
        SEXES.get(person.sex or ""),
        _diabetes(person),
    ]
    yield f"{person.id}: {', '.join(filter(None, facts)) or 'no details'}"
    for answer, word in ((True, "Yes"), (False, "No")):
        names = [name for name, given in person.answers.items() if given is answer]
        if names:
            yield f"  {word}: {', '.join(QUESTIONS[name].title.lower() for name in names)}"
    if person.notes:
        yield f"  Notes: {person.notes}"


def _diabetes(person: Person) -> str | None:
    since = f" since {person.diabetes_since_year}" if person.diabetes_since_year else ""
    if person.diabetes in ("1", "2"):
        return f"type {person.diabetes} diabetes{since}"
    if person.diabetes == "none":
        return "no diabetes"
    return f"diabetes{since}" if person.diabetes or since else None


def history_lines(history: Sequence[Entry], name_people: bool) -> Iterator[str]:
    caveats = list(dict.fromkeys(entry.caveat for entry in history if entry.caveat))
    for entry in history:
        mark = "*" * (caveats.index(entry.caveat) + 1) if entry.caveat else ""
        yield ""
        yield from _entry_lines(entry, mark, name_people)
    for count, caveat in enumerate(caveats, start=1):
        yield ""
        yield f"{'*' * count} {caveat}"


def _entry_lines(entry: Entry, caveat_mark: str, name_person: bool) -> Iterator[str]:
    unfinished = "stopped early" if entry.kind == "examination" else "running or cut off"
    heading = [
        f"{datetime.fromisoformat(entry.started_at):%Y-%m-%d %H:%M}",
        f"{'SIMULATED ' * entry.simulated}{entry.kind}",
        f"{SOURCE_PREFIX}{entry.recording_id}" if entry.recording_id else None,
        f"of {entry.person_id or 'no named person'}" if name_person else None,
        clock_time(entry.duration_s),
        None if entry.finished else f"({unfinished})",
    ]
    yield "  ".join(filter(None, heading))
    yield f"  From {entry.source}{', timed on the pulse' * entry.from_pulse}"
    if entry.stage_reason:
        yield f"  Stage: {entry.stage or 'none'}. {entry.stage_reason}"
    for graded in (each for each in entry.measures if each.grade):
        yield f"  {_measure(graded)}: {graded.grade}"
    if others := [_measure(each) for each in entry.measures if not each.grade]:
        yield f"  {', '.join(others)}"
    if entry.label:
        meaning = f", {CLASS_MEANINGS[entry.label]}" if entry.label in CLASS_MEANINGS else ""
        note = f" ({entry.label_note})" if entry.label_note else ""
        yield f"  Classifier: {entry.label}{caveat_mark}{meaning}{note}"
    else:
        yield f"  Classifier withheld: {entry.label_note}"
    if entry.alarms:
        counts = (f"{words(name)} ({count})" for name, count in entry.alarms.items())
        yield f"  Alarms: {', '.join(counts)}"
    yield from (f"  {caution}" for caution in entry.cautions)


def _measure(measure: Measure) -> str:
    return f"{measure.label} {_figure(measure.value, measure.unit)} {measure.unit}".rstrip()


def _figure(value: float, unit: str) -> str:
    return number(round(value, 2)) if unit else f"{value:.2f}"


def trend_lines(trends: Sequence[Trend]) -> Iterator[str]:
    for title, group in groupby(sorted(trends, key=_title), _title):
        yield ""
        yield title
        for trend in group:
            shown = [_figure(value, trend.unit) for value in trend.values]
            if len(shown) > SHOWN_POINT_COUNT:
                shown = [shown[0], "...", *shown[2 - SHOWN_POINT_COUNT :]]
            change = trend.values[-1] - trend.values[0]
            values = f"{', '.join(shown)} {trend.unit}".rstrip()
            signed = f"{'-' if change < 0 else '+'}{_figure(abs(change), trend.unit)}"
            yield f"  {trend.label}: {values} ({signed} since {trend.times[0][:10]})"
    if trends:
        yield ""
        yield TREND_CAUTION


def _title(trend: Trend) -> str:
    pulse = " timed on the pulse" * trend.from_pulse
    return f"Trend of {'SIMULATED ' * trend.simulated}{trend.kind}s{pulse}, oldest first"
