"""Cut a chunk in two. The pipeline's results do not depend on where."""

import math
from dataclasses import replace

from vagal.devices.chunks import Chunk, Intervals, Samples

ROUNDING_S = 1e-6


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
