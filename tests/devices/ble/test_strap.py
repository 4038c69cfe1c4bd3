"""Connections to simulated straps, good and awkward, through bleak's own client."""

import asyncio
import time
from contextlib import aclosing
from types import SimpleNamespace

import numpy as np
import pytest
from bleak import BleakClient
from bleak.exc import BleakDBusError, BleakError

from tests.devices.ble.radio import (
    BUS_VARIABLE,
    messages,
    peripheral,
    radio,
    read_until,
    require_dbus,
    source,
    take_until,
    worn,
)
from tests.stream.feeding import only
from vagal.devices.ble import connection, measurements, session
from vagal.devices.ble.problems import explained
from vagal.devices.ble.scanning import scan_straps
from vagal.devices.ble.wire import gatt
from vagal.devices.ble.wire.control import Command, Status, Stream
from vagal.devices.chunks import Intervals, Link, Notice, Samples, Signal
from vagal.devices.errors import SourceError
from vagal.simulators.players.ble.bus import private_bus
from vagal.simulators.players.ble.peripheral import AttError, Peripheral

START_ECG = bytes([Command.START, Stream.ECG])


def moves(chunk):
    return isinstance(chunk, Samples) and chunk.signal is Signal.ACCELERATION


def has_intervals(chunk):
    return isinstance(chunk, Intervals) and len(chunk.rr_ms)


def link_is(link):
    return lambda chunk: isinstance(chunk, Notice) and chunk.link is link


def routes(chunks):
    return [notice.beats_from for notice in only(Notice, chunks) if notice.beats_from]


@pytest.mark.parametrize(
    ("model", "signal", "fs_hz"),
    [("h10", Signal.ECG, 130.34), ("verity", Signal.PPG, 55.1), ("oh1", Signal.PPG, 135)],
)
async def test_raw_signal_acceleration_and_battery(memory, model, signal, fs_hz):
    strap = peripheral(model)
    async with worn(strap):
        chunks = await read_until(source(memory), moves)
    main, *_, acceleration = only(Samples, chunks)
    assert routes(chunks) == [signal]
    assert (main.signal, main.start_s) == (signal, 0)
    assert main.fs_hz == pytest.approx(fs_hz, abs=0.02)
    assert np.linalg.norm(acceleration.values, axis=1) == pytest.approx(1, abs=0.1)
    assert 90 in [notice.battery_pct for notice in only(Notice, chunks)]
    assert strap.paired == (model == "h10")
    assert (strap.running, strap.connected) == (set(), False)


@pytest.mark.parametrize(("model", "from_pulse"), [("h10", False), ("verity", True)])
async def test_signal_rr_takes_the_sensors_own_intervals(memory, model, from_pulse):
    strap = peripheral(model)
    async with worn(strap, speed=100), aclosing(source(memory, signal=Signal.RR)) as stream:
        chunks = await take_until(stream, has_intervals)
        assert strap.running == {Stream.ACC, *([Stream.PPI] if from_pulse else [])}
    assert chunks[-1].from_pulse == from_pulse
    assert ("pulse-derived" in messages(chunks)) == from_pulse
    assert any((n.patience_s or 0) > 25 for n in only(Notice, chunks)) == from_pulse


async def test_intervals_that_an_optical_sensor_smooths_are_labelled(memory):
    async with worn(peripheral("hr", name="Polar OH1 1234")):
        chunks = await read_until(source(memory), has_intervals)
    assert chunks[-1].from_pulse
    assert "may smooth" in messages(chunks)


class SmallPackets(Peripheral):
    def write(self, request):
        if request.startswith(START_ECG):
            return [b"\xf0" + START_ECG + bytes([Status.BAD_MTU])]
        return super().write(request)


class NeverBonds(Peripheral):
    def write(self, request):
        raise AttError(0x05)


class NeverReplies(Peripheral):
    def write(self, request):
        return []


class NeverStreams(Peripheral):
    def write(self, request):
        replies = super().write(request)
        self.running.discard(Stream.ECG)
        return replies


class HangsUp(Peripheral):
    def write(self, request):
        self.hang_up()
        return []


@pytest.mark.parametrize(
    ("kind", "cause"),
    [
        (SmallPackets, "MTU"),
        (NeverBonds, "Pair it"),
        (NeverReplies, "did not answer"),
        (NeverStreams, "none came"),
        (HangsUp, "drops the link"),
    ],
)
async def test_without_ecg_it_falls_back_to_rr_and_says_why(memory, monkeypatch, kind, cause):
    if kind is NeverReplies:
        monkeypatch.setattr(measurements, "REPLY_S", 0.2)
    if kind is NeverStreams:
        monkeypatch.setattr(session, "GIVE_UP_S", 0.0)
    strap = peripheral(kind=kind)
    async with worn(strap) as bluez:
        strap.hang_up = lambda: bluez.drop(strap)
        chunks = await read_until(source(memory), has_intervals)
    (fallback,) = [n for n in only(Notice, chunks) if "Falling back to its own RR" in n.message]
    assert cause in fallback.message
    assert fallback.beats_from is Signal.RR


@pytest.mark.parametrize(
    ("strap", "cause"), [(peripheral(kind=SmallPackets), "MTU"), (peripheral("hr"), "no ECG")]
)
async def test_signal_ecg_does_not_fall_back(memory, strap, cause):
    async with radio(strap):
        with pytest.raises(SourceError, match=f"{cause}.*Leave out --signal"):
            await read_until(source(memory, signal=Signal.ECG), link_is(Link.CONNECTED))
    assert not strap.connected


async def test_a_stall_of_our_own_does_not_drop_the_link(memory, monkeypatch):
    async with worn(peripheral()), aclosing(source(memory)) as chunks:
        await take_until(chunks, moves)
        later = SimpleNamespace(monotonic=lambda: time.monotonic() + 60)
        monkeypatch.setattr(session, "time", later)
        after = await take_until(chunks, lambda c: getattr(c, "start_s", 0) > 15)
    assert Link.LOST not in [notice.link for notice in only(Notice, after)]


class Talkative(Peripheral):
    def write(self, request):
        (reply,) = super().write(request)
        if request[0] != Command.SETTINGS:
            return [b"\x0f\x05", reply]
        return [reply[:4] + b"\x01" + reply[5:8], reply[:5] + reply[8:]]


async def test_replies_in_parts_and_a_stream_left_running(memory):
    strap = peripheral(kind=Talkative)
    strap.running.add(Stream.ECG)
    async with radio(strap):
        assert routes(await read_until(source(memory), link_is(Link.CONNECTED))) == [Signal.ECG]
    assert strap.running == set()


@pytest.mark.parametrize("cancel_count", [1, 2])
@pytest.mark.parametrize("moment", [Stream.ECG, Stream.ACC, "streaming"])
async def test_cancelling_stops_the_streams(memory, moment, cancel_count):
    class Interrupting(Peripheral):
        def write(self, request):
            replies = super().write(request)
            starts = request[0] == Command.START and request[1] == moment
            if starts or (request[0] == Command.STOP and reading.cancelling() < cancel_count):
                reading.cancel()
            return replies

    def cancel_once_connected(chunk):
        if link_is(Link.CONNECTED)(chunk):
            reading.cancel()

    strap = peripheral(kind=Interrupting)
    async with radio(strap):
        reading = asyncio.create_task(read_until(source(memory), cancel_once_connected))
        await asyncio.wait([reading])
        assert reading.cancelled()
        assert strap.has_listener.is_set()
        assert (strap.running, strap.connected) == (set(), False)


async def test_a_stream_that_the_sensor_stops_is_restarted_on_a_new_client(memory, monkeypatch):
    clients = []
    monkeypatch.setattr(
        connection,
        "BleakClient",
        lambda *given, **named: clients.append(BleakClient(*given, **named)) or clients[-1],
    )
    strap = peripheral()
    async with worn(strap) as bluez, aclosing(source(memory)) as stream:
        before = only(Samples, await take_until(stream, moves))
        strap.running.remove(Stream.ECG)
        bluez.notify(strap, gatt.PMD_CONTROL, b"\x01\x00")
        assert "stopped sending" in messages(await take_until(stream, link_is(Link.LOST)))
        after = await take_until(stream, lambda chunk: getattr(chunk, "signal", None) is Signal.ECG)
    assert after[-1].start_s > max(c.end_s for c in before if c.signal is Signal.ECG) + 0.04
    assert len(clients) == 2


async def test_a_full_queue_counts_what_it_drops(memory, monkeypatch):
    monkeypatch.setattr(connection, "QUEUED_COUNT", 4)
    strap = peripheral("hr")
    async with radio(strap) as bluez, aclosing(source(memory)) as stream:
        await take_until(stream, lambda chunk: chunk.battery_pct)
        for level in range(10):
            bluez.notify(strap, gatt.BATTERY, bytes([level]))
        await scan_straps(0.01)  # its replies come after those notifications
        chunks = await take_until(stream, lambda chunk: chunk.battery_pct == 9)
    assert sum(chunk.dropped_count for chunk in chunks) == 6


async def test_a_connection_that_hangs_names_the_other_app(memory, monkeypatch):
    monkeypatch.setattr(connection, "CONNECT_S", 0.1)
    monkeypatch.setattr(BleakClient, "connect", lambda _: asyncio.Event().wait())
    async with radio(peripheral()):
        assert "Another app" in messages(await read_until(source(memory), link_is(Link.LOST)))


async def test_any_other_failure_of_the_stack_is_a_lost_link(memory, monkeypatch):
    monkeypatch.setattr(BleakClient, "start_notify", lambda *_: {}["surprise"])
    strap = peripheral("hr")
    async with radio(strap):
        assert "surprise" in messages(await read_until(source(memory), link_is(Link.LOST)))
    assert not strap.connected


async def refusal(memory):
    with pytest.raises(SourceError) as raised:
        await read_until(source(memory), link_is(Link.LOST))
    with pytest.raises(SourceError) as raised_by_scan:
        await scan_straps(0.1)
    assert str(raised.value) == str(raised_by_scan.value)
    assert all(system in str(raised.value) for system in ("Linux", "macOS", "Windows"))
    return str(raised.value)


async def test_no_system_bus_and_no_bluez(memory, monkeypatch):
    require_dbus()
    assert "no Bluetooth Low Energy radio" in await refusal(memory)
    async with private_bus() as address:
        monkeypatch.setenv(BUS_VARIABLE, address)
        assert "no Bluetooth Low Energy radio" in await refusal(memory)


@pytest.mark.parametrize(
    ("adapter", "cause"), [({"Powered": False}, "switched off"), ({"Roles": []}, "no Bluetooth")]
)
async def test_an_adapter_that_cannot_be_used(memory, adapter, cause):
    async with radio() as bluez:
        bluez.change("/org/bluez/hci0", **adapter)
        assert cause in await refusal(memory)


async def test_no_permission(memory, monkeypatch):
    require_dbus()
    from dbus_fast import Message, MessageType

    def deny(_, call):
        if call.message_type is MessageType.METHOD_CALL:
            return Message.new_error(call, "org.freedesktop.DBus.Error.AccessDenied", "Rejected")
        return None

    monkeypatch.setattr("vagal.simulators.players.ble.bluez.BlueZ.answer", deny)
    async with radio():
        assert "no permission" in await refusal(memory)


@pytest.mark.parametrize(
    ("error", "advice"),
    [
        (BleakError("Thread is configured for Windows GUI but callbacks are not"), "_sta"),
        (BleakDBusError("org.bluez.Error.NotReady", []), "switched off"),
        (PermissionError(), "no permission"),
    ],
)
def test_errors_that_cannot_be_staged_here(error, advice):
    with pytest.raises(SourceError, match=advice), explained():
        raise error
