"""Says when the computer cannot keep up: windows are skipped, or beats and alarms come late."""

import asyncio
import time
from collections.abc import Callable

MEMORY_S = 60.0
PERIOD_S = 0.5
LATE_S = 0.5
LATE_COUNT = 3  # in a row; once may be a library that is being loaded


class Overload:
    def __init__(self, set_fault: Callable[[str, bool], None]) -> None:
        self._set_fault = set_fault
        self._until: float | None = None

    def report(self) -> None:
        self._until = time.monotonic() + MEMORY_S
        self._set_fault("overloaded", True)

    async def watch(self) -> None:
        """Until cancelled."""
        late_count = 0
        while True:
            due_at = time.monotonic() + PERIOD_S
            await asyncio.sleep(PERIOD_S)
            late_count = late_count + 1 if time.monotonic() - due_at > LATE_S else 0
            if late_count >= LATE_COUNT:
                self.report()
            elif self._until is not None and time.monotonic() > self._until:
                self._until = None
                self._set_fault("overloaded", False)
