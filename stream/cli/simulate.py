"""`vagal simulate`."""

import re
from dataclasses import dataclass
from importlib import import_module
from typing import Annotated

from cyclopts import Group, Parameter

from vagal.stream.cli.options import SignalOptions, Speed, build_settings, option
from vagal.stream.cli.printing import say
from vagal.stream.errors import SettingsError, require_number

FAULTS = Group.create_ordered("Faults")
PLAYERS = {
    "ble": ("vagal.simulators.players.ble.player", "play_ble"),
    "serial": ("vagal.simulators.players.serial_board", "play_serial"),
    "mqtt": ("vagal.simulators.players.mqtt", "play_mqtt"),
    "mqtts": ("vagal.simulators.players.mqtt", "play_mqtt"),
}


@Parameter(name="*")
@dataclass(kw_only=True)
class FaultOptions:
    disconnect_every_s: Annotated[
        float | None, option("--disconnect", FAULTS, "Drop the link after every so many seconds.")
    ] = None
    disconnect_for_s: Annotated[
        float, option("--disconnect-for", FAULTS, "Seconds that it stays down. Default: 3.")
    ] = 3.0
    loss: Annotated[float, option("--loss", FAULTS, "Share of packets lost, 0 to 1.")] = 0.0
    duplicates: Annotated[float, option("--duplicates", FAULTS, "Share sent twice.")] = 0.0
    corruption: Annotated[float, option("--corruption", FAULTS, "Share damaged.")] = 0.0
    jitter_s: Annotated[float, option("--jitter", FAULTS, "Longest extra delay, in s.")] = 0.0
    drift_ppm: Annotated[float, option("--drift", FAULTS, "Clock error, in ppm.")] = 0.0
    seed: Annotated[int, option("--seed", FAULTS, "Seed of the faults.")] = 0

    def __post_init__(self) -> None:
        require_number("--disconnect", self.disconnect_every_s, 0.1, 86_400)
        require_number("--disconnect-for", self.disconnect_for_s, 0.1, 86_400)
        for share in ("loss", "duplicates", "corruption"):
            require_number(f"--{share}", getattr(self, share), 0, 1)
        require_number("--jitter", self.jitter_s, 0, 10)
        require_number("--drift", self.drift_ppm, -100_000, 100_000)


def simulate(
    source: Annotated[str, Parameter(help="A recording, or sim:PROFILE.")],
    /,
    *,
    to: Annotated[str, Parameter(help="ble, serial or mqtt://HOST/TOPIC, with any ?options.")],
    speed: Speed = None,
    signal: SignalOptions | None = None,
    faults: FaultOptions | None = None,
) -> None:
    """Play a recording or a profile as a device."""
    from vagal.simulators.players.faults import Faults
    from vagal.stream.cli.event_loop import run
    from vagal.stream.sources import describe, open_recording, play

    route = re.split("[:?]", to)[0].lower()
    if route not in PLAYERS:
        raise SettingsError(f"--to must be ble, serial or mqtt://HOST/TOPIC, not '{route}'.")
    settings = build_settings(signal, speed=speed)
    recording = open_recording(source, settings)
    playback = play(source, recording, settings)
    say(f"Playing {describe(recording, playback)}", *recording.notes)

    def ready(command: str) -> None:
        say("Receive it in another terminal with:")
        print(command, flush=True)

    module, name = PLAYERS[route]
    player = getattr(import_module(module), name)
    run(player(to, playback, Faults(**vars(faults or FaultOptions())), ready))
