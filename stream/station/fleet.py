"""Every monitor below a prefix. Messages and time go in, events come out; there is no I/O."""

from collections.abc import Iterable

from vagal.stream.outputs.protocol import LEVEL
from vagal.stream.station import messages
from vagal.stream.station.remote_bed import RemoteBed
from vagal.stream.station.remote_monitor import RemoteMonitor
from vagal.stream.station.rows import Emit

MOST_MONITOR_COUNT = 2_000


def topic_filters(monitors: Iterable[str]) -> list[str]:
    """Below the prefix, in the order of subscribing. Heartbeats come last: they show the beds."""
    kinds = ["run", "availability", "dismissed", *(f"+/{kind}" for kind in messages.OF_BEDS)]
    return [f"{monitor}/{kind}" for monitor in monitors for kind in (*kinds, "heartbeat")]


class Fleet:
    def __init__(self, emit: Emit, expected: Iterable[str] = ()) -> None:
        self.monitors: dict[str, RemoteMonitor] = {}
        self.beds: dict[str, RemoteBed] = {}  # by source
        self._emit = emit
        for name in expected:
            self._monitor(name, 0.0).is_expected = True

    def hear(self, topic: str, payload: bytes, is_retained: bool, now_s: float) -> None:
        """`topic` is below the prefix. Raises ValueError for a message that cannot be used."""
        *names, kind = topic.split("/")
        if not all(map(LEVEL.fullmatch, names)):
            raise ValueError("its topic is not one of ours")
        if is_retained and kind in ("heartbeat", "status", "alarm"):
            raise ValueError("it was retained, and so is old")
        match names:
            case [name] if kind == "availability":
                self._hear_availability(name, payload, now_s)
            case [name] if kind in messages.OF_MONITORS:
                if payload:  # or else it erases a retained topic
                    message = messages.decode(messages.OF_MONITORS[kind], payload)
                    if kind != "dismissed" or name in self.monitors:
                        self._monitor(name, now_s).take(message, now_s)
            case [name, identifier] if kind in messages.OF_BEDS:
                self._hear_of_bed(name, identifier, kind, payload, now_s)
            case _:
                raise ValueError("its topic is not one of ours")

    def _hear_availability(self, name: str, payload: bytes, now_s: float) -> None:
        if payload not in (b"online", b"offline", b""):
            raise ValueError("it is neither online nor offline")
        if payload == b"offline" and name in self.monitors:
            self.monitors[name].go_offline(now_s)

    def _hear_of_bed(
        self, name: str, identifier: str, kind: str, payload: bytes, now_s: float
    ) -> None:
        message = messages.decode(messages.OF_BEDS[kind], payload) if payload else None
        if (monitor := self.monitors.get(name)) is None:
            return
        if message:
            monitor.take_of_bed(identifier, message, now_s)
        else:
            monitor.take_erasure(identifier, kind)

    def _monitor(self, name: str, now_s: float) -> RemoteMonitor:
        if name not in self.monitors:
            if len(self.monitors) >= MOST_MONITOR_COUNT:
                raise ValueError(f"a station takes {MOST_MONITOR_COUNT} monitors; use --only")
            self.monitors[name] = RemoteMonitor(name, self.beds, self._emit, now_s)
        return self.monitors[name]
