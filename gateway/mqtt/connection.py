"""An MQTT connection that stays subscribed, and passes messages to a queue."""

import secrets
import socket
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, Self

import paho.mqtt.client as mqtt
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from gateway.mqtt import faults
from gateway.mqtt.address import BrokerAddress
from gateway.mqtt.burst import pack_burst, queue_burst
from gateway.mqtt.messages import OFFLINE, ONLINE
from gateway.mqtt.queues import Inbox, Outgoing

__all__ = ["BrokerAddress", "Connection"]

_CONNECT_S = 15
_KEEPALIVE_S = 30  # a broker sends the will after one and a half of these
_FIRST_RETRY_S, _LAST_RETRY_S = 0.25, 5
_FAREWELL_S = 2
_MOST_PEERS = 4096


class Connection:
    """paho's thread only passes things on, since an exception would end it without a word.

    `status` is a topic that it keeps at `online`, with `offline` as its will. `peers` is a filter
    for others' statuses.
    """

    def __init__(
        self, broker: BrokerAddress, topic: str, status: str | None = None, peers: str | None = None
    ) -> None:
        self.broker = broker
        self.inbox = Inbox()
        self.is_up = False
        self.connections = 0  # that have been made
        self.fault: faults.Fault | None = None  # why it is down, once that is known
        self.online: set[str] = set()  # the peers' topics
        self._topics = [each for each in (topic, status, peers) if each is not None]
        self._status = status
        self._status_lock = threading.Lock()
        self._has_answered = False
        self._outgoing = Outgoing()
        self._on_change: Callable[[], None] = lambda: None
        self._client = client = _make_client(broker)
        client.on_connect = self._subscribe
        client.on_subscribe = self._came_up
        client.on_disconnect = self._went_down
        client.on_connect_fail = self._failed
        client.on_message = lambda _, __, message: self.inbox.offer(bytes(message.payload))
        if status is not None:
            client.will_set(status, OFFLINE, qos=1, retain=True)
            client.message_callback_add(status, self._hear_own_status)
        if peers is not None:
            client.message_callback_add(peers, self._hear_peer)

    def __enter__(self) -> Self:
        settled = threading.Event()
        self._open(settled.set)
        try:
            settled.wait(_CONNECT_S)
            if not self.connections:
                raise ConnectionError(f"{self.broker}: {(self.fault or faults.NO_ANSWER).text}")
        except BaseException:
            self._close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._close()

    @contextmanager
    def in_background(self, on_change: Callable[[], None]) -> Iterator[None]:
        """In place of `with`, where the broker may be down. `on_change` runs in paho's thread."""
        self._open(on_change)
        try:
            yield
        finally:
            self._close()

    def publish(
        self, topic: str, payload: bytes, qos: int = 1, retain: bool = False, wait_s: float = 0
    ) -> bool:
        """From any thread. False if it was dropped, since the broker is down or far behind.

        With `wait_s`, True means that the broker has it.
        """
        message = self.is_up and self._outgoing.offer(
            len(topic) + len(payload), lambda: self._client.publish(topic, payload, qos, retain)
        )
        if not message or message.rc:
            return False
        return _wait_for(message, wait_s) if wait_s else True

    def publish_all(self, messages: Iterable[tuple[str, bytes]]) -> None:
        """Topics and payloads, at QoS 0. They are dropped as `publish` would drop them."""
        if self.is_up and (packets := pack_burst(messages)):
            self._outgoing.offer(len(packets), lambda: queue_burst(self._client, packets))

    def _open(self, on_change: Callable[[], None]) -> None:
        self._on_change = on_change
        self._client.connect_async(self.broker.host, self.broker.port, _KEEPALIVE_S)
        self._client.loop_start()

    def _close(self) -> None:
        with self._status_lock:
            status, self._status = self._status, None
        if status is not None:  # a broker drops the will of a client that says goodbye
            self.publish(status, OFFLINE, retain=True, wait_s=_FAREWELL_S)
        self._client.disconnect()
        self._client.loop_stop()

    def _subscribe(self, _: object, __: object, ___: object, code: ReasonCode, ____: Any) -> None:
        self._has_answered = True
        if code.is_failure:
            self._go_down(faults.turned_away(self.broker, code))
        else:  # on every connection, because a broker that restarts forgets its subscribers
            self.online.clear()
            self._client.subscribe([(topic, 1) for topic in self._topics])

    def _came_up(self, _: object, __: object, ___: int, codes: list[ReasonCode], ____: Any) -> None:
        refused = [t for t, code in zip(self._topics, codes, strict=False) if code.is_failure]
        # paho starts its delays afresh whenever it has been let in.
        first_retry_s: Any = _LAST_RETRY_S if refused else _FIRST_RETRY_S
        self._client.reconnect_delay_set(first_retry_s, _LAST_RETRY_S)
        if refused:
            self._go_down(faults.not_subscribed(refused[0]))
            link: Any = self._client.socket()
            with suppress(OSError):
                link.shutdown(socket.SHUT_RDWR)  # so that paho connects, and we ask, again
            return
        self._say_online()
        self.is_up, self.fault = True, None
        self.connections += 1
        self._on_change()

    def _went_down(self, *_: object) -> None:
        if self.is_up:
            self._go_down(faults.LOST)
        elif not self._has_answered:
            self._go_down(faults.hung_up(self.broker))
        self._has_answered = False

    def _failed(self, *_: object) -> None:
        # paho does not pass the error on, but calls this while it handles it.
        self._go_down(faults.unreachable(self.broker, sys.exception()))

    def _go_down(self, fault: faults.Fault) -> None:
        self.is_up, self.fault = False, fault
        self._on_change()

    def _say_online(self) -> None:
        with self._status_lock:
            if self._status is not None:
                self._client.publish(self._status, ONLINE, qos=1, retain=True)

    def _hear_own_status(self, _: object, __: object, message: mqtt.MQTTMessage) -> None:
        # Another worker has left, or the broker has only now given up on our last connection.
        if message.payload == OFFLINE and not message.retain:
            self._say_online()

    def _hear_peer(self, _: object, __: object, message: mqtt.MQTTMessage) -> None:
        if message.payload != ONLINE:
            self.online.discard(message.topic)
        elif len(self.online) < _MOST_PEERS:
            self.online.add(message.topic)


def _make_client(broker: BrokerAddress) -> mqtt.Client:
    client = mqtt.Client(CallbackAPIVersion.VERSION2, f"sunmesh{secrets.token_hex(8)}")
    client.reconnect_delay_set(_FIRST_RETRY_S, _LAST_RETRY_S)  # type: ignore[arg-type]
    client.max_inflight_messages_set(0)  # `Outgoing` is the limit
    client.on_socket_open = _send_at_once
    if broker.user is not None:
        client.username_pw_set(broker.user, broker.password)  # type: ignore[arg-type]
    if broker.tls is not None:
        client.tls_set_context(broker.tls)
    return client


def _send_at_once(client: object, userdata: object, opened: Any) -> None:
    """Small messages that wait for their answers would each lose 40 ms to Nagle's algorithm."""
    opened.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


def _wait_for(message: mqtt.MQTTMessageInfo, wait_s: float) -> bool:
    try:
        message.wait_for_publish(wait_s)
        return message.is_published()
    except RuntimeError:  # the connection was lost
        return False
