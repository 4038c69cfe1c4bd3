"""`vagal analyze`."""

from typing import Annotated

from cyclopts import Parameter

from vagal.stream.cli.options import (
    AnalysisOptions,
    Json,
    PersonOptions,
    SignalOptions,
    build_settings,
)
from vagal.stream.cli.printing import print_json, say


def analyze(
    file: Annotated[str, Parameter(help="A recording, or sim:PROFILE.")],
    /,
    *,
    json: Json = False,
    report: Annotated[
        str | None, Parameter(help="Also write a report with plots, such as report.html.")
    ] = None,
    repair: Annotated[
        bool, Parameter(help="Fill artefacts with synthetic cycles, which no index counts.")
    ] = False,
    signal: SignalOptions | None = None,
    person: PersonOptions | None = None,
    analysis: AnalysisOptions | None = None,
) -> None:
    """Analyse a whole recording at full speed."""
    from vagal.stream.analysis.batch import run_analysis
    from vagal.stream.analysis.repairing import run_repaired_analysis
    from vagal.stream.analysis.table import print_analysis
    from vagal.stream.cli.progress import progress_bar
    from vagal.stream.pipeline.windows import WindowAssessor
    from vagal.stream.report.page.saving import checked_report_path, save_page
    from vagal.stream.sources import with_stored_details

    settings = with_stored_details(file, build_settings(signal, person, analysis))
    report_path = None if report is None else checked_report_path(report)
    with progress_bar("Analysing") as progress:
        run = run_repaired_analysis if repair else run_analysis
        result = run(file, WindowAssessor(settings), progress)
    try:
        if json:
            print_json(result.to_dict())
        else:
            print_analysis(result, settings)
    finally:  # neither output is lost to a failure of the other
        if report_path:
            from vagal.stream.report.analysis import analysis_report

            save_page(report_path, analysis_report(result, settings))
            say(f"Report: {report_path}")
