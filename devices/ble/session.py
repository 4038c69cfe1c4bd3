"""What happens on one connection: the best route to beats, and the next when that one fails."""

import asyncio
import time
from collections.abc import AsyncGenerator
from contextlib import aclosing, suppress

from bleak.exc import BleakError

from vagal.devices.ble.connection import Connection
from vagal.devices.ble.measurements import SMALL_PACKETS, Measurements, Refused
from vagal.devices.ble.problems import HOW_TO_PAIR
from vagal.devices.ble.receiver import Receiver, Route
from vagal.devices.ble.timing.anchor import Anchor
from vagal.devices.ble.wire import gatt
from vagal.devices.ble.wire.control import Stream
from vagal.devices.chunks import Chunk, Intervals, Link, Notice, Samples, Signal
from vagal.devices.errors import SourceError
from vagal.devices.live.reconnecting import LinkLost

GIVE_UP_S = 6.0  # of silence beyond what is normal; the alarm has long been raised by then
ON_TRIAL_S = 5.0  # a link that drops this soon may have dropped because of the stream
WATCH_PERIOD_S = 0.5
BATTERY_PERIOD_S = 300.0  # not every strap announces a change
OFF_THE_CHEST = {bytes([place]) for place in (2, 3, 4, 5, 6)}  # wrist, finger, hand, ear, foot
_DESCRIPTIONS = {
    Route.ECG: "raw ECG",
    Route.PPG: "the raw optical pulse (PPG), so indices are pulse-derived",
    Route.PPI: "its own pulse intervals (PPI), which start after 25 s; indices are pulse-derived",
    Route.RR: "its own RR intervals",
}
_SMOOTHED = "its own intervals, which an optical sensor may smooth; indices are pulse-derived"


class Session:
    def __init__(
        self, connection: Connection, name: str, wanted: Signal | None, anchor: Anchor
    ) -> None:
        self._connection = connection
        self._measurements = Measurements(connection)
        self._name = name
        self._wanted = wanted
        self._anchor = anchor
        self._has_heart_rate = False
        self.trying_raw = False  # a raw stream was asked for just now

    async def close(self) -> None:
        try:
            await self._measurements.stop_all()
        finally:
            await self._connection.close()

    async def chunks(self, avoid_raw: bool) -> AsyncGenerator[Chunk, None]:
        offered = await self._measurements.offered()
        optical = await self._is_optical(offered)
        failure = ""
        if avoid_raw:
            offered = set()
            failure = f"{self._name} drops the link when asked for raw data. {HOW_TO_PAIR} "
        await self._read_battery()
        for route in self._routes(offered):
            try:
                caveat = await self._start(route, offered)
                reading = _SMOOTHED if optical and route is Route.RR else _DESCRIPTIONS[route]
                opening = f"{failure}Falling back to" if failure else f"{self._name}: reading"
                yield Notice(
                    f"{opening} {reading}.{caveat}",
                    Link.CONNECTED,
                    beats_from=route.signal,
                )
                async with aclosing(self._receive(route, optical)) as chunks:
                    async for chunk in chunks:
                        yield chunk
            except Refused as refusal:
                failure = f"{self._name} gives no {route.name}: {refusal}. "
                if route.stream is not None:
                    await self._measurements.stop(route.stream)
        lacking = str(self._wanted or "heart signal").upper()
        failure = failure or f"{self._name} offers no {lacking}. "
        remedy = "Leave out --signal to use what it has." if self._wanted else "Try another strap."
        raise SourceError(failure + remedy)

    def _routes(self, offered: set[Stream]) -> list[Route]:
        has_standard = self._connection.has(gatt.HEART_RATE)
        return [
            route
            for route in Route
            if (has_standard if route is Route.RR else route.stream in offered)
            and self._wanted in (None, route.signal)
        ]

    async def _is_optical(self, offered: set[Stream]) -> bool:
        if Stream.ECG not in offered and offered & {Stream.PPG, Stream.PPI}:
            return True
        if any(model in self._name for model in ("OH1", "Polar Sense")):
            return True
        return await self._connection.read_if_possible(gatt.BODY_LOCATION) in OFF_THE_CHEST

    async def _start(self, route: Route, offered: set[Stream]) -> str:
        """Returns a sentence about what is missing, if anything is."""
        caveat = ""
        self.trying_raw = bool(offered)
        if route.stream is not None:
            await self._measurements.start(route.stream)
        if Stream.ACC in offered and Stream.ACC not in self._measurements.started:
            try:
                await self._measurements.start(Stream.ACC)
            except Refused:
                caveat = " Its accelerometer did not start, so movement goes unnoticed."
        if not self._has_heart_rate and self._connection.has(gatt.HEART_RATE):
            await self._connection.subscribe(gatt.HEART_RATE)  # also tells of contact
            self._has_heart_rate = True
            with suppress(BleakError, TimeoutError):
                await self._connection.subscribe(gatt.BATTERY)
        return caveat

    async def _receive(self, route: Route, optical: bool) -> AsyncGenerator[Chunk, None]:
        started = dict(self._measurements.started)
        receiver = Receiver(route, started, self._anchor, optical or route is Route.PPI)
        yield Notice(patience_s=route.warm_up_s)
        started_at = looked_at = time.monotonic()
        silent_s, flowing = 0.0, False
        battery = asyncio.create_task(self._watch_battery())
        try:
            while True:
                packet = await self._connection.next_packet(WATCH_PERIOD_S)
                if overflow_count := self._connection.take_overflow_count():
                    receiver.interrupt()
                    yield Notice(dropped_count=overflow_count)
                chunks = receiver.push(packet) if packet else []
                for chunk in chunks:
                    yield chunk
                # If we were held up, what came meanwhile is still unread, and is no silence.
                before, looked_at = looked_at, time.monotonic()
                silent_s += min(looked_at - before, 2 * WATCH_PERIOD_S)
                if any(_carries(chunk, route) for chunk in chunks):
                    if not flowing:
                        yield Notice(patience_s=route.patience_s)
                    silent_s, flowing = 0.0, True
                elif packet and receiver.is_alive(packet):
                    silent_s = 0.0
                self.trying_raw &= not flowing and looked_at - started_at < ON_TRIAL_S
                self._check_stream(route, silent_s, flowing)
        finally:
            battery.cancel()

    def _check_stream(self, route: Route, silent_s: float, flowing: bool) -> None:
        stopped = route.stream is not None and route.stream not in self._measurements.started
        normal_s = route.patience_s if flowing else route.warm_up_s
        if not stopped and silent_s <= normal_s + GIVE_UP_S:
            return
        if flowing or route is Route.RR:
            raise LinkLost(f"{self._name} has stopped sending.")
        raise Refused("it stopped the stream" if stopped else f"none came. Perhaps {SMALL_PACKETS}")

    async def _watch_battery(self) -> None:
        with suppress(Exception):  # a failing link is reported by whoever reads the data
            while True:
                await asyncio.sleep(BATTERY_PERIOD_S)
                await self._read_battery()

    async def _read_battery(self) -> None:
        if level := await self._connection.read_if_possible(gatt.BATTERY):
            self._connection.enqueue(gatt.BATTERY, level)


def _carries(chunk: Chunk, route: Route) -> bool:
    return isinstance(chunk, Intervals) or (
        isinstance(chunk, Samples) and chunk.signal is route.signal
    )
