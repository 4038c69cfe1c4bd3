"""The messages of one topic in, chunks out. No I/O: time comes in as an argument."""

from collections import OrderedDict, deque
from dataclasses import replace

import numpy as np

from vagal.devices.chunks import Chunk, Floats, Notice, Samples, Signal
from vagal.devices.files.tables.appearance import interval_unit
from vagal.devices.live.timeline import Timeline
from vagal.devices.mqtt.ordering import WAIT_S, Reorderer
from vagal.devices.mqtt.packet import HEART_RATE_ONLY, Packet, Unusable
from vagal.devices.mqtt.payloads import Layout, decode
from vagal.devices.mqtt.timing import Timing
from vagal.devices.selection import BEAT_SIGNALS

REMEMBERED_COUNT = 128  # fewer than the smallest counter has numbers
LARGEST_LOSS_COUNT = 100_000  # a longer leap is a new count
FALL_BACK_AFTER_S = 10.0
LONGEST_PATIENCE_S = 60.0


def check_first_intervals(rr_ms: Floats) -> None:
    """Later ones may be anything, as a heart's can, but the first show what the numbers are."""
    if not np.isfinite(rr_ms).any() or interval_unit(rr_ms) == "ms":
        return
    if interval_unit(rr_ms) == "s":
        raise Unusable("its intervals seem to be in seconds. Add unit=s to the address")
    if 20 <= np.nanmedian(rr_ms) < 230:
        raise Unusable(HEART_RATE_ONLY)
    raise Unusable("its numbers are not like intervals between heartbeats. Check key= and unit=")


class TopicDecoder:
    def __init__(self, topic: str, layout: Layout, timeline: Timeline) -> None:
        self._topic = topic
        self._layout = layout
        self._timeline = timeline
        self._numbers = _Numbers()
        self._orders: dict[Signal, Reorderer] = {}
        self._timings: dict[Signal, Timing] = {}
        self._fingerprints: OrderedDict[int, None] = OrderedDict()
        self._heard_at_s: dict[Signal, float] = {}
        self._numbered_at_s: dict[Signal, float] = {}
        self._opening: list[Packet] | None = []
        self._beats_from: Signal | None = None
        self._patience_s = 0.0
        self._contact: bool | None = None
        self._unreadable_at_s: deque[float] = deque(maxlen=REMEMBERED_COUNT)
        self._said: set[str] = set()
        self._chunks: list[Chunk] = []
        self.is_waiting = False  # the last `take` left something for later, message or none

    def interrupt(self) -> None:
        for timing in self._timings.values():
            timing.interrupt()

    def push(self, payload: bytes, arrived_s: float) -> None:
        try:
            packet = decode(payload, self._topic, self._layout)
            packet.arrived_s = arrived_s
            self._check(packet)
        except Unusable as cause:
            self._drop(cause, arrived_s)
            return
        if packet.seq is not None or packet.stamp_s is not None:
            if (fingerprint := hash(payload)) in self._fingerprints:
                return
            self._fingerprints[fingerprint] = None
            if len(self._fingerprints) > REMEMBERED_COUNT:
                self._fingerprints.popitem(last=False)
        self._heard_at_s[packet.signal] = arrived_s
        self._open_if_due(arrived_s)
        if self._opening is None:
            self._order(packet)
        else:
            self._opening.append(packet)

    def take(self, now_s: float) -> list[Chunk]:
        """What is ready, given that every message up to `now_s` has been pushed."""
        self._open_if_due(now_s)
        self.is_waiting = bool(self._opening)
        for order in self._orders.values():
            if order.is_waiting:
                self._time(order.expire(now_s))
                self.is_waiting |= order.is_waiting
        for timing in self._timings.values():
            if timing.is_waiting:
                self._chunks += timing.expire(now_s)
                self.is_waiting |= timing.is_waiting
        chunks, self._chunks = self._chunks, []
        return _joined(chunks)

    def _check(self, packet: Packet) -> None:
        signal = packet.signal
        if signal == Signal.RR and signal not in self._heard_at_s:
            check_first_intervals(packet.values)
            if not np.isfinite(packet.values).any():
                raise Unusable("it has no intervals yet. A heart rate in bpm cannot replace them")
        if packet.seq is not None:
            self._numbered_at_s[signal] = packet.arrived_s
        elif packet.arrived_s - self._numbered_at_s.get(signal, -np.inf) < FALL_BACK_AFTER_S:
            raise Unusable("it has no seq, unlike the others. Give each sender its own topic")
        if packet.assumed:
            self._say("The samples are taken as ECG. If they are not, add signal=ppg or signal=rr.")
        stated_hz = self._layout.fs_hz
        if stated_hz and signal == self._beats_from and abs(packet.fs_hz / stated_hz - 1) > 0.02:
            self._say(f"The messages state their own timing, so {stated_hz:g} Hz is not used.")

    def _drop(self, cause: Unusable, arrived_s: float) -> None:
        self._unreadable_at_s.append(arrived_s)
        self._chunks.append(Notice(dropped_count=1))
        self._say(f"A message was dropped: {cause}.")
        self.interrupt()

    def _say(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            self._chunks.append(Notice(message))

    def _open_if_due(self, now_s: float) -> None:
        """The first packets wait, to learn which signals there are and which is the best."""
        if not self._opening or now_s - self._opening[0].arrived_s < WAIT_S:
            return
        packets, self._opening = self._opening, None
        self._choose_beats(packets[0].arrived_s)
        if self._beats_from is None:
            self._say(f"No {self._layout.signal or 'ECG, PPG or RR'} has come, so no beats yet.")
        leading = next((each for each in packets if each.signal == self._beats_from), packets[0])
        start_s = self._timeline.place(leading.arrived_s - leading.duration_s)
        for packet in packets:
            if packet.signal not in self._timings:
                self._timings[packet.signal] = Timing(packet, start_s)
            self._order(packet)

    def _order(self, packet: Packet) -> None:
        if packet.seq is None:
            self._time([packet])
            return
        self._numbers.add(packet.seq, packet.signal)
        if packet.signal not in self._orders:
            self._orders[packet.signal] = Reorderer(self._numbers)
        self._time(self._orders[packet.signal].push(packet.seq, packet))

    def _time(self, packets: list[Packet]) -> None:
        for packet in packets:
            if packet.signal != self._beats_from:
                self._choose_beats(packet.arrived_s)
            if packet.signal not in self._timings:
                self._timings[packet.signal] = Timing(packet, self._late_start_s(packet))
            if packet.lost_count:
                self._count_lost(packet.lost_count, packet)
            if packet.signal == self._beats_from:
                self._follow_sensor(packet)
            self._chunks += self._timings[packet.signal].push(packet)

    def _count_lost(self, lost_count: int, after: Packet) -> None:
        """The unreadable messages in a hole have been counted already."""
        since_s = self._timings[after.signal].heard_at_s
        counted = sum(since_s <= at_s <= after.arrived_s for at_s in self._unreadable_at_s)
        if counted < lost_count <= LARGEST_LOSS_COUNT:
            self._chunks.append(Notice(dropped_count=lost_count - counted))

    def _late_start_s(self, packet: Packet) -> float:
        """A signal that joins later starts where the others have got to."""
        latest = max(self._timings.values(), key=lambda timing: timing.heard_at_s)
        return max(latest.end_s + packet.arrived_s - latest.heard_at_s - packet.duration_s, 0.0)

    def _choose_beats(self, now_s: float) -> None:
        wanted = (self._layout.signal,) if self._layout.signal else BEAT_SIGNALS
        recently_s = now_s - FALL_BACK_AFTER_S - self._patience_s
        flowing = (each for each in wanted if self._heard_at_s.get(each, -np.inf) > recently_s)
        best = next(flowing, self._beats_from)
        if best != self._beats_from:
            message = f"Beats now come from the {str(best).upper()}." if self._beats_from else ""
            self._beats_from = best
            self._chunks.append(Notice(message, beats_from=best))

    def _follow_sensor(self, packet: Packet) -> None:
        if packet.contact != self._contact:
            self._contact = packet.contact
            self._chunks.append(Notice(contact=packet.contact is not False))
        # One long interval is a pause, and no batch.
        batch_s = packet.duration_s - (1.0 if packet.fs_hz else _longest_s(packet.values))
        patience_s = min(max(batch_s, 0.0), LONGEST_PATIENCE_S)
        if abs(patience_s - self._patience_s) > 1:
            self._patience_s = patience_s
            self._chunks.append(Notice(patience_s=patience_s))


def _longest_s(rr_ms: Floats) -> float:
    return float(np.nanmax(rr_ms, initial=0.0)) / 1000


class _Numbers:
    """The numbers lately used on a topic, for as long as its signals seem to share one counter."""

    def __init__(self) -> None:
        self._users: dict[int, Signal] = {}
        self._separate = False
        self._is_shared = False

    def add(self, seq: int, signal: Signal) -> None:
        if self._separate:
            return
        self._separate = self._users.setdefault(seq, signal) != signal
        self._is_shared |= self._users.get(seq - 1, signal) != signal
        if len(self._users) > REMEMBERED_COUNT:
            del self._users[next(iter(self._users))]

    def __bool__(self) -> bool:
        return self._is_shared and not self._separate

    def __contains__(self, seq: object) -> bool:
        return bool(self) and seq in self._users


def _joined(chunks: list[Chunk]) -> list[Chunk]:
    """Samples that follow on each other as one chunk, since the pipeline's cost is by the chunk."""
    if len(chunks) < 2:
        return chunks
    runs: list[list[Samples] | Chunk] = []
    open_runs: dict[Signal, list[Samples]] = {}
    for chunk in chunks:
        if not isinstance(chunk, Samples):
            runs.append(chunk)
            if isinstance(chunk, Notice) and chunk.beats_from:
                open_runs.clear()
            continue
        run = open_runs.get(chunk.signal)
        if run and run[-1].end_s == chunk.start_s and run[-1].fs_hz == chunk.fs_hz:
            run.append(chunk)
        else:
            open_runs[chunk.signal] = [chunk]
            runs.append(open_runs[chunk.signal])
    return [
        replace(run[0], values=np.concatenate([each.values for each in run]))
        if isinstance(run, list)
        else run
        for run in runs
    ]
