"""A device becomes a source that outlives its connections."""

import asyncio
from collections.abc import AsyncGenerator
from contextlib import aclosing
from typing import Protocol

from vagal.devices.chunks import Chunk, Link, Notice
from vagal.devices.errors import SourceError

FIRST_WAIT_S = 0.25
LONGEST_WAIT_S = 5.0  # someone is unmonitored meanwhile, so never back off far


class LinkLost(Exception):
    """The connection failed in a way that trying again may mend. The message says how."""


class Device(Protocol):
    @property
    def name(self) -> str:
        """Never holds a password."""

    def connection(self) -> AsyncGenerator[Chunk, None]:
        """Connect, yield a `Notice` with `link` and `beats_from`, then chunks until it fails.

        Raise `LinkLost` for what may pass and `SourceError` for what the user must mend.
        """


def resume_cancellation() -> None:
    """A library may swallow one, or fail while it tidies up. Either way we were told to stop."""
    if (task := asyncio.current_task()) and task.cancelling():
        raise asyncio.CancelledError


class Reconnecting:
    realtime = True

    def __init__(self, device: Device, is_expected: bool = False) -> None:
        """An expected device is waited for, even if it has never worked."""
        self._is_expected = is_expected
        self._device = device
        self.name = device.name

    async def chunks(self) -> AsyncGenerator[Chunk, None]:
        wait_s, has_worked, last_cause = FIRST_WAIT_S, self._is_expected, None
        while True:
            try:
                async with aclosing(self._device.connection()) as connection:
                    async for chunk in connection:
                        if not isinstance(chunk, Notice):
                            wait_s, has_worked, last_cause = FIRST_WAIT_S, True, None
                        yield chunk
                cause = "The connection closed."
            except (LinkLost, SourceError) as error:
                resume_cancellation()
                # Once a person is being monitored, nothing makes us give up.
                if isinstance(error, SourceError) and not has_worked:
                    raise
                cause = str(error)
            if cause != last_cause:
                yield Notice(f"{cause} Trying again.", Link.LOST)
            last_cause = cause
            await asyncio.sleep(wait_s)
            wait_s = min(2 * wait_s, LONGEST_WAIT_S)
