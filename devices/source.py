"""The one interface behind which devices, replayed files and simulators look alike."""

from collections.abc import AsyncGenerator
from typing import Protocol, runtime_checkable

from vagal.devices.chunks import Chunk, Notice


class Source(Protocol):
    @property
    def name(self) -> str:
        """What events call this source. Never holds a password."""

    @property
    def realtime(self) -> bool:
        """Whether chunks arrive by the clock, so that silence is a fault and nothing may block."""

    def chunks(self) -> AsyncGenerator[Chunk, None]:
        """Yield chunks in time order, after a `Notice` that sets `beats_from`.

        Closing the generator releases the device.
        """


@runtime_checkable
class SourceGroup(Protocol):
    """Sources that turn up while it runs, such as the topics under an MQTT wildcard."""

    @property
    def name(self) -> str: ...

    def members(self) -> AsyncGenerator[Source | Notice, None]:
        """Yield each source when it appears, and news about the shared link.

        A source that has been closed appears again, as a new one, when it next sends.
        """
