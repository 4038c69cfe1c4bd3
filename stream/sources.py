"""From what the user typed to a source that can be played."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from os import PathLike, fspath
from pathlib import Path

from vagal.devices.errors import SourceError
from vagal.devices.files.opening import open_file
from vagal.devices.live.reconnecting import Reconnecting
from vagal.devices.live.timeline import Timeline
from vagal.devices.playback import Playback
from vagal.devices.recording import Recording
from vagal.devices.selection import choose_channels
from vagal.devices.source import Source, SourceGroup
from vagal.stream.home import home_folder
from vagal.stream.settings import Settings
from vagal.stream.store.details import declared_then
from vagal.stream.store.replay import find_recording, open_stored
from vagal.stream.store.store import SOURCE_PREFIX
from vagal.stream.ward.reading import is_ward_file

SIMULATION_PREFIX = "sim:"
LIVE_PREFIXES = ("polar:", "serial:", "mqtt:", "mqtts:")
SIMULATED_STRAPS = "polar:02:00:00:00:00:"  # the addresses that `vagal simulate` gives out
SHORTEST_S = 5.0


@dataclass(frozen=True)
class Opened:
    source: Source | SourceGroup
    description: str  # what was read, in a line
    notes: tuple[str, ...] = ()
    simulated: bool = False
    started_at: datetime | None = None  # of a recording that says so
    # Of a bed in a ward file
    settings: Settings | None = None  # in place of the monitor's
    person_id: str | None = None
    origin: str | None = None  # the source's own name, where it goes by the bed's


def open_sources(specs: Sequence[str | PathLike[str]], settings: Settings) -> list[Opened]:
    """The live ones share one timeline."""
    timeline = Timeline()
    opened = [
        _open_device(fspath(spec), settings, timeline) if is_live(spec) else _replay(spec, settings)
        for spec in specs
    ]
    names = [each.source.name for each in opened]
    if twice := [name for name in names if names.count(name) > 1]:
        raise SourceError(f"{twice[0]} is given twice. Give each source once.")
    return opened


def is_live(spec: object) -> bool:
    return isinstance(spec, str) and spec.lower().startswith(LIVE_PREFIXES)


def strap_memory() -> Path:
    return home_folder() / "strap.json"


def _open_device(spec: str, settings: Settings, timeline: Timeline) -> Opened:
    if settings.start_s:
        raise SourceError("--start is for recordings: a device starts now. Leave it out.")
    source: Source | SourceGroup
    if spec.lower().startswith("polar:"):
        from vagal.devices.ble.strap import Strap

        source = Reconnecting(Strap(spec, settings.hints, timeline, strap_memory()))
    elif spec.lower().startswith("serial:"):
        from vagal.devices.serial_boards.board import SerialBoard

        source = Reconnecting(SerialBoard(spec, settings.hints, timeline))
    else:
        from vagal.devices.mqtt.subscribing import open_mqtt

        source = open_mqtt(spec, settings.hints, timeline)
    return Opened(source, f"Live from {source.name}", simulated=spec.startswith(SIMULATED_STRAPS))


def _replay(spec: str | PathLike[str], settings: Settings) -> Opened:
    recording = open_recording(spec, settings)
    playback = play(fspath(spec), recording, settings)
    description = describe(recording, playback)
    return Opened(playback, description, recording.notes, recording.simulated, recording.started_at)


def is_stored(spec: object) -> bool:
    return isinstance(spec, str) and spec.lower().startswith(SOURCE_PREFIX)


def is_simulation(spec: object) -> bool:
    return isinstance(spec, str) and spec.startswith(SIMULATION_PREFIX)


def with_stored_details(spec: object, settings: Settings) -> Settings:
    """For a stored recording, the age, pacemaker and drugs of that day, unless given anew."""
    if not is_stored(spec):
        return settings
    then = declared_then(find_recording(str(spec)))
    return replace(settings, **{name: then[name] for name in then if not getattr(settings, name)})


def open_recording(spec: str | PathLike[str], settings: Settings) -> Recording:
    if is_simulation(spec):
        from vagal.simulators.physiology.recording import open_simulation

        return open_simulation(fspath(spec).removeprefix(SIMULATION_PREFIX))
    if is_stored(spec):
        return open_stored(fspath(spec), settings)
    if is_live(spec):
        raise SourceError("That is a live device, and this needs a recording. Use vagal monitor.")
    if is_ward_file(fspath(spec)):
        raise SourceError("That is no recording. Run a ward file with vagal monitor FILE.toml.")
    return open_file(Path(spec), settings.hints)


def play(name: str, recording: Recording, settings: Settings) -> Playback:
    channels = choose_channels(recording, settings.hints)
    if recording.duration_s < SHORTEST_S:
        raise SourceError(
            f"{name} is too short: it holds {recording.duration_s:.1f} s. A heart rate needs "
            "10 s and a screening 4 minutes. Record for longer, or check --fs if you gave it."
        )
    if min(settings.stop_s, recording.duration_s) - settings.start_s < 1:
        raise SourceError(
            f"{name} lasts {recording.duration_s:.0f} s, so there is nothing to read from "
            f"{settings.start_s:g} s on. Give an earlier --start or a later --end."
        )
    return Playback(name, channels, settings.start_s, settings.stop_s, settings.speed)


def describe(recording: Recording, playback: Playback) -> str:
    main = playback.channels[0]
    parts = [recording.format, f"{str(main.signal).upper()} channel '{main.name}'"]
    if main.fs_hz:
        parts.append(f"{main.fs_hz:.6g} Hz")
    if main.unit:
        parts.append(main.unit)
    if math.isfinite(recording.duration_s):
        parts.append(f"{recording.duration_s:.0f} s")
    if recording.started_at:
        parts.append(f"from {recording.started_at:%Y-%m-%d %H:%M:%S}")
    return ", ".join(parts)
