"""Empties the socket in large reads, and parses from memory.

Left alone, the library spends four system calls and a turn of the event loop on every message. In
a burst the broker then overflows and discards. This needs three private names of the libraries,
and stands aside if they are gone.
"""

import asyncio
import ssl
from collections.abc import Callable
from typing import Any

import aiomqtt

MOST_BUFFERED_BYTES = 64_000_000
READ_BYTES = 262_144
# Messages parsed before other tasks get their turn. Each is timed as it is parsed, so one that is
# left for a later turn looks late, and its sender as if it had paused.
LIBRARY_TURN_COUNT = 5000
PLAIN_TURN_COUNT = 200_000
BUSY_COUNT = 2  # messages in one read
GATHER_S = 0.01  # until the next, since a turn of the loop costs more than a message
PLAIN_PUBLISH = 0x30  # MQTT 3.1.1, section 3.3.1: QoS 0, not retained

Put = Callable[[str, bytes], None]


class _Buffer:
    def __init__(self, sock: Any) -> None:
        self._socket = sock
        self._bytes = bytearray()
        self._has_ended = False

    def __bool__(self) -> bool:
        return bool(self._bytes) or self._has_ended

    def fill(self) -> None:
        try:
            while not self._has_ended and len(self._bytes) < MOST_BUFFERED_BYTES:
                block = self._socket.recv(READ_BYTES)
                self._bytes += block
                self._has_ended = not block
        except (BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError):
            pass
        except OSError:
            self._has_ended = True

    def recv(self, count: int) -> bytearray:
        if not self:
            raise BlockingIOError
        block = self._bytes[:count]
        del self._bytes[:count]
        return block

    def take_plain(self, put: Put, most_count: int) -> int:
        """The whole, plain messages under 16 kB at the front, at a tenth of the library's cost."""
        held, size, start, count = self._bytes, len(self._bytes), 0, 0
        while count < most_count and start + 5 <= size and held[start] == PLAIN_PUBLISH:
            length, topic_at = held[start + 1], start + 4
            if length > 127:
                if held[start + 2] > 127:
                    break
                length, topic_at = length - 128 + 128 * held[start + 2], start + 5
            end = topic_at - 2 + length
            payload_at = topic_at + 256 * held[topic_at - 2] + held[topic_at - 1]
            if not topic_at < payload_at <= end <= size:
                break
            put(held[topic_at:payload_at].decode(), bytes(held[payload_at:end]))
            start, count = end, count + 1
        del held[:start]
        return count


async def read_in_bulk(client: aiomqtt.Client, put_plain: Put | None = None) -> None:
    """Until cancelled. The client notices a closed connection as it would by itself.

    With `put_plain`, most messages of QoS 0 that are not retained go there and not to the client.
    """
    paho: Any = getattr(client, "_client", None)
    if not (hasattr(paho, "_sock_recv") and hasattr(paho, "_in_packet") and paho.socket()):
        await asyncio.Future()  # for ever, while the library reads
    loop, buffer = asyncio.get_running_loop(), _Buffer(paho.socket())
    descriptor, failure = paho.socket().fileno(), loop.create_future()
    paho._sock_recv = buffer.recv

    def read() -> None:
        try:
            buffer.fill()
            is_busy = _parse(paho, buffer, put_plain) >= BUSY_COUNT
        except Exception:
            loop.remove_reader(descriptor)
            if not failure.done():
                failure.set_exception(aiomqtt.MqttError("The broker sent what is not MQTT."))
            return
        if (is_busy or buffer) and paho.socket():
            loop.remove_reader(descriptor)
            loop.call_later(0 if buffer else GATHER_S, resume)

    def resume() -> None:
        if paho.socket():
            loop.add_reader(descriptor, read)
            read()

    resume()
    await failure


def _parse(paho: Any, buffer: _Buffer, put_plain: Put | None = None) -> int:
    """Returns the number of messages."""
    plain_count = 0
    for library_count in range(LIBRARY_TURN_COUNT):
        if put_plain and paho._in_packet["command"] == 0:  # it is not inside a packet
            plain_count += buffer.take_plain(put_plain, PLAIN_TURN_COUNT - plain_count)
        if not buffer or plain_count == PLAIN_TURN_COUNT or paho.loop_read():
            return plain_count + library_count
    return plain_count + LIBRARY_TURN_COUNT
