"""Telling samples that are late from samples that are lost.

Late samples catch up with the clock and lost ones never do, so a batch that is behind waits
until one or the other is clear.
"""

from collections import deque
from typing import NamedTuple

from vagal.devices.serial_boards.timing.batch import Batch

WIRED_SLACK_S = 0.04
VIRTUAL_SLACK_S = 0.3  # a program that feeds a port is at the mercy of the scheduler
CATCH_UP_S = 1.0
CATCH_UP_READS = 10  # time in which we were not reading proves nothing
MEMORY_S = 2.0  # short, so that an error in the rate adds up to nothing
LONG_SILENCE_S = 1.5


class _Held(NamedTuple):
    batch: Batch
    start_s: float  # the signal counted before it
    lag_s: float  # of the count at its end, behind the clock


class Continuity:
    def __init__(self, virtual: bool) -> None:
        self._virtual = virtual
        self._slack_s = VIRTUAL_SLACK_S if virtual else WIRED_SLACK_S
        self._counted_s = 0.0
        self._recent: deque[tuple[float, float]] = deque()  # arrival and lag of those let through
        self._held: list[_Held] = []
        self._read_count = 0  # since the first of them

    def push(self, batch: Batch, fs_hz: float) -> list[Batch]:
        """The batches that are now settled. An empty batch just lets time pass."""
        if batch.samples:
            start_s = self._counted_s
            self._counted_s += len(batch.samples) / fs_hz
            self._held.append(_Held(batch, start_s, batch.at_s - self._counted_s))
        if not self._held:
            return []
        self._read_count += 1
        if not self._recent:
            return self._release(after_gap=True)
        first = self._held[0].batch
        behind_s = min(each.lag_s for each in self._held) - min(lag for _, lag in self._recent)
        waited = batch.at_s - first.at_s >= CATCH_UP_S and self._read_count >= CATCH_UP_READS
        if first.quiet_s >= LONG_SILENCE_S:
            # A sender faster than real time overtakes the clock whatever it has lost.
            return self._release(after_gap=abs(behind_s) > self._slack_s) if waited else []
        unbroken = self._virtual and first.at_s - self._recent[-1][0] <= self._slack_s
        if behind_s <= self._slack_s or unbroken:
            return self._release(after_gap=False)
        return self._release(after_gap=True) if waited else []

    def _release(self, after_gap: bool) -> list[Batch]:
        held, self._held, self._read_count = self._held, [], 0
        if after_gap:
            if self._recent and self._may_have_overflowed(held[0].batch):
                held = held[self._doubtful_count(held) :]
            self._recent.clear()
        self._recent.extend((each.batch.at_s, each.lag_s) for each in held)
        while self._recent and self._recent[0][0] < self._recent[-1][0] - MEMORY_S:
            self._recent.popleft()
        batches = [each.batch for each in held]
        return [batch._replace(after_gap=after_gap) for batch in batches[:1]] + batches[1:]

    def _may_have_overflowed(self, first: Batch) -> bool:
        """A program may pause and then hurry, so there we suspect it only after not reading."""
        unread_s = first.at_s - self._recent[-1][0] - first.quiet_s
        return not self._virtual or unread_s >= LONG_SILENCE_S

    def _doubtful_count(self, held: list[_Held]) -> int:
        """A full buffer gives its old samples first, so the loss may lie inside these batches.

        As much old signal may follow a batch as it lags the promptest one.
        """
        least_lag_s = min(each.lag_s for each in held)
        near = next(each for each in held if each.lag_s <= least_lag_s + self._slack_s)
        fresh_from_s = near.batch.at_s - least_lag_s
        return sum(each.start_s < fresh_from_s for each in held)
