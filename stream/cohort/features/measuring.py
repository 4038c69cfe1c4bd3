"""The rows of one recording. This is what runs in a worker, here or on a cluster."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from vagal.devices.cohorts.folder import files_of
from vagal.models.indices.compute import WHAT_ABSENT_SIGNALS_ADD
from vagal.stream.analysis.batch import run_analysis
from vagal.stream.cohort.method import METHOD_COLUMN, Method
from vagal.stream.errors import USER_ERRORS
from vagal.stream.events import Screening
from vagal.stream.pipeline.windows import (
    SHORTEST_SCREENED_S,
    WINDOW_S,
    Assessment,
    WindowAssessor,
    WindowJob,
)
from vagal.stream.settings import Settings

Row = dict[str, float | str]

WINDOW_COLUMNS = ("start_s", "end_s")
CLOSING_COLUMNS = ("screening_label", "withheld", "notes", METHOD_COLUMN, "error")
NAMED_WITHHELD_COUNT = 4
FULL_WINDOW_S = WINDOW_S - 1


@dataclass(frozen=True)
class Job:
    source: Path | str  # a file, or a recording in the store
    settings: Settings
    per_window: bool

    @property
    def files(self) -> list[Path]:
        """All that the rows are made from."""
        recording = files_of(self.source) if isinstance(self.source, Path) else []
        return [*recording, *([Path(self.settings.model)] if self.settings.model else [])]


class _WindowKeeper(WindowAssessor):
    """Keeps each full window's screening, which an `Analysis` leaves out, and skips the warm-up."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.full: dict[float, Assessment] = {}

    def assess(self, job: WindowJob) -> Assessment:
        if job.span_s < SHORTEST_SCREENED_S:
            return self.failed(job, "not used")
        assessment = super().assess(job)
        if FULL_WINDOW_S <= job.span_s <= WINDOW_S + 1:
            self.full.setdefault(job.start_s, assessment)
        return assessment


def measure(job: Job) -> list[Row]:
    method = Method(job.settings.clean, job.settings.spectrum)
    try:
        return [row | {METHOD_COLUMN: method.cell} for row in _rows(job)]
    except USER_ERRORS as error:
        return failure(str(error))
    except Exception as error:  # one file must not end a run of thousands
        return failure(f"vagal failed on this file ({type(error).__name__}: {error}).")


def failure(message: str) -> list[Row]:
    return [{"error": message}]


def _rows(job: Job) -> list[Row]:
    assessor = _WindowKeeper(job.settings)
    result = run_analysis(job.source, assessor)
    if result.duration_s < SHORTEST_SCREENED_S:  # all of it was taken for warm-up
        result = run_analysis(job.source, WindowAssessor(job.settings))
    whole = _row(result.features, result.withheld, result.screening, result.notes)
    if not job.per_window:
        return [whole]
    rows = [
        _row(each.window.features, each.window.withheld, each.screening, ())
        | {"start_s": each.window.start_s, "end_s": each.window.end_s}
        for each in assessor.full.values()
    ]
    start_s = job.settings.start_s
    return rows or [whole | {"start_s": start_s, "end_s": start_s + result.duration_s}]


def _row(
    features: Mapping[str, float],
    withheld: Mapping[str, str],
    screening: Screening,
    notes: tuple[str, ...],
) -> Row:
    by_reason = defaultdict(list)
    for name, reason in withheld.items():
        if not reason.startswith(tuple(WHAT_ABSENT_SIGNALS_ADD.values())):
            by_reason[reason].append(name)
    reasons = [
        f"{' '.join(names) if len(names) <= NAMED_WITHHELD_COUNT else f'{len(names)} indices'}"
        f": {reason}"
        for reason, names in by_reason.items()
    ]
    if screening.reason:
        reasons.append(f"screening_label: {screening.reason}")
    if screening.age_assumed:
        notes = (*notes, f"The screening assumed age {screening.age_years:g}.")
    return {
        **features,
        "screening_label": screening.label or "",
        "withheld": " | ".join(reasons),
        "notes": " ".join(notes),
    }
