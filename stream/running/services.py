"""What the beds of one monitor share."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass, field

from vagal.stream.running.maths import WindowMaths
from vagal.stream.running.outbox import Outbox


@dataclass(frozen=True)
class Services:
    outbox: Outbox
    report_overload: Callable[[], None]
    maths: WindowMaths = field(default_factory=WindowMaths)
    compiled: asyncio.Event = field(default_factory=asyncio.Event)  # the beat finders are ready
