"""Measure every member of a cohort that an earlier run has not, and write the table."""

from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from vagal.models.indices.table import INDICES
from vagal.stream.cohort.features.journal import journal_for, key_for
from vagal.stream.cohort.features.local import Finished
from vagal.stream.cohort.features.measuring import CLOSING_COLUMNS, WINDOW_COLUMNS, Job, failure
from vagal.stream.cohort.features.members import Cohort, Member
from vagal.stream.cohort.features.writing import write_table
from vagal.stream.errors import SettingsError
from vagal.stream.pipeline.windows import WindowAssessor
from vagal.stream.settings import Settings
from vagal.stream.writing import check_output


@dataclass(frozen=True)
class Outcome:
    row_count: int
    resumed_count: int
    errors: list[str]
    renamed_columns: list[str]  # of the cohort table, which had the name of one of ours
    caveat: str


def write_features(
    cohort: Cohort,
    out: Path,
    settings: Settings,
    per_window: bool,
    run: Callable[[Mapping[str, Job]], Finished],
    progress: Callable[[float], None],
) -> Outcome:
    if out.suffix.lower() in (".xlsx", ".xls"):
        raise SettingsError("--out is written as text. End its name in .csv or .tsv.")
    journal = journal_for(out)
    jobs = [Job(m.source, _settings_of(m, settings), per_window) for m in cohort.members]
    inputs = [*(path for job in jobs for path in job.files), *filter(None, [cohort.listed_in])]
    for path in (out, journal.path):
        check_output("The table", path, inputs)
    assessor = WindowAssessor(settings)  # refuses a bad model before any work

    keys = [None if m.problem else key_for(j) for m, j in zip(cohort.members, jobs, strict=True)]
    wanted = {key: job for key, job in zip(keys, jobs, strict=True) if key}
    finished = {key: rows for key, rows in journal.read().items() if key in wanted}
    resumed_count = len(finished)
    with closing(run({key: job for key, job in wanted.items() if key not in finished})) as results:
        for key, rows in results:
            finished[key] = rows
            if "error" not in rows[0]:  # the cause may have passed by the next run
                journal.add(key, rows)
            progress(len(finished) / len(wanted))

    ours = [
        *(WINDOW_COLUMNS if per_window else ()),
        *(name for name, index in INDICES.items() if index.family in assessor.families),
        *CLOSING_COLUMNS,
    ]
    theirs = list(cohort.members[0].cells)
    carried = {name: _free_name(name, ours, theirs) for name in theirs}
    table = [
        {carried[name]: cell for name, cell in member.cells.items()} | row
        for member, key in zip(cohort.members, keys, strict=True)
        for row in (finished[key] if key else failure(str(member.problem)))
    ]
    write_table(out, [*carried.values(), *ours], table)
    journal.discard()
    return Outcome(
        row_count=len(table),
        resumed_count=resumed_count,
        errors=[str(row["error"]) for row in table if "error" in row],
        renamed_columns=[name for name in theirs if name in ours],
        caveat=assessor.classifier.caveat,
    )


def _free_name(name: str, ours: list[str], theirs: list[str]) -> str:
    """A column of the cohort table is kept even where one of ours has its name."""
    free = name
    while free in ours or (free != name and free in theirs):
        free = f"given_{free}"
    return free


def _settings_of(member: Member, shared: Settings) -> Settings:
    """The settings file may describe its owner, who is not this person."""
    nobody = {"age_years": None, "sex": None, "pacemaker": False, "beta_blocker": False, "cuff": ()}
    model = Path(shared.model).absolute() if shared.model else None
    return replace(shared, model=model, **(nobody | dict(member.person)))  # type: ignore[arg-type]
