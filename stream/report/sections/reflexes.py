"""The reflex tests in words."""

import re
from dataclasses import dataclass

from vagal.stream.examination.result import Examination, ReflexTest

HOW = {
    "deep_breathing": "The longest interval of each breath over its shortest, averaged.",
    "valsalva": "The longest interval after the release over the shortest of the strain.",
    "standing": "The longest interval around the 30th beat over the shortest around the 15th.",
}
CUFF_MOMENTS = {
    "orthostatic_pressure": {"lying": "lying", "standing": "standing"},
    "handgrip": {"before_grip": "before", "grip": "gripping"},
}


@dataclass(frozen=True)
class ReflexRow:
    test: ReflexTest
    value: str  # empty when not scored
    beside: str
    note_numbers: list[int]


def reflex_rows(result: Examination) -> tuple[list[ReflexRow], list[str]]:
    """A row for each test, and their footnotes."""
    notes = list(dict.fromkeys(note for test in result.tests for note in _notes(test)))
    rows = [
        ReflexRow(
            test,
            test.printed_value,
            "; ".join(_beside(test, result)),
            [notes.index(note) + 1 for note in _notes(test)],
        )
        for test in result.tests
    ]
    return rows, notes


def _notes(test: ReflexTest) -> list[str]:
    """Sentence by sentence, as several tests share one."""
    return re.split(r"(?<=\.) (?=[A-Z0-9])", test.note) if test.note else []


def _beside(test: ReflexTest, result: Examination) -> list[str]:
    parts, moments = [], CUFF_MOMENTS.get(test.name, {})
    if (range_bpm := test.also.get("hr_range_bpm")) is not None:
        parts.append(f"heart-rate range {range_bpm:.0f} a minute")
    if (fall_mmhg := test.also.get("diastolic_fall_mmhg")) is not None:
        parts.append(f"diastolic {'rise' if fall_mmhg < 0 else 'fall'} {abs(fall_mmhg):.0f}")
    readings = [
        f"{each.systolic_mmhg:.0f}/{each.diastolic_mmhg:.0f} {moments[each.when]}"
        for each in result.cuff
        if each.when in moments
    ]
    return [*parts, *filter(None, [", ".join(readings)])]
