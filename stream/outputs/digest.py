"""Which alarms one recipient is told of, when, and in what words. Time comes in as an argument.

The rate limit only delays and merges: whatever waits goes out with the next message.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime

from vagal.stream.alarms.board import URGENCY
from vagal.stream.events import Alarm, AlarmState, Priority
from vagal.stream.outputs.public_names import public_name

BURST_COUNT = 4
REFILL_S = 60.0  # after a burst, one message in this time
MOST_LINES = 20

Key = tuple[str, str]


def _harmless(text: str) -> str:
    """Names and messages may come from anyone on a broker, and a chat obeys @ and markup."""
    return re.sub(r"[^\w .,':/+-]", "_", text)


@dataclass(frozen=True)
class Entry:
    alarm: Alarm
    place: str
    at: datetime  # of the first raising not yet told, or of the clearing if that is the only news
    raised_count: int
    is_over: bool
    is_urgent: bool

    @property
    def key(self) -> Key:
        return self.alarm.source, self.alarm.name

    @property
    def words(self) -> str:
        return self.alarm.name.replace("_", " ")

    def line(self) -> str:
        source = re.sub("^mqtts?://[^/]*/", "", _harmless(self.place))
        origin = f"{source}, {self.at:%d %b %H:%M:%S}"
        if not self.raised_count:
            return f"Over: {self.words}, {origin}."
        kind = f"{self.alarm.priority.upper()}{' technical' if self.alarm.technical else ''}"
        times = f", {self.raised_count} times" if self.raised_count > 1 else ""
        over = " (now over)" if self.is_over else ""
        return f"{kind}: {self.words}{over}, {origin}{times}. {_harmless(self.alarm.message)}"


@dataclass(frozen=True)
class Letter:
    entries: list[Entry]  # the worst first

    @property
    def title(self) -> str:
        worst, more_count = self.entries[0], len(self.entries) - 1
        what = worst.words if worst.raised_count else f"{worst.words} is over"
        return f"vagal: {what}{f' and {more_count} more' if more_count else ''}"

    @property
    def body(self) -> str:
        return "\n".join(entry.line() for entry in self.entries)


class Digest:
    """Holds at most one entry for each alarm of each source."""

    def __init__(self, longest_body: int, name_of: Callable[[str], str] = public_name) -> None:
        self._name_of = name_of
        self._longest_body = longest_body
        self._waiting: dict[Key, Entry] = {}
        self._open: set[Key] = set()  # raised, so that its end is news
        self._told_at_s: dict[Key, float] = {}
        self._rested_at_s = -math.inf  # when the whole burst is allowed again

    def __len__(self) -> int:
        return len(self._waiting)

    def add(self, alarm: Alarm, now_s: float, at: datetime) -> bool:
        """Whether it is a new high alarm, which waits for nothing."""
        key = alarm.source, alarm.name
        before, place = self._waiting.get(key), self._name_of(alarm.source)
        if alarm.state is AlarmState.CLEARED and key in self._open:
            self._open.remove(key)
            self._waiting[key] = replace(
                before or Entry(alarm, place, at, 0, True, False), is_over=True
            )
        if alarm.state is not AlarmState.RAISED or alarm.silent:
            return False
        self._open.add(key)
        # Once its recipient has been told that it is over, it is new again at once.
        is_new = now_s - self._told_at_s.get(key, -math.inf) >= REFILL_S
        is_urgent = alarm.priority is Priority.HIGH and is_new
        if before and before.raised_count:
            is_urgent |= before.is_urgent
            self._waiting[key] = Entry(
                alarm, place, before.at, before.raised_count + 1, False, is_urgent
            )
        else:
            self._waiting[key] = Entry(alarm, place, at, 1, False, is_urgent)
        return is_urgent

    def due_in_s(self, now_s: float) -> float:
        if not self._waiting:
            return math.inf
        if any(entry.is_urgent for entry in self._waiting.values()):
            return 0.0
        return max(self._rested_at_s - (BURST_COUNT - 1) * REFILL_S - now_s, 0.0)

    def letter(self) -> Letter:
        entries = sorted(
            self._waiting.values(),
            key=lambda e: (not e.is_urgent, not e.raised_count, -URGENCY[e.alarm.priority]),
        )[:MOST_LINES]
        while len(entries) > 1 and len(Letter(entries).body) > self._longest_body:
            entries.pop()
        return Letter(entries)

    def delivered(self, letter: Letter, now_s: float) -> None:
        rested_at_s = max(self._rested_at_s, now_s) + REFILL_S
        self._rested_at_s = min(rested_at_s, now_s + BURST_COUNT * REFILL_S)
        for told in letter.entries:
            self._told_at_s[told.key] = -math.inf if told.is_over else now_s
            latest = self._waiting.pop(told.key)
            if latest is not told:  # it changed on the way
                raised_count = latest.raised_count - told.raised_count
                is_urgent = latest.is_urgent and told.is_over and raised_count > 0
                self._waiting[told.key] = replace(
                    latest, raised_count=raised_count, is_urgent=is_urgent
                )
