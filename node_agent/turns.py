"""A node's turns in the data phase: its own slot, and each child's."""

from node_agent.link import Link
from node_agent.mesh.ledger import CONTROL_SHARE_PERCENT
from node_agent.mesh.neighbours import Neighbour, Neighbours
from node_agent.mesh.queue import Queue
from node_agent.mesh.timetable import TRIES, TURNAROUND_MS, exchange_ms
from node_agent.settings import Settings
from node_agent.wire import frames

TYPE_CHECKING = False
if TYPE_CHECKING:
    from node_agent.actions import Steps

ACCEPTED, REFUSED, UNANSWERED, NOT_SENT = 0, 1, 2, 3


def send_queue(
    settings: Settings, link: Link, queue: Queue, parent: Neighbour, end_ms: int
) -> "Steps[int]":
    """Empty the queue into the parent until `end_ms`. Gives how the first frame fared."""
    first = NOT_SENT
    while len(queue):
        bundle = queue.peek(settings.max_frame_bytes - frames.OVERHEAD_BYTES)
        kind = frames.LAST_DATA if len(bundle) == len(queue) else frames.DATA
        sealed = yield from link.seal(kind, parent.address, bundle)
        outcome = yield from _send_until_answered(settings, link, sealed, parent, end_ms)
        if first == NOT_SENT:
            first = outcome
        if outcome != ACCEPTED:
            break
        queue.remove(bundle)
    return first


def _send_until_answered(
    settings: Settings, link: Link, sealed: bytes, parent: Neighbour, end_ms: int
) -> "Steps[int]":
    counter = link.counters.frames
    ack_ms = link.airtime_ms(frames.ACK_BYTES)
    keep_ms = settings.airtime_ms_per_hour * CONTROL_SHARE_PERCENT // 100
    for _ in range(TRIES):
        if link.meter.now_ms + exchange_ms(link.airtime_ms(len(sealed)), ack_ms) > end_ms:
            return NOT_SENT
        if not (yield from link.send(sealed, 0, keep_ms)):
            return NOT_SENT
        deadline_ms = link.meter.now_ms + TURNAROUND_MS + ack_ms
        while True:
            received = yield from link.listen(deadline_ms)
            if received is None:
                break
            frame = received[0]
            if frame.kind != frames.ACK or frame.sender != parent.address:
                continue
            for accepted in (True, False):
                if frame.body == frames.pack_ack(counter, accepted):
                    parent.rate(True)
                    parent.heard_round = link.round
                    return ACCEPTED if accepted else REFUSED
        parent.rate(False)
    return UNANSWERED


def collect(
    settings: Settings, link: Link, queue: Queue, neighbours: Neighbours, first_ms: int, end_ms: int
) -> "Steps[None]":
    """Take a child's frames. Its first try starts by `first_ms`, and its slot ends at `end_ms`."""

    def keep(bundle: bytes) -> "Steps[bool]":
        yield from ()
        return queue.offer(bundle)

    ack_ms = link.airtime_ms(frames.ACK_BYTES)
    patience_ms = TRIES * exchange_ms(link.airtime_ms(settings.max_frame_bytes), ack_ms)
    until_ms = first_ms + patience_ms
    while True:
        received = yield from link.listen(min(until_ms, end_ms))
        if received is None:
            return
        frame, heard = received
        if not (yield from link.answer(frame, neighbours, keep)):
            continue
        until_ms = link.meter.now_ms + patience_ms
        if frame.kind == frames.LAST_DATA:
            # Only repeats of this frame can follow.
            repeat_ms = exchange_ms(link.airtime_ms(len(heard.frame)), ack_ms)
            until_ms = link.meter.now_ms + (TRIES - 1) * repeat_ms
