"""`vagal train`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Group, Parameter

from vagal.stream.cli.options import AnalysisOptions, Json, build_settings, option
from vagal.stream.cli.printing import print_json
from vagal.stream.errors import SettingsError

SEARCH, MEASURED = map(
    Group.create_ordered, ("Search", "For a table that does not say how it was measured")
)


@Parameter(name="*")
@dataclass(kw_only=True)
class SearchOptions:
    preset: Annotated[
        str,
        option(
            "--preset",
            SEARCH,
            "default, quick, or a study's: cossul, materko, bernardes, rodriguez-poincare, "
            "rodriguez-coupling, rodriguez-3d.",
        ),
    ] = "default"
    features: Annotated[
        str,
        option(
            "--features", SEARCH, "COLUMN or FAMILY,... or all. Default: indices of heartbeats."
        ),
    ] = ""
    with_age: Annotated[bool, option("--with-age", SEARCH, "Make age a feature too.")] = False
    normal: Annotated[
        str | None,
        option("--normal", SEARCH, "The class of the healthy, if its name does not say."),
    ] = None
    cascade: Annotated[
        bool, option("--cascade", SEARCH, "Two stages: normal or not, then which other class.")
    ] = False
    optimistic: Annotated[
        bool, option("--optimistic", SEARCH, "Also give the studies' score, which is too high.")
    ] = False


def train(
    table: Annotated[Path, Parameter(help="Features and labels, as vagal features writes them.")],
    /,
    *,
    label: Annotated[str, Parameter(help="The column that holds the classes.")] = "label",
    out: Annotated[Path | None, Parameter(help="The ONNX model to write.")] = None,
    score: Annotated[Path | None, Parameter(help="Test this saved model; train none.")] = None,
    json: Json = False,
    search: SearchOptions | None = None,
    no_clean: Annotated[
        bool | None, option("--no-clean", MEASURED, "The intervals were taken as given.")
    ] = None,
    config: Annotated[
        Path | None, option("--config", MEASURED, "The TOML file of settings that was used.")
    ] = None,
) -> None:
    """Train a model on a labelled table, and validate it on people it has not seen."""
    search = search or SearchOptions()
    if score and (out or search != SearchOptions() or no_clean or config):
        raise SettingsError("--score trains nothing, so it takes only --label and --json.")
    if not (score or out):
        raise SettingsError("Give --out MODEL.onnx to train, or --score MODEL.onnx to test one.")

    from vagal.stream.cli.progress import progress_bar
    from vagal.stream.cohort.columns import listed
    from vagal.stream.cohort.method import Method
    from vagal.stream.training import outside, report, training
    from vagal.stream.wording import printable

    saved = ""
    if out:
        choices: dict[str, Any] = vars(search) | {"features": listed(search.features)}
        settings = build_settings(AnalysisOptions(no_clean=no_clean, config=config))
        request = training.Request(
            table=table,
            label=label,
            out=out,
            method=Method(settings.clean, settings.spectrum),
            method_is_by_flag=bool(no_clean or config),
            **choices,
        )
        with progress_bar("Searching and validating") as progress:
            result = training.train(request, progress)
        saved = "\n\n" + printable(f"Wrote {out} and {request.card_path}.")
    elif score:
        result = outside.score_saved(score, table, label)
    if json:
        print_json(result.to_dict())
    else:
        print(report.report_text(result) + saved)
