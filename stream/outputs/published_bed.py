"""What the publisher remembers of one source, so that it can say all of it again."""

import math
from collections.abc import Collection
from typing import Any

from vagal.devices.chunks import Link
from vagal.stream.alarms.board import AlarmBoard
from vagal.stream.events import Alarm, AlarmState, Event, Screening, Status, Window
from vagal.stream.outputs.backlog import Post
from vagal.stream.outputs.public_names import public_name
from vagal.stream.running.profile import SourceProfile


class PublishedBed:
    def __init__(self, source: str, identifier: str, profile: SourceProfile) -> None:
        self.source = source
        self.name = public_name(source)
        self.identifier = identifier
        self.profile = profile
        self.status: Status | None = None
        self.window: Window | None = None
        self.screening: Screening | None = None
        self.status_at_s = self.window_at_s = 0.0  # by the clock
        self.refused_at_s = -math.inf  # when a refused acknowledgement was last logged
        self.board = AlarmBoard(audio_pause_s=0)
        self.results: dict[str, Post] = {}  # the retained ones
        self._seq = 0
        self._raised_seqs: dict[str, int] = {}

    @property
    def link(self) -> Link:
        return self.status.link if self.status else Link.CONNECTING

    @property
    def has_signal(self) -> bool:
        """False for the monitor itself, which has only alarms."""
        return self.status is not None and self.status.t_s > 0

    def follow(self, event: Status | Window | Screening, now_s: float) -> None:
        match event:
            case Status():
                self.status, self.status_at_s = event, now_s
            case Window():
                self.window, self.window_at_s = event, now_s
            case Screening():
                self.screening = event

    def follow_alarm(self, alarm: Alarm, seq: int) -> None:
        self.board.apply(alarm)
        self._seq = seq
        if alarm.state is AlarmState.RAISED:
            self._raised_seqs[alarm.name] = seq

    def unacknowledged(self, but: Collection[int] = ()) -> list[str]:
        """The alarms that an acknowledgement would affect, but for those with these `seq`."""
        names = (each.alarm.name for each in self.board.shown if not each.acknowledged)
        return [name for name in names if self._raised_seqs.get(name, 0) not in but]

    def shown(self, event: Event) -> dict[str, Any]:
        content = event.to_dict() | {"source": self.name}
        if isinstance(event, Status):
            del content["message"]  # free text, which may name a local file
        return content

    def state(self) -> dict[str, Any]:
        alarms = [
            {
                "name": each.alarm.name,
                "priority": each.alarm.priority,
                "technical": each.alarm.technical,
                "silent": each.alarm.silent,
                "message": each.alarm.message,
                "since_s": each.since_s,
                "latched": each.over,
                "acknowledged": each.acknowledged,
                "seq": self._raised_seqs.get(each.alarm.name, 0),
            }
            for each in self.board.shown
        ]
        profile = self.profile
        return {
            "event": "state",
            "source": self.name,
            "link": self.link,
            "seq": self._seq,
            "alarms": alarms,
            "patient": profile.is_patient,
            "simulated": profile.simulated,
            "person": profile.person_id,
            "age_years": profile.age_years,
            "sex": profile.sex,
            "limits": profile.limits_summary,
        }
