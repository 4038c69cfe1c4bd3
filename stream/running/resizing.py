"""Cut and join chunks. The pipeline's results do not depend on their size, but its cost does."""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from vagal.devices.chunks import Chunk, Intervals, Samples

ROUNDING_S = 1e-6


def take_joined(backlog: deque[Chunk], longest_s: float) -> Chunk:
    """The first chunk, with the samples that follow on it until it is that long."""
    first = last = backlog.popleft()
    if not (backlog and isinstance(first, Samples) and isinstance(last, Samples)):
        return first
    parts = [first.values]
    while backlog and last.end_s - first.start_s < longest_s:
        then = backlog[0]
        if not (isinstance(then, Samples) and _follows(then, last)):
            break
        parts.append(then.values)
        last = then
        backlog.popleft()
    return replace(first, values=np.concatenate(parts)) if len(parts) > 1 else first


def _follows(then: Samples, last: Samples) -> bool:
    is_alike = (then.signal, then.fs_hz, then.lead_off) == (last.signal, last.fs_hz, last.lead_off)
    return is_alike and abs(then.start_s - last.end_s) < ROUNDING_S


def split(chunk: Chunk, until_s: float, longest_s: float) -> tuple[Chunk, Chunk | None]:
    """Just enough of it to reach that time or that length, and the rest if there is any."""
    if isinstance(chunk, Samples):
        wanted_s = min(until_s - chunk.start_s, longest_s)
        count = max(math.ceil((wanted_s - ROUNDING_S) * chunk.fs_hz), 1)
        if count < len(chunk.values):
            head = replace(chunk, values=chunk.values[:count])
            return head, replace(chunk, start_s=head.end_s, values=chunk.values[count:])
    elif isinstance(chunk, Intervals) and len(chunk.end_s) > 1:
        end_s, rr_ms = chunk.end_s, chunk.rr_ms
        count = int(end_s.searchsorted(min(until_s, end_s[0] + longest_s))) + 1
        if count < len(end_s):
            return (
                replace(chunk, end_s=end_s[:count], rr_ms=rr_ms[:count], until_s=None),
                replace(chunk, end_s=end_s[count:], rr_ms=rr_ms[count:]),
            )
    return chunk, None
