"""An embedded broker, for when all the parts share one machine.

It keeps nothing, and need not: bridges resend until the gateway confirms.
"""

import asyncio
import logging
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from gateway.mqtt.address import BrokerAddress

_LOOPBACK = "127.0.0.1"
_START_S = 20


@contextmanager
def embedded_broker(port: int = 0) -> Iterator[BrokerAddress]:
    """On loopback only, since it asks for no password. Port 0 picks a free one."""
    # It logs every client's departure as a warning.
    for name in ("amqtt", "transitions"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    address = BrokerAddress(_LOOPBACK, port or _free_port())
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, name="broker", daemon=True)
    thread.start()
    try:
        broker = asyncio.run_coroutine_threadsafe(_start(address), loop).result(_START_S)
        try:
            yield address
        finally:
            asyncio.run_coroutine_threadsafe(_stop(broker), loop).result(_START_S)
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


async def _start(address: BrokerAddress) -> Any:
    from amqtt.broker import Broker
    from amqtt.errors import BrokerError

    broker = Broker(
        {
            "listeners": {"default": {"type": "tcp", "bind": f"{address.host}:{address.port}"}},
            "plugins": {
                "amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}
            },
        }
    )
    try:
        await broker.start()
    except BrokerError:
        raise ConnectionError(
            f"{address}: cannot listen here. Choose a port that is free."
        ) from None
    return broker


async def _stop(broker: Any) -> None:
    await broker.shutdown()
    leftovers = asyncio.all_tasks() - {asyncio.current_task()}
    for task in leftovers:
        task.cancel()
    await asyncio.gather(*leftovers, return_exceptions=True)


def _free_port() -> int:
    with socket.socket() as probe:
        probe.bind((_LOOPBACK, 0))
        return int(probe.getsockname()[1])
