"""What a monitor asks of the places that its events go to."""

from contextlib import AbstractAsyncContextManager
from typing import Protocol

from vagal.stream.running.outbox import Update
from vagal.stream.running.profile import SourceProfile


class Host(Protocol):
    """The monitor, as an output sees it. Call it from the event loop only."""

    name: str

    def profile(self, source: str) -> SourceProfile:
        """It may change, and a status with a message then follows."""

    def announce(self, message: str, source: str | None = None) -> None: ...

    def acknowledge(self, source: str) -> None: ...

    def set_fault(self, name: str, holds: bool) -> None: ...


class Output(Protocol):
    def attached(self, host: Host) -> AbstractAsyncContextManager[None]:
        """Entered before the first update and left after the last, however the monitor stops."""

    def send(self, update: Update) -> None:
        """Take an update. Must neither wait nor raise."""
