"""What `serial:PORT?protocol=text&fs=360` asks for."""

from collections.abc import Collection
from dataclasses import dataclass
from urllib.parse import parse_qsl, unquote

from vagal.devices.bounds import number_within
from vagal.devices.chunks import Signal
from vagal.devices.errors import SourceError
from vagal.devices.files.hints import Hints
from vagal.devices.files.limits import SLOWEST_WAVEFORM_HZ
from vagal.devices.serial_boards.decoders import bitalino

PROTOCOLS = ("auto", "text", "ad8232", "max3010x", "protocentral", "olimex", "bitalino")
FASTEST_HZ = 10_000.0
LOWEST_BAUD = 2400  # 1200 sends many boards into their bootloader
HIGHEST_BAUD = 4_000_000
BITALINO_ECG_INPUT = "A2"
BITALINO_RATES_HZ = (100, 1000)

_KEYS = ("protocol", "baud", "fs", "signal", "channel")
_USUAL_SIGNALS = {"ad8232": Signal.ECG, "max3010x": Signal.PPG}


@dataclass(frozen=True)
class BoardOptions:
    port: str
    protocol: str
    baud: int | None
    hints: Hints


def read_options(spec: str, hints: Hints) -> BoardOptions:
    """What the SOURCE itself says wins over the hints, which all sources of a run share."""
    port, _, query = spec.partition(":")[2].partition("?")
    port = unquote(port.removeprefix("//"))
    if not port or "\0" in port:
        raise SourceError(
            "Name the port, as in serial:/dev/ttyUSB0 or serial:COM3. `vagal scan` lists them."
        )
    given = read_query(query, _KEYS)
    protocol = read_choice("protocol", given.get("protocol", "auto"), PROTOCOLS)
    signal = given.get("signal", hints.signal or _USUAL_SIGNALS.get(protocol))
    fs_hz = given.get("fs", hints.fs_hz)
    hints = Hints(
        None if signal is None else Signal(read_choice("signal", signal, ("ecg", "ppg"))),
        None if fs_hz is None else _read_number("fs", fs_hz, SLOWEST_WAVEFORM_HZ, FASTEST_HZ),
        given.get("channel", hints.channel),
    )
    if protocol == "bitalino":
        hints = _for_bitalino(hints)
    return BoardOptions(port, protocol, read_baud(given), hints)


def read_query(query: str, keys: Collection[str]) -> dict[str, str]:
    given: dict[str, str] = {}
    for key, value in parse_qsl(query, keep_blank_values=True):
        if key not in keys:
            raise SourceError(f"A serial board has no option '{key}'. Use {', '.join(keys)}.")
        if given.setdefault(key, value) != value:
            raise SourceError(f"The option {key} is given twice. Give it once.")
    return given


def read_choice(key: str, value: str, choices: Collection[str]) -> str:
    if value.lower() not in choices:
        raise SourceError(
            f"For a serial board, {key} must be one of {', '.join(choices)}, not '{value}'."
        )
    return value.lower()


def read_baud(given: dict[str, str]) -> int | None:
    if "baud" not in given:
        return None
    return round(_read_number("baud", given["baud"], LOWEST_BAUD, HIGHEST_BAUD))


def _read_number(key: str, value: str | float, lowest: float, highest: float) -> float:
    if (number := number_within(value, lowest, highest)) is None:
        raise SourceError(
            f"For a serial board, {key} must be a number from {lowest:.0f} to {highest:.0f}, "
            f"not '{value}'."
        )
    return number


def _for_bitalino(hints: Hints) -> Hints:
    """It sends what it is told to, so the rate and the input are settled before it starts."""
    fs_hz = hints.fs_hz or max(BITALINO_RATES_HZ)
    if fs_hz not in BITALINO_RATES_HZ:
        raise SourceError(f"A BITalino cannot sample at {fs_hz:g} Hz. Use fs=1000 or fs=100.")
    channel = (hints.channel or BITALINO_ECG_INPUT).upper()
    channel = {str(i): name for i, name in enumerate(bitalino.INPUTS)}.get(channel, channel)
    if channel not in bitalino.INPUTS:
        raise SourceError(f"A BITalino has no input '{hints.channel}'. Use channel=A1 to A6.")
    return Hints(hints.signal, fs_hz, channel)
