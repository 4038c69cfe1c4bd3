"""What a soak reports, and the checks that both of its parts make."""

from typing import NamedTuple

import numpy as np

ALARM_WITHIN_S = 6.0  # of the last beat
ASYSTOLE_S = 4.0
ANNOTATION_SLACK_S = 0.05
MOST_GROWTH_MB = 10.0
MOST_NEW_FILE_COUNT = 4


class Check(NamedTuple):
    name: str
    passed: bool
    measured: str
    by_clock: bool = False  # so a busy machine can fail it


def failures(checks):
    return [f"{check.name}: {check.measured}" for check in checks if not check.passed]


def table(checks):
    """As docs/soak.md has it."""
    rows = (f"| {c.name} | {'passed' if c.passed else 'FAILED'} | {c.measured} |" for c in checks)
    return "\n".join(["| Check | Result | Measured |", "|---|---|---|", *rows])


def unless(name, problems, measured, by_clock=False):
    """Passes unless there are problems, and then names the first few."""
    more = [f"and {len(problems) - 3} more"] if len(problems) > 3 else []
    return Check(name, not problems, "; ".join([measured, *problems[:3], *more]), by_clock)


def clean_exit(ending, expected=()):
    expected = (" is saved as store:", *expected)
    problems = [f"exit status {ending.status}"] if ending.status else []
    problems += [f"not JSON: {line[:80]!r}" for line in ending.bad_lines]
    problems += [
        f"on standard error: {line[:160]}"
        for line in reversed(ending.complaints)  # a traceback ends with its cause
        if not any(words in line for words in expected)
    ]
    problems += [f"process {pid} outlived it" for pid in ending.orphans]
    return unless("Output is JSON, the exit clean", problems, f"{ending.line_count:,} lines")


def flat_memory(usages, settled_s):
    """The peak after `settled_s` against the peak in the half before, which start-up has left."""
    before = [usage for usage in usages if settled_s / 2 <= usage.t_s <= settled_s]
    after = [usage for usage in usages if usage.t_s > settled_s]
    if not before or not after:
        return Check("Memory is flat", False, "too few readings")
    first_mb, peak_mb = (max(usage.rss_mb for usage in part) for part in (before, after))
    first_count, last_count = (
        int(np.median([usage.file_count for usage in part]))
        for part in (before, after[-len(before) :])
    )
    return Check(
        "Memory is flat",
        peak_mb - first_mb <= MOST_GROWTH_MB and last_count - first_count <= MOST_NEW_FILE_COUNT,
        f"{first_mb:.1f} MB at {settled_s / 60:g} min, at most {peak_mb:.1f} MB later; "
        f"{first_count} open files, then {last_count}",
    )


def is_unprovoked(alarm):
    """The hearts are healthy but for their asystoles, so any other patient alarm is false."""
    is_sounded = alarm["state"] == "raised" and not alarm["silent"]
    return is_sounded and not alarm["technical"] and alarm["name"] != "asystole"


def distance_s(times_s, others_s):
    """From each time to the nearest of the others."""
    padded = np.concatenate(([-np.inf], np.sort(others_s), [np.inf]))
    after = np.searchsorted(padded, times_s)
    return np.minimum(times_s - padded[after - 1], padded[after] - times_s)


def span(values):
    return f"{min(values):.2f} to {max(values):.2f} s" if len(values) else "none"
