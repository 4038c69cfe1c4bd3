"""One publishing monitor: which run it is in, whether it is alive, and its beds."""

import math
from collections import deque
from collections.abc import MutableMapping

from vagal.stream.outputs.protocol import HEARTBEAT_PERIOD_S, REPEAT_PERIOD_S, Stamped
from vagal.stream.station.messages import (
    AlarmMessage,
    Dismissal,
    Heartbeat,
    Run,
    ScreeningMessage,
    State,
    StatusMessage,
    WindowMessage,
)
from vagal.stream.station.remote_bed import RemoteBed
from vagal.stream.station.rows import Emit, OwnRow

SILENCE_S = 5.0
OFFLINE_S = 1.5 * HEARTBEAT_PERIOD_S  # a heartbeat in this time shows the will to be an old one
MISMATCH_S = 3 * REPEAT_PERIOD_S
MOST_BED_COUNT = 50_000  # of all monitors together
UNWATCHED = "its monitor is not reporting"
LEFT = "Its monitor has removed it."


class RemoteMonitor:
    def __init__(
        self, name: str, all_beds: MutableMapping[str, RemoteBed], emit: Emit, now_s: float
    ) -> None:
        self.name = name
        self.row = OwnRow(name, "Monitor", emit)
        self.is_expected = False
        self.is_shown = False
        self.is_live = False
        self.run: str | None = None
        self.uptime_s = 0.0  # of its last heartbeat
        self._all_beds, self._emit = all_beds, emit
        self._beds: dict[str, RemoteBed] = {}
        self._earlier_runs: deque[str] = deque(maxlen=20)
        self._heard_s = self._complete_s = now_s
        self._offline_s = math.inf
        self._twin_heard_s = -math.inf
        self._bed_count = 0
        self._has_stopped = self._is_dismissed = self._has_ended = False
        self._trouble = ""

    def take(self, message: Stamped, now_s: float) -> None:
        if isinstance(message, Dismissal):
            if message.run == self.run and not self.is_live and not self.is_expected:
                self.dismiss(message.by, now_s)
            return
        if message.run in self._earlier_runs and self.is_live:
            self._twin_heard_s = now_s if isinstance(message, Heartbeat) else self._twin_heard_s
            return
        if message.run != self.run:
            self._begin(message.run, now_s)
        if isinstance(message, Heartbeat):
            self._beat(message, now_s)
        elif isinstance(message, Run) and message.stopped:
            self._has_stopped = True
            self.go_offline(now_s)

    def take_of_bed(self, identifier: str, message: Stamped, now_s: float) -> None:
        if message.run != self.run or self._is_dismissed:
            return
        bed = self._beds.get(identifier)
        if isinstance(message, State):
            bed = bed or self._admit(identifier, message.source)
            bed.take_state(message, now_s)
        if bed is None:
            return
        if isinstance(message, StatusMessage) and self.is_live:
            bed.take_status(message, now_s)
        elif isinstance(message, AlarmMessage):
            bed.take_alarm(message, now_s)
        elif isinstance(message, WindowMessage | ScreeningMessage):
            bed.take_result(message)
        if self.is_shown and not bed.is_shown:
            bed.show("" if self.is_live else UNWATCHED)

    def take_erasure(self, identifier: str, kind: str) -> None:
        if bed := self._beds.get(identifier):
            bed.forget_result(kind)
            if kind == "state":
                self._remove(bed, LEFT)

    def go_offline(self, now_s: float) -> None:
        self._offline_s = min(self._offline_s, now_s)
        self.withdraw(UNWATCHED)

    def withdraw(self, why: str) -> None:
        """Until its next heartbeat, none of its values is the present."""
        if self.is_live:
            self.is_live = False
            for bed in self._beds.values():
                bed.withdraw(why)

    def wait_anew(self, now_s: float) -> None:
        """After we could not listen."""
        self._heard_s = self._complete_s = now_s

    def judge(self, now_s: float, read_until_s: float | None) -> None:
        """Silence counts only up to the time by which we have read all that the broker had."""
        if read_until_s is not None:
            if read_until_s - self._heard_s > SILENCE_S:
                self.withdraw(UNWATCHED)
            self._count_beds(now_s)
            self._trouble = self._find_trouble(read_until_s)
        if self._trouble:
            self._show(now_s)
        elif self.is_shown and self._has_stopped and not self._has_ended:
            self._has_ended = True
            self.row.end(now_s, f"The monitor {self.name} has finished.")
        self.row.hold(now_s, {"monitor_lost": self._trouble} if self._trouble else {})

    def dismiss(self, by: str, now_s: float) -> None:
        """It is shown again if it ever reports again."""
        self._drop_beds("Its monitor was dismissed.")
        if self.is_shown:
            self.row.leave(now_s, f"Dismissed from the station {by}.")
        self._is_dismissed, self._trouble = True, ""
        self.is_shown = self.is_expected = False

    def _begin(self, run: str, now_s: float) -> None:
        if self.run:
            self._earlier_runs.append(self.run)
            self._drop_beds("Its monitor has started again.")
            if self.is_shown:
                self.row.note(now_s, f"The monitor {self.name} has started again.")
        self.run, self._offline_s = run, math.inf
        self.is_live = self._has_stopped = self._has_ended = self._is_dismissed = False
        self.wait_anew(now_s)

    def _beat(self, heartbeat: Heartbeat, now_s: float) -> None:
        self.uptime_s, self._bed_count = heartbeat.uptime_s, heartbeat.bed_count
        if not self.is_live:
            self._complete_s = now_s
            for bed in self._beds.values():
                bed.resume()
        self._heard_s, self._offline_s = now_s, math.inf
        self.is_live, self._is_dismissed = True, False
        self._show(now_s)

    def _show(self, now_s: float) -> None:
        if not self.is_shown:
            self.is_shown = True
            self.row.note(now_s, self.row.profile.description)
            for bed in self._beds.values():
                bed.show("" if self.is_live else UNWATCHED)

    def _admit(self, identifier: str, name: str) -> RemoteBed:
        if len(self._all_beds) >= MOST_BED_COUNT:
            raise ValueError(f"a station takes {MOST_BED_COUNT} beds; use --only")
        source = f"{self.name}/{_without_broker(name)}"
        while source in self._all_beds:  # files of one name in two folders
            source += f" ({identifier[-4:]})"
        bed = RemoteBed(self.name, identifier, source, self._emit)
        self._beds[identifier] = self._all_beds[source] = bed
        return bed

    def _drop_beds(self, message: str) -> None:
        for bed in list(self._beds.values()):
            self._remove(bed, message)

    def _remove(self, bed: RemoteBed, message: str) -> None:
        bed.leave(message)
        del self._beds[bed.identifier], self._all_beds[bed.source]

    def _count_beds(self, now_s: float) -> None:
        """The heartbeat's count tells of a leaving that we missed, and of beds that never come."""
        if not self.is_live or len(self._beds) == self._bed_count:
            self._complete_s = now_s
        elif len(self._beds) > self._bed_count and now_s - self._complete_s > MISMATCH_S:
            self._complete_s = now_s
            for bed in [bed for bed in self._beds.values() if now_s - bed.heard_s > MISMATCH_S]:
                self._remove(bed, LEFT)

    def _find_trouble(self, until_s: float) -> str:
        if self._is_dismissed:
            return ""
        if self.is_live:
            if until_s - self._twin_heard_s < SILENCE_S:
                return f"Two are named {self.name}, and one is not shown. Give each its own name=."
            if until_s - self._complete_s > MISMATCH_S and len(self._beds) < self._bed_count:
                return f"Some beds of {self.name} do not arrive. Check the broker's access rules."
            return ""
        if self._has_stopped:
            if any(bed.is_monitored for bed in self._beds.values()):
                return f"{self.name} was quit while it had beds."
            return f"{self.name} is expected, but has finished." if self.is_expected else ""
        if until_s - self._offline_s > OFFLINE_S:
            return f"{self.name} has died, or lost the broker."
        if until_s - self._heard_s > SILENCE_S:
            return f"{self.name} is silent." if self.run else f"{self.name} has not appeared."
        return self._trouble


def _without_broker(name: str) -> str:
    return name.split("/", 3)[-1] if name.startswith(("mqtt://", "mqtts://")) else name
