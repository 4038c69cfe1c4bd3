"""An examination as text for the terminal. The conclusion comes last, where it stays in view."""

import textwrap

from rich.console import Console

from vagal.models.indices.table import INDICES
from vagal.stream.events import AlarmState
from vagal.stream.examination.result import Examination, ReflexTest
from vagal.stream.wording import (
    REST_INDICES,
    number,
    printable,
    screening_sentences,
    text_width,
    words,
)

AID = "vagal is a screening aid, not a certified medical device."


def print_examination(result: Examination) -> None:
    console = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
    width = text_width()
    stage = [f"Stage: {result.stage}. {result.stage_reason}"] if result.stage else []
    for title, lines in (
        ("Reflex tests", [line for test in result.tests for line in _test(test)]),
        ("At rest (supporting evidence)", _rest(result)),
        ("Alarms", _alarms(result)),
        ("Bear in mind", [*result.cautions, AID]),
        ("Result", [result.conclusion, *stage, *filter(None, [result.disagreement])]),
        ("What to do next", [result.next_step]),
    ):
        if lines:
            console.print(f"\n{title}", style="bold")
        for line in lines:
            indent = " " * (2 + len(line) - len(line.lstrip()))
            rows = textwrap.wrap(printable(line.lstrip()), max(width - len(indent), 20))
            console.print("\n".join(indent + row for row in rows))


def _test(test: ReflexTest) -> list[str]:
    if test.value is None:
        return [f"{test.title}: not scored", f"  Why: {test.reason}."]
    value = test.printed_value
    if (range_bpm := test.also.get("hr_range_bpm")) is not None:
        value += f", heart-rate range {range_bpm:.0f} a minute"
    if (fall_mmhg := test.also.get("diastolic_fall_mmhg")) is not None:
        value += f", diastolic {fall_mmhg:.0f}"
    details = f"  {test.measure} {value} ({test.limit}). {test.note or ''}"
    return [f"{test.title}: {test.grade}", details]


def _rest(result: Examination) -> list[str]:
    features = result.rest.features if result.rest else {}
    shown = ", ".join(
        f"{INDICES[name].label} {number(features[name])} {INDICES[name].unit}"
        for name in REST_INDICES
        if name in features
    )
    first, *others = screening_sentences(result.screening)
    return [*filter(None, [shown]), f"Classifier: {first}", *others]


def _alarms(result: Examination) -> list[str]:
    raised = (alarm for alarm in result.alarms if alarm.state is AlarmState.RAISED)
    names = dict.fromkeys(words(alarm.name) for alarm in raised)
    lines = [", ".join(names).capitalize() + "."] if names else []
    if names.keys() & {"tachycardia", "bradycardia"}:
        lines.append("A fast or slow rate during a manoeuvre can be the normal response.")
    return lines
