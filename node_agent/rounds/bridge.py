"""A sink's end of the USB protocol: one report at a time, repeated until the bridge answers it.

The answer says that the report's records are on the bridge's disk. It brings the time, and any
letters, which the next report in turn shows to have arrived.
"""

from node_agent.mesh.mailbox import Mailbox
from node_agent.mesh.queue import RELAY_BYTES, Queue
from node_agent.wire import usb
from node_agent.wire.letters import split_letters

_IDLE_MS = 60_000
_RETRY_MS = 2_000
_PROMPT_MS = 100  # a slower answer says too little of when the bridge read its clock
_STEP_MS = 200


class Bridge:
    def __init__(self, address: int, queue: Queue, mailbox: Mailbox, now_ms: int) -> None:
        self._address = address
        self._queue = queue
        self._mailbox = mailbox
        self._decoder = usb.Decoder()
        self._number = 0
        self._pending: usb.Report | None = None
        self._sent_ms: int | None = None  # None once it has been repeated
        self.due_ms = self.answered_ms = now_ms
        self.offset_ms: int | None = None  # Unix time less the sink's own

    def report(self, now_ms: int) -> bytes:
        """The line to print, at `due_ms`."""
        self._sent_ms = None
        if self._pending is None:
            self._number = (self._number + 1) & 0xFFFF
            records = self._queue.peek(usb.REPORT_RECORD_BYTES)
            self._pending, self._sent_ms = usb.Report(self._number, self._address, records), now_ms
        self.due_ms = now_ms + _RETRY_MS
        return usb.pack_report(self._pending)

    def hold_until(self, quiet_ms: int) -> None:
        """Records have come. Printing takes the sink off the air, so it waits for a lull."""
        if self._pending is None:
            self.due_ms = quiet_ms if len(self._queue) < RELAY_BYTES // 2 else 0

    def take(self, text: bytes, now_ms: int) -> None:
        for reply in self._decoder.replies(text):
            if self._pending is None or reply.number != self._pending.number:
                continue
            self._queue.remove(self._pending.records)
            for letter in split_letters(reply.letters):
                self._mailbox.hold(letter)
            is_timed = not self._pending.records and self._set_time(reply.unix_ms, now_ms)
            self._pending, self.answered_ms = None, now_ms
            if len(self._queue) or reply.letters:
                self.due_ms = now_ms
            else:
                self.due_ms = now_ms + (_IDLE_MS if is_timed else _RETRY_MS)

    def _set_time(self, unix_ms: int, now_ms: int) -> bool:
        if self._sent_ms is None or now_ms - self._sent_ms > _PROMPT_MS:
            return False
        offset_ms = unix_ms - (self._sent_ms + now_ms) // 2
        if self.offset_ms is None or abs(offset_ms - self.offset_ms) > _STEP_MS:
            self.offset_ms = offset_ms
        else:  # every node would take the port's jitter for drift
            self.offset_ms += (offset_ms - self.offset_ms + 2) // 4
        return True
