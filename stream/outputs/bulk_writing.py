"""Sends many messages of QoS 0 in one write.

The library spends a task, a system call and several objects on each, which is most of what a ward's
publishing would cost. This needs two private names of the libraries, and does without them if they
are gone.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import aiomqtt

from vagal.devices.mqtt.bulk_reading import PLAIN_PUBLISH
from vagal.devices.mqtt.connecting import publish


class Outgoing(NamedTuple):
    topic: str
    payload: bytes
    retain: bool


async def write_in_bulk(client: aiomqtt.Client, messages: Sequence[Outgoing]) -> None:
    paho: Any = getattr(client, "_client", None)
    if not hasattr(paho, "_packet_queue"):
        for topic, payload, retain in messages:
            await publish(client, topic, payload, 0, retain)
    elif messages and paho.socket():
        # Of no kind that the library knows, so it only writes them.
        paho._packet_queue(command=0, packet=b"".join(map(_packet, messages)), mid=0, qos=0)


def _packet(message: Outgoing) -> bytes:
    """MQTT 3.1.1, sections 2.2.3 and 3.3."""
    topic = message.topic.encode()
    body = len(topic).to_bytes(2) + topic + message.payload
    header, length = [PLAIN_PUBLISH | message.retain], len(body)
    while length > 127:
        header.append(length % 128 + 128)
        length //= 128
    return bytes([*header, length]) + body
