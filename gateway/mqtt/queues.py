"""Bounds on what a connection holds. Past them a message is dropped, and its sender repeats it."""

import queue
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from paho.mqtt.client import MQTTMessageInfo

from gateway.mqtt.messages import MAX_MESSAGE_BYTES

INBOX_BYTES = 8_000_000
OUTGOING_BYTES = 32_000_000
_TAKEN_BYTES = 256_000
# What a message costs besides its payload. paho's has a lock and a condition of its own.
_INBOX_EXTRA_BYTES, _OUTGOING_EXTRA_BYTES = 500, 2500


class Inbox(queue.Queue[bytes]):
    """`offer` is for what comes from the broker."""

    held_bytes = 0

    def offer(self, message: bytes) -> None:
        if self.held_bytes < INBOX_BYTES:
            self.put(message[: MAX_MESSAGE_BYTES + 1])  # enough to show that it is too long

    def take(self, wait_s: float) -> list[bytes]:
        """What is waiting, up to as much as is worth one commit."""
        messages: list[bytes] = []
        size = 0
        with suppress(queue.Empty):
            while size < _TAKEN_BYTES:
                messages.append(self.get(not messages, wait_s))
                size += len(messages[-1]) + _INBOX_EXTRA_BYTES
        return messages

    def _put(self, item: bytes) -> None:
        super()._put(item)
        self.held_bytes += len(item) + _INBOX_EXTRA_BYTES

    def _get(self) -> bytes:
        item = super()._get()
        self.held_bytes -= len(item) + _INBOX_EXTRA_BYTES
        return item


class Outgoing:
    """paho's own limit leaves out QoS 0, which piles up when a broker stops reading."""

    def __init__(self) -> None:
        self._waiting: deque[tuple[MQTTMessageInfo, int]] = deque()
        self._bytes = 0
        self._lock = threading.Lock()

    def offer(self, size: int, publish: Callable[[], MQTTMessageInfo]) -> MQTTMessageInfo | None:
        with self._lock:
            while self._waiting and _is_over(self._waiting[0][0]):
                self._bytes -= self._waiting.popleft()[1]
            if self._bytes >= OUTGOING_BYTES:
                return None
            message = publish()
            self._waiting.append((message, size + _OUTGOING_EXTRA_BYTES))
            self._bytes += size + _OUTGOING_EXTRA_BYTES
            return message


def _is_over(message: MQTTMessageInfo) -> bool:
    try:
        return message.is_published()
    except (RuntimeError, ValueError):  # how paho says that it failed
        return True
