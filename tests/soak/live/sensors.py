"""Sensors that sample by the clock whatever their link does, each in its device's own bytes."""

import asyncio
import json
import time
from contextlib import suppress

from vagal.devices.ble.wire import gatt
from vagal.devices.ble.wire.control import Stream
from vagal.devices.ble.wire.frames import HEADER
from vagal.simulators.players.ble.encoding import sample_payload
from vagal.simulators.players.ble.framing import CLOCK_HZ, UNSET_CLOCK_NS


class Sensor:
    fs_hz = 130
    packet_count = 26  # of samples

    def __init__(self, name, draw_heart):
        self.name = name
        self.heart = draw_heart(self.fs_hz)
        self.started_at = None
        self.sampled_count = 0
        self.worst_lateness_s = 0.0  # of the soak itself, which tells a busy machine from a fault
        self.is_linked = True
        self.garbage_share = 0.0
        self.clock_step_s = 0
        self._rng = self.heart.rng.spawn(1)[0]

    @property
    def now_s(self):
        return self.sampled_count / self.fs_hz

    async def run(self):
        self.started_at = time.monotonic()
        while (end := self.sampled_count + self.packet_count) <= len(self.heart.values_uv):
            due_at = self.started_at + end / self.fs_hz
            await asyncio.sleep(due_at - time.monotonic())
            self.worst_lateness_s = max(self.worst_lateness_s, time.monotonic() - due_at)
            packet = self._encode(
                self.sampled_count, self.heart.values_uv[self.sampled_count : end]
            )
            self.sampled_count = end
            if self._rng.random() < self.garbage_share:
                packet = self._garbled(packet)
            if self.is_linked:
                await self._send(packet)

    def set_link(self, is_up):
        self.is_linked = is_up

    def step_clock(self, by_s):
        self.clock_step_s += by_s

    def _garbled(self, packet):
        """Never a sample that could pass for a real one, which only a checksum would show."""
        noise = self._rng.bytes(self._rng.integers(1, 2 * len(packet)))
        kinds = (noise, packet[:4] + b"\xff" + noise[:40], b"\0" * len(packet), b'{"seq": [', b"")
        return kinds[self._rng.integers(len(kinds))]


class MqttBoard(Sensor):
    """Our own payload. Its only clock is its count of messages, which a step starts again."""

    def __init__(self, name, draw_heart, publish):
        super().__init__(name, draw_heart)
        self._publish = publish
        self._counted_from = -1000 * self.packet_count

    def step_clock(self, by_s):
        self._counted_from = self.sampled_count

    def _encode(self, first, values_uv):
        seq = (first - self._counted_from) // self.packet_count
        content = {"signal": "ecg", "fs": self.fs_hz, "seq": seq, "samples": values_uv.tolist()}
        return json.dumps(content).encode()

    async def _send(self, packet):
        self._publish(packet)


class Phone(MqttBoard):
    """The Polar Recorder app, which stamps each sample."""

    packet_count = 73
    step_clock = Sensor.step_clock

    def _encode(self, first, values_uv):
        opened_ns = UNSET_CLOCK_NS + self.clock_step_s * 10**9
        rows = [
            {"timeStamp": opened_ns + index * 10**9 // self.fs_hz, "voltage": value}
            for index, value in enumerate(values_uv.tolist(), first)
        ]
        return json.dumps({"dataType": "ECG", "data": rows}).encode()


class SerialBoard(Sensor):
    """The sketch in docs/serial.md."""

    fs_hz = 250
    packet_count = 10

    def __init__(self, name, draw_heart, terminal):
        super().__init__(name, draw_heart)
        self._terminal = terminal

    def set_link(self, is_up):
        self._terminal.plug() if is_up else self._terminal.unplug()

    def _encode(self, first, values_uv):
        lines = enumerate(values_uv.tolist(), first)
        return "".join(f"seq:{index % 256},ecg:{value}\r\n" for index, value in lines).encode()

    async def _send(self, packet):
        with suppress(TimeoutError):  # a board waits for nobody: what does not fit is lost
            async with asyncio.timeout(0):
                await self._terminal.write(packet)


class Strap(Sensor):
    """A Polar H10."""

    packet_count = 73

    def __init__(self, name, draw_heart, bluez, peripheral):
        super().__init__(name, draw_heart)
        self._bluez, self._peripheral = bluez, peripheral

    def set_link(self, is_up):
        self._peripheral.in_range = is_up
        if not is_up:
            self._bluez.drop(self._peripheral)
            self._peripheral.running.clear()

    def _encode(self, first, values_uv):
        ticks = round((first + len(values_uv) - 1) / self.fs_hz * CLOCK_HZ)
        stamp_ns = UNSET_CLOCK_NS + self.clock_step_s * 10**9 + ticks * 10**9 // CLOCK_HZ
        return HEADER.pack(Stream.ECG, stamp_ns, 0) + sample_payload(Stream.ECG, 0, values_uv)[0]

    async def _send(self, packet):
        if Stream.ECG in self._peripheral.running:
            self._bluez.notify(self._peripheral, gatt.PMD_DATA, packet)
