"""`vagal monitor` and `vagal demo`."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from vagal.stream.cli.options import (
    AlarmOptions,
    AnalysisOptions,
    PersonOptions,
    SignalOptions,
    Speed,
    build_settings,
    parse_speed,
)
from vagal.stream.cli.output_options import OutputOptions, build_outputs
from vagal.stream.errors import SettingsError

JsonLines = Annotated[bool, Parameter(help="Print one JSON event a line, with no dashboard.")]


SOURCE_HELP = (
    "polar:[NAME], serial:PORT, mqtt://HOST/TOPIC, sim:PROFILE, store:N, a recording, "
    "or a ward file that ends in .toml."
)


def monitor(
    *sources: Annotated[str, Parameter(name="SOURCE", help=SOURCE_HELP, required=True)],
    jsonl: JsonLines = False,
    same_person: Annotated[
        bool, Parameter(help="The sources are on one person, and share their signals.")
    ] = False,
    speed: Speed = None,
    signal: SignalOptions | None = None,
    person: PersonOptions | None = None,
    analysis: AnalysisOptions | None = None,
    alarms: AlarmOptions | None = None,
    outputs: OutputOptions | None = None,
) -> None:
    """Monitor devices, or replay recordings."""
    from vagal.stream.cli.prompts import settle_straps
    from vagal.stream.cli.showing import has_terminal, show
    from vagal.stream.running.monitor import Monitor
    from vagal.stream.running.watchdog import Watchdog
    from vagal.stream.sources import is_live, open_sources
    from vagal.stream.store.filing import Filing
    from vagal.stream.ward.opening import WardFile
    from vagal.stream.ward.reading import require_named_strap

    if not sources:
        raise SettingsError(f"Name a SOURCE to monitor: {SOURCE_HELP}")
    outputs, flags = outputs or OutputOptions(), vars(person or PersonOptions())
    is_about_one = same_person or any((outputs.person_id, *flags.values()))
    ward_path = _ward_path(sources, is_about_one)
    if len(straps := [spec for spec in sources if spec.lower().startswith("polar:")]) > 1:
        for spec in straps:
            require_named_strap(spec)
    filing = Filing(sources, outputs.person_id, outputs.record, flags)
    person = PersonOptions(**filing.personal_settings)
    settings = build_settings(signal, person, analysis, alarms=alarms, speed=speed)
    ward = WardFile(ward_path, settings) if ward_path else None
    if ward:
        opened = ward.open()
    else:
        opened = open_sources(settle_straps(sources) if has_terminal() else sources, settings)
    live = bool(ward) or any(map(is_live, sources))
    destinations = build_outputs(outputs, settings, live, filing.owner_ids)
    if live or math.isfinite(settings.speed):
        destinations.append(
            Watchdog("json" if jsonl else "dashboard" if has_terminal() else "lines")
        )
    with filing.filed(opened, settings, same_person) as (opened, recorder):
        if recorder:
            destinations.append(recorder)
        prepare = recorder.admit if recorder else None
        show(Monitor(opened, settings, destinations, same_person, prepare, ward), jsonl)


def _ward_path(sources: Sequence[str], is_about_one: bool) -> Path | None:
    from vagal.stream.ward.reading import is_ward_file

    if not any(map(is_ward_file, sources)):
        return None
    if len(sources) > 1:
        raise SettingsError("Give a ward file by itself, and list the other sources in it.")
    if is_about_one:
        raise SettingsError(
            "A ward is many people. Leave out --person, --age and the like, and put them below "
            "each [[bed]] in the ward file."
        )
    return Path(sources[0])


def demo(
    *,
    jsonl: JsonLines = False,
    speed: Speed = None,
    duration: Annotated[float | None, Parameter(help="Stop after this many seconds.")] = None,
) -> None:
    """Watch a simulated patient. Needs nothing."""
    from vagal.simulators.physiology.profiles import PROFILES
    from vagal.stream.cli.showing import show
    from vagal.stream.pipeline.windows import WINDOW_S
    from vagal.stream.running.monitor import Monitor
    from vagal.stream.settings import Settings
    from vagal.stream.sources import Opened, open_recording, play

    settings = Settings(age_years=PROFILES["demo"].age_years, duration_s=duration)
    if speed:
        settings = replace(settings, speed=parse_speed(speed))
    playback = play("sim:demo", open_recording("sim:demo", settings), settings)
    playback = replace(playback, head_start_s=WINDOW_S, end_s=playback.end_s + WINDOW_S)
    description = "SIMULATED patient: no real person is being monitored"
    show(Monitor([Opened(playback, description, simulated=True)], settings), jsonl)
