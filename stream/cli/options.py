"""The options that commands share. Nothing heavy is imported here, to keep --help quick."""

import math
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Group, Parameter

from vagal.stream.errors import SettingsError

if TYPE_CHECKING:
    from vagal.stream.settings import Settings

SIGNAL, PERSON, ANALYSIS, ALARMS = map(
    Group.create_ordered, ("Signal", "Person", "Analysis", "Alarms")
)


def option(flag: str, group: Group, text: str) -> Parameter:
    return Parameter(name=flag, group=group, help=text, negative=(), show_default=False)


@Parameter(name="*")
@dataclass(kw_only=True)
class SignalOptions:
    signal: Annotated[
        str | None, option("--signal", SIGNAL, "ecg, ppg or rr, where the source does not say.")
    ] = None
    fs_hz: Annotated[
        float | None, option("--fs", SIGNAL, "Sampling rate in Hz, where the source does not say.")
    ] = None
    channel: Annotated[
        str | None, option("--channel", SIGNAL, "Name, or number from 0. Default: the first ECG.")
    ] = None
    start_s: Annotated[float | None, option("--start", SIGNAL, "Begin at this second.")] = None
    end_s: Annotated[float | None, option("--end", SIGNAL, "Stop at this second.")] = None
    duration_s: Annotated[
        float | None, option("--duration", SIGNAL, "Stop after this many seconds of signal.")
    ] = None


@Parameter(name="*")
@dataclass(kw_only=True)
class PersonOptions:
    age_years: Annotated[
        float | None, option("--age", PERSON, "In years, for the screening and the norms.")
    ] = None
    sex: Annotated[str | None, option("--sex", PERSON, "f or m, for the norms.")] = None
    pacemaker: Annotated[
        bool | None, option("--pacemaker", PERSON, "Has a pacemaker: withholds the screening.")
    ] = None
    beta_blocker: Annotated[
        bool | None, option("--beta-blocker", PERSON, "Takes one: withholds the screening.")
    ] = None
    cuff: Annotated[
        str | None,
        option(
            "--cuff", PERSON, "Systolic readings that calibrate the pulse: 118@60s,135@400s,..."
        ),
    ] = None


@Parameter(name="*")
@dataclass(kw_only=True)
class AnalysisOptions:
    no_clean: Annotated[
        bool | None, option("--no-clean", ANALYSIS, "Take every interval as given.")
    ] = None
    indices: Annotated[
        str | None, option("--indices", ANALYSIS, "More families of indices: FAMILY,... or all.")
    ] = None
    model: Annotated[
        Path | None, option("--model", ANALYSIS, "An ONNX model in place of the built-in one.")
    ] = None
    config: Annotated[
        Path | None, option("--config", ANALYSIS, "A TOML file of settings. Flags win over it.")
    ] = None


@Parameter(name="*")
@dataclass(kw_only=True)
class AlarmOptions:
    low_bpm: Annotated[
        float | None, option("--hr-low", ALARMS, "Alarm under this rate. Default: 50.")
    ] = None
    high_bpm: Annotated[
        float | None, option("--hr-high", ALARMS, "Alarm over this rate. Default: 120.")
    ] = None


Json = Annotated[bool, Parameter(help="Print one JSON object in place of the text.")]
Report = Annotated[Path | None, Parameter(help="Also write a page with plots: FILE.html.")]
Speed = Annotated[
    str | None, option("--speed", SIGNAL, "Replay this many times faster, or 'max'. Default: 1.")
]


def build_settings(
    *groups: SignalOptions | PersonOptions | AnalysisOptions | None,
    alarms: AlarmOptions | None = None,
    speed: str | None = None,
) -> "Settings":
    """The settings file, overridden by the flags that were given."""
    from vagal.stream.settings_file import load_settings

    given = {name: value for group in groups for name, value in _given(group).items()}
    settings = load_settings(given.pop("config", None))
    if given.pop("no_clean", False):
        given["clean"] = False
    for name in given.keys() & {"indices", "cuff"}:
        given[name] = tuple(filter(None, map(str.strip, given[name].split(","))))
    if speed is not None:
        given["speed"] = parse_speed(speed)
    return replace(settings, alarms=replace(settings.alarms, **_given(alarms)), **given)


def _given(group: Any) -> dict[str, Any]:
    values = {field.name: getattr(group, field.name) for field in fields(group)} if group else {}
    return {name: value for name, value in values.items() if value is not None}


def parse_speed(text: str) -> float:
    try:
        return math.inf if text.lower() == "max" else float(text)
    except ValueError:
        raise SettingsError(f"--speed must be a number or 'max', not {text!r}.") from None
