"""A recording played as a source: its channels side by side, a step of time at once."""

import asyncio
import math
import time
from collections.abc import AsyncGenerator, Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from vagal.devices.chunks import JOIN_TOLERANCE_S, Chunk, Intervals, Link, Notice, Samples
from vagal.devices.recording import Channel

FULL_SPEED_STEP_S = 10.0
PACED_STEP_WALL_S = 0.05
PACED_READ_COUNT = 10  # steps read at once, since a trip to a thread costs more than a step
LONGEST_PLAYED_GAP_S = 3600.0


class _Cursor:
    """Hands out one channel up to a time, holding no more than one piece of it."""

    def __init__(self, channel: Channel, start_s: float) -> None:
        self._pieces = channel.pieces()
        self._start_s = start_s
        self._last_beat_s = -math.inf
        self._next_piece()

    def _next_piece(self) -> None:
        self._piece = next((piece for piece in self._pieces if _length(piece)), None)
        self._taken = 0

    @property
    def next_s(self) -> float:
        """When the next sample or beat is due; infinite at the end."""
        match self._piece:
            case Samples() as piece:
                return piece.start_s + self._taken / piece.fs_hz
            case Intervals() as piece:
                return float(piece.end_s[self._taken])
        return math.inf

    def take(self, until_s: float) -> Iterator[Samples | Intervals]:
        while self._piece is not None:
            piece = self._piece
            first = max(self._taken, _count_starting_before(piece, self._start_s))
            self._taken = max(self._taken, _count_due_before(piece, until_s))
            if self._taken > first:
                yield _slice(piece, first, self._taken)
                if isinstance(piece, Intervals):
                    self._last_beat_s = piece.end_s[self._taken - 1]
            if self._taken < _length(piece):
                if isinstance(piece, Intervals) and self._inside_interval(piece):
                    yield Intervals(np.empty(0), np.empty(0), piece.from_pulse, until_s)
                return
            self._next_piece()

    def _inside_interval(self, piece: Intervals) -> bool:
        """Whether we wait for a beat, as opposed to waiting out a gap."""
        opening_s = self.next_s - piece.rr_ms[self._taken] / 1000
        return bool(abs(opening_s - self._last_beat_s) <= JOIN_TOLERANCE_S)


def _length(piece: Samples | Intervals) -> int:
    return len(piece.values if isinstance(piece, Samples) else piece.rr_ms)


def _count_due_before(piece: Samples | Intervals, t_s: float) -> int:
    if isinstance(piece, Intervals):
        return int(np.searchsorted(piece.end_s, t_s))
    return min(max(math.ceil((t_s - piece.start_s) * piece.fs_hz - 1e-6), 0), len(piece.values))


def _count_starting_before(piece: Samples | Intervals, t_s: float) -> int:
    if isinstance(piece, Samples):
        return _count_due_before(piece, t_s)
    return int(np.searchsorted(piece.end_s - piece.rr_ms / 1000, t_s - 1e-6)) if t_s > 0 else 0


def _slice(piece: Samples | Intervals, first: int, last: int) -> Samples | Intervals:
    if isinstance(piece, Intervals):
        return replace(piece, end_s=piece.end_s[first:last], rr_ms=piece.rr_ms[first:last])
    start_s = piece.start_s + first / piece.fs_hz
    return replace(piece, start_s=start_s, values=piece.values[first:last])


@dataclass(frozen=True)
class Playback:
    name: str
    channels: tuple[Channel, ...]  # the one that gives the beats comes first
    start_s: float = 0.0
    end_s: float = math.inf
    speed: float = math.inf
    head_start_s: float = 0.0  # played at once, before the pacing begins

    @property
    def realtime(self) -> bool:
        return math.isfinite(self.speed)

    def steps(self) -> Iterator[tuple[float, list[Chunk]]]:
        """Each step's end time and its chunks, as fast as they can be read."""
        yield self.start_s, [Notice(link=Link.CONNECTED, beats_from=self.channels[0].signal)]
        main, *companions = (_Cursor(channel, self.start_s) for channel in self.channels)
        now_s = self.start_s
        while now_s < self.end_s and math.isfinite(main.next_s):
            step_s = self.speed * PACED_STEP_WALL_S
            if not self.realtime or now_s < self.start_s + self.head_start_s:
                step_s = FULL_SPEED_STEP_S
            if main.next_s - now_s > LONGEST_PLAYED_GAP_S:
                now_s = main.next_s
            now_s = min(now_s + min(step_s, FULL_SPEED_STEP_S), self.end_s)
            # Companions go first, so that a window closed by the main channel finds them there.
            yield now_s, [chunk for cursor in (*companions, main) for chunk in cursor.take(now_s)]

    async def chunks(self) -> AsyncGenerator[Chunk, None]:
        steps = self.steps()
        played_s = self.start_s + self.head_start_s
        due_at = None
        count = PACED_READ_COUNT if self.realtime else 1
        while batch := await asyncio.to_thread(lambda: list(islice(steps, count))):
            for now_s, chunks in batch:
                if now_s > played_s:
                    waited_s = min(now_s - played_s, FULL_SPEED_STEP_S) / self.speed
                    due_at = (due_at or time.monotonic()) + waited_s
                    played_s = now_s
                    await asyncio.sleep(due_at - time.monotonic())
                for chunk in chunks:
                    yield chunk
