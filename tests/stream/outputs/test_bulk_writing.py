from types import SimpleNamespace

import pytest

from tests.broker import until
from vagal.stream.outputs.bulk_writing import Outgoing, write_in_bulk


@pytest.mark.parametrize("has_private_names", [True, False])
async def test_mosquitto_reads_every_length_and_retains_what_it_should(broker, has_private_names):
    lengths = [0, *range(120, 130), *range(16_375, 16_385), 2_100_000]  # where the header grows
    sent = [Outgoing(f"床/{at:02}", b"x" * length, at == 3) for at, length in enumerate(lengths)]
    async with broker.listening() as heard, broker.client() as client:
        sender = client if has_private_names else SimpleNamespace(publish=client.publish)
        await write_in_bulk(sender, sent)
        await until(lambda: len(heard) == len(sent))
    assert [(m.topic.value, m.payload) for m in heard] == [each[:2] for each in sent]
    async with broker.listening() as late:
        await until(lambda: late)
    assert [m.topic.value for m in late] == ["床/03"]
