import asyncio
import time
from types import SimpleNamespace

from tests.broker import Broker, until
from vagal.devices.mqtt.address import parse_address
from vagal.devices.mqtt.bulk_reading import _parse, read_in_bulk
from vagal.devices.mqtt.connecting import converse, new_client, subscribe


async def test_many_messages_are_read_in_one_turn_of_the_loop(tmp_path):
    """Fails if a new release of the libraries has made the bulk reader stand aside."""
    heard, counts = [], []

    async def listen(client):
        await subscribe(client, "bed")
        await asyncio.gather(*(client.publish("bed", b"1") for _ in range(150)))
        reading = asyncio.create_task(read_in_bulk(client))
        while len(heard) < 150:
            counts.append(len(heard))
            time.sleep(0.005)  # noqa: ASYNC251 (a busy loop, so that messages pile up)
            await asyncio.sleep(0)
        reading.cancel()

    with Broker(tmp_path) as broker:
        address = parse_address(broker.url("bed"))
        await converse(address, new_client(address, heard.append), listen)
    assert len(set(counts)) < 75


def test_a_second_of_a_busy_ward_is_timed_in_one_turn():
    """What waits for a later turn of a slow loop looks like a pause, and would become a gap."""
    unparsed = [b"message"] * 200 * 10
    _parse(SimpleNamespace(loop_read=lambda: unparsed.pop() and 0), unparsed)
    assert not unparsed


async def test_our_parser_and_the_library_s_take_turns_and_lose_nothing(tmp_path):
    """Sizes on both sides of each length byte, and one that no single read can hold."""
    sizes = [0, 1, 121, 122, 123, 124, 300, 16_377, 16_378, 16_379, 16_380, 700_000, 2] * 3
    sent = [("ü/1", bytes([n]) * size) for n, size in enumerate(sizes)]
    heard, plain = [], []

    def put(topic, payload):
        plain.append(payload)
        heard.append((topic, payload))

    async def listen(client):
        await subscribe(client, "#")
        reading = asyncio.create_task(read_in_bulk(client, put))
        for topic, payload in sent:
            await client.publish(topic, payload)
        await until(lambda: len(heard) == len(sent))
        reading.cancel()

    with Broker(tmp_path) as broker:
        address = parse_address(broker.url("#"))
        client = new_client(address, lambda each: heard.append((each.topic.value, each.payload)))
        await converse(address, client, listen)
    assert heard == sent
    assert 0 < len(plain) < len(sent)
