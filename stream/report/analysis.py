"""The report of a whole recording, for `vagal analyze --report`."""

from pathlib import Path

import numpy as np

from vagal.models.intervals.rhythm import Rhythm
from vagal.models.intervals.series import Floats
from vagal.stream.analysis.repairing import RepairedAnalysis
from vagal.stream.analysis.result import Analysis
from vagal.stream.events import Priority
from vagal.stream.pipeline.windows import LONGEST_SINGLE_WINDOW_S, WindowAssessor
from vagal.stream.report.page.rendering import render_page
from vagal.stream.report.plots.strips import alarm_strips
from vagal.stream.report.plots.trends import recording_trend
from vagal.stream.report.plots.window import NO_SPANS_S, window_plots
from vagal.stream.report.sections.heading import length_words, person_words
from vagal.stream.report.sections.indices import Comparison, describe_indices, obstacle_to_norms
from vagal.stream.report.sections.methods import index_methods
from vagal.stream.report.sections.periods import hours
from vagal.stream.report.sections.quality import RHYTHMS, AlarmRow, alarm_rows, quality_facts
from vagal.stream.settings import Settings
from vagal.stream.wording import CLASS_MEANINGS, clock_time, screening_sentences


def analysis_report(result: Analysis, settings: Settings) -> str:
    """The whole page as HTML, for `page.saving.save_page`. Give the settings it was made with."""
    declared = settings.pacemaker or settings.beta_blocker
    obstacle = obstacle_to_norms(result.duration_s, declared, settings.clean)
    comparison = Comparison(settings.age_years, settings.sex, obstacle)
    is_long, by_hour = result.duration_s > LONGEST_SINGLE_WINDOW_S, hours(result)
    alarms = alarm_rows(result.alarms)
    serious = [row for row in alarms if row.priority is Priority.HIGH and not row.technical]
    classifier = Path(settings.model).name if settings.model else "built-in"
    return render_page(
        "analysis.html",
        "Heart rate variability",
        result=result,
        simulated=result.simulated,
        name=Path(result.source).name,
        details=[*person_words(settings.age_years, settings.sex), length_words(result.duration_s)],
        tone=_tone(result, settings, alarms, bool(serious)),
        headline=_headline(result, bool(serious)),
        serious=serious,
        rhythm=RHYTHMS[result.rhythm],
        classifier=screening_sentences(result.screening),
        cautions=_cautions(result, settings, is_long),
        indices=describe_indices(
            result.features, result.withheld, result.flags, result.from_pulse, comparison
        ),
        trend=recording_trend(result, by_hour) if is_long else None,
        hours=by_hour,
        plots=window_plots(result.exhibit, settings.spectrum, _synthesised_s(result)),
        alarms=alarms,
        alarm_plots=alarm_strips(result.alarm_strips, result.intervals),
        quality=quality_facts(
            result.intervals,
            result.duration_s,
            result.rhythm,
            result.exhibit.job,
            settings.clean,
        ),
        methods=[
            ("Source", f"{Path(result.source).name}: {result.description}"),
            ("Analysed", " to ".join(map(clock_time, _span_s(result)))),
            *index_methods(result.features, settings.spectrum, settings.clean, classifier),
        ],
    )


def _span_s(result: Analysis) -> tuple[float, float]:
    end_s = result.windows[-1].end_s
    return max(0, end_s - result.duration_s), end_s


def _headline(result: Analysis, serious: bool) -> str:
    label = result.screening.label
    if serious:
        return "A serious alarm was raised"
    if result.rhythm == Rhythm.FIBRILLATION:
        return "Irregular rhythm, possibly atrial fibrillation"
    if label is None:
        return "No screening result"
    return f"Provisional: {CLASS_MEANINGS.get(label, label)}"


def _tone(result: Analysis, settings: Settings, alarms: list[AlarmRow], serious: bool) -> str:
    """Never green: nobody saw how the recording was made."""
    if serious:
        return "bad"
    normal = result.screening.label in (None, WindowAssessor(settings).classifier.normal_class)
    quiet = all(row.technical for row in alarms) and result.rhythm != Rhythm.FIBRILLATION
    return "" if normal and quiet and not result.screening.advice else "watch"


def _cautions(result: Analysis, settings: Settings, is_long: bool) -> list[str]:
    repaired = len(_synthesised_s(result)) > 0
    cautions = {
        "This is no diagnosis. The reflex tests are the standard, and vagal screen guides a "
        "person through them.": True,
        "Nobody confirmed that the person lay awake and at rest.": not is_long,
        "A long recording may mix sleep, activity and posture, which the classifier knows "
        "nothing of.": is_long,
        "A pacemaker was declared. This can change every result here.": settings.pacemaker,
        "A beta-blocker was declared. This can change every result here.": settings.beta_blocker,
        "Beats were timed on the pulse, which is less exact than an ECG.": result.from_pulse,
        "Cleaning was turned off, so faulty intervals count in every index.": not settings.clean,
        "Parts of the signal were synthesised to fill artefacts. No index counts them.": repaired,
    }
    return [caution for caution, applies in cautions.items() if applies]


def _synthesised_s(result: Analysis) -> Floats:
    if not isinstance(result, RepairedAnalysis):
        return NO_SPANS_S
    return np.vstack([each.synthesised_s for each in result.repairs])
