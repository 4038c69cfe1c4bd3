"""What was done to the monitor and what it said, by the soak's own steady clock."""

import time
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from tests.soak.heart import Heart
from tests.soak.process import Ending, Usage

CALM, PHONE, BOARD, STRAP, MONITOR = "calm", "phone", "board", "strap", "monitor"


@dataclass
class Fault:
    name: str
    beds: list[str]  # whose signal it may break
    alarms: list[tuple[str, str]]  # the bed and name of each that it must raise
    started_at: float = field(default_factory=time.monotonic)
    ended_at: float = float("inf")  # when the cause was gone
    over_at: float = float("inf")  # when the monitor had recovered, or the soak gave up waiting
    problems: list[str] = field(default_factory=list)  # what the soak waited for in vain


class Sent(NamedTuple):
    heart: Heart  # as far as it was sampled
    started_at: float
    worst_lateness_s: float


@dataclass
class Diary:
    printed: dict = field(default_factory=lambda: defaultdict(list))  # by kind and bed
    published: dict = field(default_factory=lambda: defaultdict(list))
    faults: list[Fault] = field(default_factory=list)
    usages: list[Usage] = field(default_factory=list)
    ended_at: float = float("inf")  # when the sensors stopped
    sent: dict[str, Sent] = field(default_factory=dict)
    stored: dict = field(default_factory=dict)  # each bed's recorded blocks of samples
    logged: list[str] = field(default_factory=list)  # the lines of the alarm log
    ending: Ending | None = None

    def hear_printed(self, event):
        _add(self.printed, event)

    def hear_published(self, event):
        _add(self.published, event)

    def alarms(self, bed, name, state, since=0.0):
        """As a person would learn of them: by either route, the earliest first."""
        both = [*self.printed["alarm", bed], *self.published["alarm", bed]]
        matching = [a for a in both if (a["name"], a["state"]) == (name, state) and a["at"] > since]
        return sorted(matching, key=lambda alarm: alarm["at"])


def bed_of(source):
    return STRAP if source.startswith("polar:") else source.rpartition("/")[2].split(":")[-1]


def _add(events, event):
    events[event["event"], bed_of(event["source"])].append(event | {"at": time.monotonic()})
