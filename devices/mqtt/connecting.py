"""A connection to a broker that is made again whenever it fails, with each failure in words."""

import asyncio
import logging
import math
import socket
import ssl
from collections.abc import Callable, Coroutine
from contextlib import suppress
from typing import Any, Self

import aiomqtt

from vagal.devices.errors import SourceError
from vagal.devices.live.reconnecting import FIRST_WAIT_S, LinkLost, resume_cancellation
from vagal.devices.mqtt.address import PASSWORD_VARIABLE, Address

ANSWER_S = 10.0
KEEPALIVE_S = 10
PROMISED_KEEPALIVE_S = 60  # a broker drops whoever is silent for 1.5 times as long
LONGEST_WAIT_S = 2.0  # trying a broker costs next to nothing
LOGIN_REFUSALS = (134, 135)  # bad user name or password; not authorised

Work = Callable[[aiomqtt.Client], Coroutine[Any, Any, None]]
Failure = LinkLost | SourceError

_SILENT = logging.Logger("vagal.mqtt", logging.CRITICAL)  # the library would write over a screen


class _Client(aiomqtt.Client):
    async def __aenter__(self) -> Self:
        """Ping more often than promised, so that a stall of ours does not cost the connection."""
        await super().__aenter__()
        self._client._keepalive = KEEPALIVE_S
        return self

    def _on_socket_register_write(self, client: Any, userdata: Any, sock: Any) -> None:
        """As the library's, which fails if the socket closes before the loop's next turn."""

        def write() -> None:
            try:
                client.loop_write()
            except Exception as error:
                if not self._disconnected.done():
                    self._disconnected.set_exception(error)

        def watch() -> None:
            if sock.fileno() >= 0:
                self._loop.add_writer(sock.fileno(), write)

        self._loop.call_soon_threadsafe(watch)


def new_client(
    address: Address,
    on_message: Callable[[aiomqtt.Message], None] = lambda message: None,
    will: aiomqtt.Will | None = None,
    identifier: str | None = None,
    protocol: aiomqtt.ProtocolVersion = aiomqtt.ProtocolVersion.V311,
    kind: type[aiomqtt.Client] = _Client,
) -> aiomqtt.Client:
    class Handover(asyncio.Queue[aiomqtt.Message]):
        """Stands in for the client's queue, which is unbounded and costs a task a message."""

        def put_nowait(self, item: aiomqtt.Message) -> None:
            on_message(item)

    client = kind(
        address.host,
        address.port,
        username=address.username,
        password=address.password,
        tls_context=address.tls_context(),
        identifier=identifier,
        protocol=protocol,
        will=will,
        queue_type=Handover,
        logger=_SILENT,
        timeout=ANSWER_S / 2,
        keepalive=KEEPALIVE_S if will else PROMISED_KEEPALIVE_S,  # a will must come promptly
        socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
    )
    client.pending_calls_threshold = 1000
    return client


async def stay_connected(
    address: Address,
    make_client: Callable[[], aiomqtt.Client],
    work: Work,
    on_failure: Callable[[Failure], None],
) -> None:
    """Run `work` on one connection after another, until it returns or `on_failure` raises."""
    wait_s = FIRST_WAIT_S
    clock = asyncio.get_running_loop().time
    while True:
        started_at = clock()
        try:
            return await converse(address, make_client(), work)
        except (LinkLost, SourceError) as failure:
            on_failure(failure)
        has_lasted = clock() - started_at > ANSWER_S
        wait_s = FIRST_WAIT_S if has_lasted else min(2 * wait_s, LONGEST_WAIT_S)
        await asyncio.sleep(wait_s)


async def converse(address: Address, client: aiomqtt.Client, work: Work) -> None:
    """Run `work` on one connection. `LinkLost` may pass; a `SourceError` is the user's to mend."""
    try:
        await client.__aenter__()
    except Exception as error:
        raise _explained(address, error) from None
    try:
        resume_cancellation()
        await _until_lost(client, work)
    except (LinkLost, SourceError):
        raise
    except Exception:
        raise LinkLost(f"The connection to the MQTT broker at {address.server} broke.") from None
    finally:
        with suppress(aiomqtt.MqttError):
            await client.__aexit__(None, None, None)
            await anext(client.messages)  # collects its error, which asyncio would print otherwise


async def publish(
    client: aiomqtt.Client, topic: str, payload: bytes | str, qos: int = 1, retain: bool = False
) -> None:
    # The client's own timeout can swallow a cancellation on Python 3.11.
    async with asyncio.timeout(ANSWER_S):
        await client.publish(topic, payload, qos, retain, timeout=math.inf)


async def subscribe(client: aiomqtt.Client, topic: str) -> bool:
    """Whether the broker allows it.

    On a session that is not kept, QoS 1 would save no message, and the wait for each
    acknowledgement would make a broker overflow its queue in a burst.
    """
    async with asyncio.timeout(ANSWER_S):
        [answer] = await client.subscribe(topic, qos=0, timeout=math.inf)
    return getattr(answer, "value", answer) == 0


async def _until_lost(client: aiomqtt.Client, work: Work) -> None:
    # No message ever reaches the iterator, so it ends only when the connection does.
    both = [asyncio.ensure_future(each) for each in (work(client), anext(client.messages))]
    try:
        done, _ = await asyncio.wait(both, return_when=asyncio.FIRST_COMPLETED)
        next(task for task in both if task in done).result()
    finally:
        for task in both:
            task.cancel()
        await asyncio.gather(*both, return_exceptions=True)


def _explained(address: Address, error: Exception) -> Failure:
    broker = f"The MQTT broker at {address.server}"
    if isinstance(error, aiomqtt.MqttCodeError):
        if getattr(error.rc, "value", error.rc) not in LOGIN_REFUSALS:
            return LinkLost(f"{broker} refused the connection ({error.rc}). See its log.")
        return SourceError(
            f"{broker} refused the login. Check the user name and the password: put USER@ before "
            f"the host, and the password in the environment variable {PASSWORD_VARIABLE}."
        )
    match error.__context__:
        case ssl.SSLCertVerificationError() as cause:
            return SourceError(
                f"{broker} has a certificate that cannot be trusted ({cause.verify_message}). Add "
                "?ca=FILE with its authority's certificate, and use the host name it was made for."
            )
        case socket.gaierror():
            return LinkLost(f"The host {address.host} is not known. Check it and the network.")
        case ConnectionRefusedError():
            return LinkLost(
                f"{broker} cannot be reached: the connection was refused. Check the port and "
                "start the broker (Linux: systemctl start mosquitto; macOS: brew services start "
                "mosquitto; Windows: net start mosquitto)."
            )
    other = "does not use TLS, write mqtt://" if address.tls else "uses TLS, write mqtts://"
    return LinkLost(
        f"{broker} does not answer. Check the network and any firewall. If that port {other}."
    )
