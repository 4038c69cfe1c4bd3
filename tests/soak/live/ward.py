"""Eleven beds, two brokers, a private D-Bus and the monitor that watches them all."""

import asyncio
import fcntl
import json
import mmap
import os
import time
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import paho.mqtt.client as paho

from tests.broker import Broker
from tests.soak.heart import draw_heart
from tests.soak.live.diary import BOARD, CALM, PHONE, STRAP, Diary, Sent, bed_of
from tests.soak.live.sensors import MqttBoard, Phone, Sensor, SerialBoard, Strap
from tests.soak.process import MonitorProcess, recorded_ecg
from vagal.devices.ble.wire.control import Stream
from vagal.simulators.players.ble.bluez import serving
from vagal.simulators.players.ble.bus import private_bus
from vagal.simulators.players.ble.models import MODELS
from vagal.simulators.players.ble.peripheral import Peripheral
from vagal.simulators.players.serial_board.terminal import Terminal

NUMBERED = [f"bed-{number}" for number in range(1, 8)]  # enough for a window worker to be used
ON_THE_BROKER = [*NUMBERED, PHONE]
PATIENCE_S = 60
PIPE_BYTES = 4096  # the least there is, so that a reader who stops blocks it within seconds
USAGE_PERIOD_S = 2


@dataclass
class Ward:
    diary: Diary
    monitor: MonitorProcess
    sensors: dict[str, Sensor]
    broker: Broker  # of all MQTT beds but the calm one, and of `--publish`
    clock_offset: mmap.mmap
    home: Path

    @property
    def now_s(self):
        return self.sensors[CALM].now_s

    async def until(self, condition, patience_s=PATIENCE_S):
        """Whether it came to hold."""
        give_up_at = time.monotonic() + patience_s
        while not condition():
            if self.monitor.process.poll() is not None or time.monotonic() > give_up_at:
                return False
            await asyncio.sleep(0.05)
        return True


@asynccontextmanager
async def open_ward(data, folder, longest_s, rng):
    """Yields once every bed has a beat. The diary is complete after the block."""
    diary, home = Diary(), folder / "home"
    async with AsyncExitStack() as stack:
        broker, publish = stack.enter_context(_broker(folder / "ward", diary))
        calm_broker, publish_calm = stack.enter_context(_broker(folder / "calm", diary))
        peripheral, terminal = Peripheral(MODELS["h10"], {Stream.ECG}), Terminal(folder / BOARD)
        bus = await stack.enter_async_context(private_bus())
        bluez = await stack.enter_async_context(serving(bus, [peripheral]))
        terminal.plug()
        stack.callback(terminal.unplug)
        (folder / "clock").write_bytes(bytes(8))
        offset = mmap.mmap(stack.enter_context((folder / "clock").open("r+b")).fileno(), 8)
        arguments = [
            broker.url("ward/#"),
            calm_broker.url(CALM),
            f"serial:{folder / BOARD}?protocol=text&fs={SerialBoard.fs_hz}",
            f"polar:{peripheral.model.address}",
            *("--publish", broker.url("out")),
        ]
        monitor = stack.enter_context(
            MonitorProcess(arguments, home, diary.hear_printed, **_variables(folder, bus))
        )
        fcntl.fcntl(monitor.process.stdout, fcntl.F_SETPIPE_SZ, PIPE_BYTES)

        def heart(fs_hz):
            return draw_heart(data, fs_hz, longest_s, rng.spawn(1)[0])

        sensors = [
            *(MqttBoard(name, heart, partial(publish, f"ward/{name}")) for name in NUMBERED),
            Phone(PHONE, heart, partial(publish, f"ward/{PHONE}")),
            MqttBoard(CALM, heart, partial(publish_calm, CALM)),
            SerialBoard(BOARD, heart, terminal),
            Strap(STRAP, heart, bluez, peripheral),
        ]
        ward = Ward(diary, monitor, {each.name: each for each in sensors}, broker, offset, home)
        listening = {
            BOARD: terminal.listening,
            STRAP: lambda: Stream.ECG in peripheral.running,
            CALM: partial(_is_subscribed, diary, CALM),
            **dict.fromkeys(ON_THE_BROKER, partial(_is_subscribed, diary, "#")),
        }
        async with _sampling(ward, listening):
            yield ward
        await _finish(ward)


@contextmanager
def _broker(folder, diary):
    """With one client, which sends for the sensors and hears what is published."""

    def hear(client, userdata, message):
        diary.hear_published(json.loads(message.payload))

    folder.mkdir()
    client = paho.Client(paho.CallbackAPIVersion.VERSION2)
    client.reconnect_delay_set(0.05, 0.05)
    client.on_connect = lambda *_: client.subscribe([("out/+/+/alarm", 0), ("out/+/+/status", 0)])
    client.on_message = hear
    with Broker(folder) as broker:
        client.connect("127.0.0.1", broker.port)
        client.loop_start()
        try:
            yield broker, client.publish
        finally:
            client.disconnect()
            client.loop_stop()


def _variables(folder, bus):
    paths = [str(Path(__file__).with_name("site")), os.environ.get("PYTHONPATH")]
    return {
        "DBUS_SYSTEM_BUS_ADDRESS": bus,
        "SOAK_CLOCK_FILE": str(folder / "clock"),
        "PYTHONPATH": os.pathsep.join(filter(None, paths)),
        "PYTHONDONTWRITEBYTECODE": "1",  # the full disk would leave half a file in the checkout
    }


def _is_subscribed(diary, bed):
    return any(status["link"] == "connected" for status in diary.printed["status", bed])


@asynccontextmanager
async def _sampling(ward, listening):
    async def sample(sensor):
        if await ward.until(listening[sensor.name]):
            await sensor.run()

    async def measure():
        while True:
            await asyncio.sleep(USAGE_PERIOD_S)
            ward.diary.usages.append(await asyncio.to_thread(ward.monitor.usage, ward.now_s))

    def without_beats():
        return [bed for bed in ward.sensors if not ward.diary.printed["beat", bed]]

    async with asyncio.TaskGroup() as group:
        tasks = [*map(group.create_task, [measure(), *map(sample, ward.sensors.values())])]
        if not await ward.until(lambda: not without_beats(), 2 * PATIENCE_S):
            raise RuntimeError(f"No beat from {without_beats()}: {ward.monitor.stop()}")
        yield
        for task in tasks:
            task.cancel()


async def _finish(ward):
    diary = ward.diary
    diary.ended_at = time.monotonic()

    def has_read_all(bed):
        return diary.alarms(bed, "signal_lost", "raised", diary.ended_at)

    await ward.until(lambda: all(map(has_read_all, ward.sensors)))
    diary.ending = await asyncio.to_thread(ward.monitor.stop)
    for name, sensor in ward.sensors.items():
        heart = replace(sensor.heart, values_uv=sensor.heart.values_uv[: sensor.sampled_count])
        diary.sent[name] = Sent(heart, sensor.started_at, sensor.worst_lateness_s)
    diary.logged = (ward.home / "alarms.jsonl").read_text().splitlines()
    for source, block in recorded_ecg(ward.home):
        diary.stored.setdefault(bed_of(source), []).append(block)
