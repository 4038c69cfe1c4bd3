"""The stage, and what it means, in calm and plain words."""

from collections.abc import Mapping

from vagal.models.reflex.limits import Grade
from vagal.models.reflex.staging import Stage, stage_of
from vagal.models.screening.advice import FAST_AT_REST_BPM
from vagal.stream.events import AlarmState, Priority, Screening
from vagal.stream.examination.findings import RATE_ALARMS, Findings
from vagal.stream.examination.outcome.scoring import HEART_RATE_TESTS
from vagal.stream.examination.questions import Bearing, affirmed, listed
from vagal.stream.examination.result import ReflexTest, Rest
from vagal.stream.wording import words

Tests = Mapping[str, ReflexTest]

_CAN = "cardiac autonomic neuropathy (damage to the nerves that steer the heart)"
CONCLUSIONS = {
    Stage.NORMAL: f"The reflex tests show no sign of {_CAN}.",
    Stage.EARLY: f"The reflex tests point to possible or early {_CAN}.",
    Stage.DEFINITE: f"The reflex tests meet the usual criteria for {_CAN}.",
    Stage.SEVERE: f"The reflex tests meet the usual criteria for {_CAN}, at its severe stage.",
}
_SEE_DOCTOR = "Only a doctor can make the diagnosis, since other things can weaken these reflexes."
_REPEAT = (
    "This is no emergency. Repeat the examination on another day, well rested, and take both "
    "results to your doctor."
)
NEXT_STEPS = {
    Stage.NORMAL: "Show this result at your next check-up, and repeat the examination in a year, "
    "or sooner if you get dizzy spells or a racing heart.",
    Stage.EARLY: f"{_REPEAT} {_SEE_DOCTOR}",
    Stage.DEFINITE: "This is no emergency, but book a visit to your doctor in the next few weeks "
    f"and take this result. {_SEE_DOCTOR}",
    Stage.SEVERE: "Book a visit to your doctor in the next few days and take this result. "
    f"{_SEE_DOCTOR}",
}
RHYTHM_ALARMS = {
    "irregular_rhythm": "The heartbeat was irregular, possibly atrial fibrillation.",
    "frequent_ectopy": "There were frequent early (ectopic) beats.",
}
_WEAK_BAROREFLEX = "The reflex that steadies blood pressure (BRS) was weak for the age."
EFFORT_FELT_S = 90.0


def withholding_reason(findings: Findings) -> str | None:
    if declared := affirmed(findings.answers, Bearing.WITHHOLDS):
        return f"the limits do not hold with what was declared ({listed(declared)})"
    return None


def decide_stage(findings: Findings, tests: Tests) -> tuple[Stage | None, str]:
    """The stage, and a sentence on how it came about."""
    if reason := withholding_reason(findings):
        return None, f"No stage is given, because {reason}."
    grades = [Grade(grade) for name in HEART_RATE_TESTS if (grade := tests[name].grade)]
    stage = stage_of(grades, _pressure_fell(tests))
    if stage is None:
        scored = "only one was" if grades else "none was"
        return None, f"No stage is given: it needs two heart-rate tests, and {scored} scored."
    counts = ", ".join(f"{grades.count(grade)} {grade}" for grade in Grade if grade in grades)
    pressure = ", with a fall in blood pressure on standing" if stage is Stage.SEVERE else ""
    return stage, f"Of {len(grades)} heart-rate tests: {counts}{pressure}."


def disagreement(stage: Stage | None, screening: Screening, normal_class: str | None) -> str | None:
    if stage is None or screening.label is None or normal_class is None:
        return None
    label, rule = screening.label, "The reflex tests are the standard, so they decide the stage."
    if stage is Stage.NORMAL and label != normal_class:
        return (
            f"The reflex tests are normal, but the heartbeat at rest was not ({label}). That can "
            f"be an early change, or come from tiredness, stress or a recent meal. {rule}"
        )
    if stage is not Stage.NORMAL and label == normal_class:
        return f"The reflex tests are not normal, but the heartbeat at rest was ({label}). {rule}"
    if (stage, label) == (Stage.EARLY, "estCAN"):
        return f"The heartbeat at rest ({label}) looks worse than the reflex tests do. {rule}"
    if stage in (Stage.DEFINITE, Stage.SEVERE) and label == "subCAN":
        return f"The heartbeat at rest ({label}) looks milder than the reflex tests do. {rule}"
    return None


def conclusion(
    findings: Findings, tests: Tests, rest: Rest | None, stage: Stage | None, stage_reason: str
) -> str:
    sentences = [CONCLUSIONS[stage] if stage else stage_reason]
    if stage is Stage.NORMAL and _below_normal(tests):
        sentences.append("One test was borderline, which alone does not count.")
    if stage is None and not withholding_reason(findings):
        scored = (tests[name] for name in HEART_RATE_TESTS if tests[name].grade)
        sentences += [f"{test.title} was {test.grade}." for test in scored]
    if serious := _serious_alarms(findings):
        sentences.append(f"A serious alarm was raised: {', '.join(serious)}.")
    sentences += _other_signs(findings, tests, rest)
    if stage is Stage.NORMAL and _WEAK_BAROREFLEX in sentences:
        sentences.append("With normal reflex tests, that can mean a subclinical stage.")
    return " ".join(sentences)


def next_step(
    findings: Findings, tests: Tests, rest: Rest | None, stage: Stage | None, disagrees: bool
) -> str:
    if _serious_alarms(findings):
        return (
            "If you feel unwell, call emergency services. Otherwise contact a doctor today "
            "about the alarm, and take this result. A loose sensor can also set one off."
        )
    if stage in (Stage.DEFINITE, Stage.SEVERE):
        advice = NEXT_STEPS[stage]
    elif "irregular_rhythm" in _raised(findings) and not findings.answers.get("fibrillation"):
        advice = "See a doctor in the next few days about the irregular heartbeat, and take this."
    elif _other_signs(findings, tests, rest):
        advice = "This is no emergency, but take this result to your doctor in the next few weeks."
    elif stage is Stage.NORMAL and disagrees:
        advice = _REPEAT
    elif stage:
        advice = NEXT_STEPS[stage]
    elif withholding_reason(findings):
        advice = "Take this result to your doctor, who can judge it."
    else:
        advice = (
            "For a stage, repeat the examination with both deep breathing and standing. "
            "If that is not possible, show this result to your doctor."
        )
    if _pressure_fell(tests) or findings.dizzy:
        advice += " Until then get up slowly, and sit down at once if you feel dizzy."
    if findings.answers.get("heart_drugs"):
        advice += " Do not stop any medicine."
    return advice


def _other_signs(findings: Findings, tests: Tests, rest: Rest | None) -> list[str]:
    """What a doctor should hear of, whatever the stage."""
    signs = [text for name, text in RHYTHM_ALARMS.items() if name in _raised(findings)]
    if _pressure_fell(tests):
        signs.append("Blood pressure fell on standing (orthostatic hypotension).")
    if findings.dizzy:
        signs.append("Standing up brought on dizziness.")
    if rest:
        mean_nn_ms = rest.features.get("mean_nn_ms")
        if mean_nn_ms and (rate := round(60_000 / mean_nn_ms)) > FAST_AT_REST_BPM:
            signs.append(f"The heart rate at rest was fast, at {rate} a minute.")
        if "brs_seq_ms_per_mmhg" in rest.flags and not withholding_reason(findings):
            signs.append(_WEAK_BAROREFLEX)
    return signs


def _pressure_fell(tests: Tests) -> bool:
    return tests["orthostatic_pressure"].grade == Grade.ABNORMAL


def _below_normal(tests: Tests) -> bool:
    return any(tests[name].grade not in (None, Grade.NORMAL) for name in HEART_RATE_TESTS)


def _raised(findings: Findings) -> set[str]:
    return {alarm.name for alarm in findings.alarms if alarm.state is AlarmState.RAISED}


def _serious_alarms(findings: Findings) -> list[str]:
    """High patient alarms, apart from rates that a manoeuvre explains."""
    spans_s = [(start_s, start_s + EFFORT_FELT_S) for start_s in findings.efforts_s]
    names = (
        words(alarm.name)
        for alarm in findings.alarms
        if alarm.state is AlarmState.RAISED
        and alarm.priority is Priority.HIGH
        and not alarm.technical
        and not (alarm.name in RATE_ALARMS and any(a <= alarm.t_s <= b for a, b in spans_s))
    )
    return list(dict.fromkeys(names))
