"""An MQTT connection that stays subscribed, and passes messages to a queue."""

import queue
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from types import TracebackType
from typing import Any, Self
from urllib.parse import urlsplit

import paho.mqtt.client as mqtt
from paho.mqtt.enums import CallbackAPIVersion

from planner.errors import InputError

_CONNECT_S = 10
_MQTT_PORT = 1883


@dataclass(frozen=True)
class BrokerAddress:
    host: str
    port: int

    @classmethod
    def parse(cls, url: str) -> Self:
        try:
            parts = urlsplit(url)
            if parts.scheme == "mqtt" and parts.hostname and "@" not in parts.netloc:
                parts.hostname.encode("idna")  # as the socket will, which refuses "a..b"
                return cls(parts.hostname, parts.port or _MQTT_PORT)
        except ValueError:
            pass
        raise InputError("--broker: not a broker's address. Write it as mqtt://HOST:PORT.")

    def __str__(self) -> str:
        return f"mqtt://{self.host}:{self.port}"


class Connection:
    """No work is done in paho's thread, where an exception would end it without a word."""

    def __init__(self, broker: BrokerAddress, topic: str) -> None:
        self.inbox: queue.Queue[bytes] = queue.Queue()
        self.broker = broker
        self._subscribed = threading.Event()
        self._on_change: Callable[[], None] = lambda: None
        self.failures = 0  # connections lost, and attempts that came to nothing
        self._client = mqtt.Client(CallbackAPIVersion.VERSION2)
        self._client.reconnect_delay_set(0.25, 5)  # type: ignore[arg-type]
        self._client.on_socket_open = _send_at_once
        # On every connection, because a broker that restarts forgets its subscribers.
        self._client.on_connect = lambda client, *_: client.subscribe(topic, qos=1)
        self._client.on_subscribe = self._came_up
        self._client.on_disconnect = self._client.on_connect_fail = self._went_down
        self._client.on_message = lambda _, __, message: self.inbox.put(bytes(message.payload))

    def __enter__(self) -> Self:
        try:
            self._client.connect(self.broker.host, self.broker.port)
        except OSError as error:
            reason = error.strerror or error
            raise ConnectionError(f"{self.broker}: {reason}. Is the broker running?") from None
        self._client.loop_start()
        if not self._subscribed.wait(_CONNECT_S):
            self._close()
            raise ConnectionError(f"{self.broker}: no answer, or access refused. Check the broker.")
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: object, trace: TracebackType | None
    ) -> None:
        self._close()

    @contextmanager
    def in_background(self, on_change: Callable[[], None]) -> Iterator[None]:
        """In place of `with`, where the broker may be down. `on_change` runs in paho's thread."""
        self._on_change = on_change
        self._client.connect_async(self.broker.host, self.broker.port)
        self._client.loop_start()
        try:
            yield
        finally:
            self._close()

    @property
    def is_up(self) -> bool:
        return self._subscribed.is_set()

    def publish(self, topic: str, payload: bytes) -> None:
        self._client.publish(topic, payload, qos=1)

    def _came_up(self, *_: object) -> None:
        self._subscribed.set()
        self._on_change()

    def _went_down(self, *_: object) -> None:
        self._subscribed.clear()
        self.failures += 1
        self._on_change()

    def _close(self) -> None:
        self._client.disconnect()
        self._client.loop_stop()


def _send_at_once(client: object, userdata: object, opened: Any) -> None:
    """Small messages that wait for their answers would each lose 40 ms to Nagle's algorithm."""
    opened.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
