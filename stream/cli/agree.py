"""`vagal agree`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from vagal.stream.cli.options import Json, Report
from vagal.stream.cli.printing import print_json


def agree(
    first: Annotated[Path, Parameter(help="A table of indices: the reference, if there is one.")],
    second: Annotated[Path, Parameter(help="Another device's, visit's or program's table.")],
    /,
    *,
    key: Annotated[
        str | None,
        Parameter(help="The columns that pair the rows: NAME,... Default: file, subject or id."),
    ] = None,
    columns: Annotated[
        str | None,
        Parameter(help="Only these columns or families: NAME,... or FIRST=SECOND,..."),
    ] = None,
    json: Json = False,
    report: Report = None,
) -> None:
    """Measure how well two tables agree: ICC and Bland-Altman."""
    from vagal.devices.cohorts.table import read_table
    from vagal.stream.cohort.agree.agreeing import compare_tables
    from vagal.stream.cohort.agree.wording import print_agreement
    from vagal.stream.cohort.columns import listed
    from vagal.stream.report.page.saving import checked_report_path, save_page

    if report:
        report = checked_report_path(report, [first, second])
    result = compare_tables(read_table(first), read_table(second), listed(key), listed(columns))
    if report:
        from vagal.stream.cohort.agree.report import agreement_page

        save_page(report, agreement_page(result))
    if json:
        print_json(result.to_dict())
    else:
        print_agreement(result)
