"""`vagal features`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from vagal.devices.errors import SourceError
from vagal.stream.cli.options import AnalysisOptions, SignalOptions, build_settings
from vagal.stream.cli.printing import say
from vagal.stream.errors import SettingsError, require_number

if TYPE_CHECKING:
    from vagal.stream.cohort.features.run import Outcome

SHOWN_ERROR_COUNT = 3


def features(
    cohort: Annotated[
        str, Parameter(help="A table with a 'file' column, a folder of recordings, or store:")
    ],
    /,
    *,
    out: Annotated[Path, Parameter(help="The CSV table to write.")],
    per_window: Annotated[
        bool, Parameter(help="A row for each 5-minute window, not for each file.")
    ] = False,
    jobs: Annotated[int | None, Parameter(help="Processes to use. Default: one a core.")] = None,
    scheduler: Annotated[
        str | None, Parameter(help="Run on the Dask cluster at tcp://HOST:PORT.")
    ] = None,
    signal: SignalOptions | None = None,
    analysis: AnalysisOptions | None = None,
) -> None:
    """Measure many recordings into one table. Run it again to resume."""
    from vagal.stream.cli.progress import progress_bar
    from vagal.stream.cohort.features.cluster import run_on_cluster
    from vagal.stream.cohort.features.local import run_locally
    from vagal.stream.cohort.features.members import read_cohort
    from vagal.stream.cohort.features.run import write_features
    from vagal.stream.cohort.features.stored import read_store
    from vagal.stream.store.store import SOURCE_PREFIX

    require_number("--jobs", jobs, 1, 1024)
    if jobs and scheduler:
        raise SettingsError("The cluster decides how many processes run. Leave out --jobs.")
    if cohort == SOURCE_PREFIX and scheduler:
        raise SettingsError("The store stays on this machine. Leave out --scheduler.")
    run = (
        partial(run_on_cluster, address=scheduler)
        if scheduler
        else partial(run_locally, process_count=jobs)
    )
    settings = build_settings(signal, analysis)
    members = read_store() if cohort == SOURCE_PREFIX else read_cohort(Path(cohort))
    if members.listed_in not in (None, Path(cohort)):
        say(f"Measuring the recordings listed in {members.listed_in}.")
    try:
        with progress_bar(f"Measuring {len(members.members)} recordings") as progress:
            outcome = write_features(members, out, settings, per_window, run, progress)
    except KeyboardInterrupt:
        say("Stopped. Run the same command to resume.")
        raise
    _report(outcome, out)


def _report(outcome: "Outcome", out: Path) -> None:
    if len(outcome.errors) == outcome.row_count:
        raise SourceError(f"No recording could be measured; see {out}. {outcome.errors[0]}")
    if outcome.resumed_count:
        say(f"Resumed: {outcome.resumed_count} already measured.")
    if renamed := outcome.renamed_columns:
        say(f"Columns with the name of one of ours now begin with given_: {', '.join(renamed)}.")
    say(f"Wrote {outcome.row_count} row{'s' * (outcome.row_count != 1)} to {out}.")
    if outcome.errors:
        say(f"{len(outcome.errors)} could not be measured; the column 'error' says why:")
        for error in outcome.errors[:SHOWN_ERROR_COUNT]:
            say(f"  {error}")
    say(f"About screening_label: {outcome.caveat}")
