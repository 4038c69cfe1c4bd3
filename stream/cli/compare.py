"""`vagal compare`."""

from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from vagal.stream.cli.options import Json, Report
from vagal.stream.cli.printing import print_json


def compare(
    table: Annotated[Path, Parameter(help="A table of indices, as vagal features writes.")],
    /,
    *,
    label: Annotated[
        str | None, Parameter(help="The column that holds the groups. Default: label.")
    ] = None,
    groups: Annotated[str | None, Parameter(help="Only these groups, in order: A,B,...")] = None,
    columns: Annotated[
        str | None, Parameter(help="Only these columns or families: NAME,...")
    ] = None,
    test: Annotated[
        Literal["auto", "anova", "welch", "kruskal", "mann-whitney", "ks"],
        Parameter(help="auto chooses by checks of normality and variance."),
    ] = "auto",
    post_hoc: Annotated[
        Literal["tukey", "holm-sidak"], Parameter(help="What follows ANOVA.")
    ] = "tukey",
    correction: Annotated[
        Literal["holm", "fdr", "bonferroni", "none"],
        Parameter(help="For the number of columns tested."),
    ] = "holm",
    adjust_age: Annotated[bool, Parameter(help="Compare at equal age, by ANCOVA.")] = False,
    outliers: Annotated[
        Literal["none", "tukey", "mean-iqr"],
        Parameter(help="Leave out values over 1.5 IQR from the quartiles, or from the mean."),
    ] = "none",
    correlations: Annotated[
        Literal["pearson", "spearman"] | None,
        Parameter(help="Also correlate the columns within each group."),
    ] = None,
    json: Json = False,
    report: Report = None,
) -> None:
    """Test each index for a difference between groups of people."""
    from vagal.devices.cohorts.table import read_table
    from vagal.stream.cli.progress import progress_bar
    from vagal.stream.cohort.columns import listed
    from vagal.stream.cohort.compare.comparing import compare_groups
    from vagal.stream.cohort.compare.result import Plan
    from vagal.stream.cohort.compare.wording import print_comparison
    from vagal.stream.report.page.saving import checked_report_path, save_page

    if report:
        report = checked_report_path(report, [table])
    plan = Plan(
        label=label,
        groups=listed(groups),
        columns=listed(columns),
        test=test,
        post_hoc=post_hoc,
        correction=correction,
        adjust_age=adjust_age,
        outliers=outliers,
        correlations=correlations,
    )
    with progress_bar("Comparing") as progress:
        result = compare_groups(read_table(table), plan, progress)
        if report:
            from vagal.stream.cohort.compare.report import comparison_page

            save_page(report, comparison_page(result))
    if json:
        print_json(result.to_dict())
    else:
        print_comparison(result)
