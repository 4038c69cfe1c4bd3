"""`vagal export`."""

from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from vagal.stream.cli.printing import say
from vagal.stream.errors import SettingsError

TABLE_HELP = "For csv: beats (the default), windows, alarms, or a signal such as ecg."


def export(
    *,
    format: Annotated[
        Literal["rr", "csv", "json", "edf", "wfdb"],
        Parameter(help="rr is intervals in ms, one a line, as Kubios reads them."),
    ],
    out: Annotated[
        Path, Parameter(help="The file to write, or - to print it.", allow_leading_hyphen=True)
    ],
    person: Annotated[str | None, Parameter(help="Export this person's latest recording.")] = None,
    recording: Annotated[
        str | None, Parameter(help="Export this one, numbered as in vagal history.")
    ] = None,
    table: Annotated[str | None, Parameter(help=TABLE_HELP)] = None,
    force: Annotated[bool, Parameter(help="Replace a file that exists.")] = False,
) -> None:
    """Write a stored recording for another program."""
    from vagal.stream.store.exports import exporting
    from vagal.stream.store.store import open_store, recording_number
    from vagal.stream.wording import clock_time

    if table and format != "csv":
        raise SettingsError("--table goes with --format csv only. Leave one of them out.")
    with open_store() as store:
        number = None if recording is None else recording_number(recording)
        chosen = exporting.choose(store, person, number)
        files, notes = exporting.export(store, chosen, format, table or "beats", out, force)
    written = (
        f"Wrote {'SIMULATED ' * chosen.simulated}recording {chosen.id} "
        f"({chosen.started_at[:10]}, {clock_time(chosen.duration_s)}) "
        f"to {', '.join(map(str, files)) or 'the standard output'}."
    )
    say(written, *notes)
