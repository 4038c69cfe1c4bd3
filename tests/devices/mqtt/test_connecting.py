import asyncio

import pytest

from tests.broker import broker
from vagal.devices.live.reconnecting import LinkLost
from vagal.devices.mqtt import connecting
from vagal.devices.mqtt.address import parse_address

__all__ = ["broker"]


async def test_a_broker_that_dies_as_we_publish_prints_no_traceback(broker):
    async def work(client):
        await asyncio.sleep(0.1)
        broker.kill()
        await asyncio.sleep(0)
        await connecting.publish(client, "bed", "1")

    unhandled, address = [], parse_address(broker.url("bed"))
    asyncio.get_running_loop().set_exception_handler(lambda _, context: unhandled.append(context))
    with pytest.raises(LinkLost):
        await connecting.converse(address, connecting.new_client(address), work)
    assert not unhandled


async def test_we_ping_more_often_than_we_promised(broker, monkeypatch):
    """Fails if the library no longer has the private name that this needs."""
    monkeypatch.setattr(connecting, "KEEPALIVE_S", 1)
    client, logged = connecting.new_client(parse_address(broker.url("bed"))), asyncio.Queue()
    client._client.on_log = lambda *entry: logged.put_nowait(entry[-1])
    async with client, asyncio.timeout(30):
        assert "k60" in await logged.get()
        while "PINGREQ" not in await logged.get():
            pass
