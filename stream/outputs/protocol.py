"""What a publishing monitor and a station agree on. docs/outputs.md is the contract."""

import re
from typing import Annotated, Final, Literal, NamedTuple

from msgspec import Meta, Struct

from vagal.devices.errors import SourceError
from vagal.devices.mqtt.address import Address, parse_address
from vagal.stream.errors import SettingsError

FORMAT_VERSION: Final = 1
DEFAULT_PREFIX = "vagal"
HEARTBEAT_PERIOD_S = 1.0
REPEAT_PERIOD_S = 5.0  # of each bed's state, which mends the loss of any message
LEVEL = re.compile("[A-Za-z0-9_-]{1,64}")  # the name of a monitor or a bed in a topic

Name = Annotated[str, Meta(min_length=1, max_length=120)]
Count = Annotated[int, Meta(ge=0, le=2**53)]
Seconds = Annotated[float, Meta(ge=0, le=1e9)]


class Stamped(Struct, kw_only=True):
    version: Literal[1]
    run: Name


class Acknowledgement(Stamped):
    by: Name
    uptime_s: Seconds  # of the station's last heartbeat, so that no clocks need agree
    seen: Annotated[list[Count], Meta(max_length=100)]  # the `seq` that raised each shown alarm


class Meeting(NamedTuple):
    """Where monitors and stations find each other."""

    address: Address
    prefix: str
    name: str  # ours, or empty


def parse_meeting(url: str, given_as: str) -> Meeting:
    try:
        address = parse_address(url, ("name",))
        address.tls_context()
    except SourceError as error:
        raise SettingsError(f"{given_as}: {error}") from None
    prefix = address.topic.rstrip("/") or DEFAULT_PREFIX
    if address.has_wildcard or prefix.startswith("$"):
        raise SettingsError(f"The prefix of {given_as} cannot hold + or #, or start with $.")
    if name := address.options.get("name", ""):
        require_level(f"name= in {given_as}", name)
    return Meeting(address, prefix, name)


def require_level(given_as: str, name: str) -> None:
    if not LEVEL.fullmatch(name):
        raise SettingsError(f"{given_as} takes up to 64 letters, digits, - and _.")
