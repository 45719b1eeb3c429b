"""Answering children, for relays and sinks alike."""

from node_agent.mesh.ledger import BEACON_SHARE_PERCENT
from node_agent.mesh.mailbox import Mailbox
from node_agent.mesh.neighbours import CHILD, PEER, Neighbour
from node_agent.mesh.queue import Queue
from node_agent.mesh.timetable import TRIES
from node_agent.rounds.link import Link
from node_agent.settings import Settings
from node_agent.state.stats import Stats
from node_agent.wire import frames
from node_agent.wire.frames import Frame, Route
from node_agent.wire.records import origin_of, split_records

TYPE_CHECKING = False
if TYPE_CHECKING:
    from node_agent.actions import Steps


class Host:
    def __init__(
        self, settings: Settings, link: Link, queue: Queue, mailbox: Mailbox, stats: Stats
    ) -> None:
        self._settings = settings
        self._link = link
        self._queue = queue
        self._mailbox = mailbox
        self._stats = stats
        self._asked = (frames.NOBODY, 0)
        self._answer = b""
        self._answers_left = 0

    def is_question(self, frame: Frame) -> bool:
        is_ours: bool = frame.destination == self._settings.address
        return is_ours and frame.kind in (frames.DATA, frames.LAST_DATA, frames.ROUTE_REQUEST)

    def answer(self, frame: Frame, child: Neighbour, route: Route) -> "Steps[None]":
        if child.accept(frame):
            kind, rest = self._decide(frame, child, route)
            body = frames.echo(frame.counter) + rest
            self._answer = yield from self._link.seal(kind, frame.sender, body)
            self._asked, self._answers_left = (frame.sender, frame.counter), TRIES
        # A repeat means that our answer was lost. It gets the same one, and changes nothing.
        if self._asked == (frame.sender, frame.counter) and self._answers_left:
            self._answers_left -= 1
            keep_ms = self._settings.airtime_ms_per_hour * BEACON_SHARE_PERCENT // 100
            yield from self._link.send(self._answer, 0, keep_ms)

    def attend(self, owner: Neighbour, route: Route, first_ms: int, end_ms: int) -> "Steps[None]":
        """Listen in a child's or guest's slot. Its first try starts by `first_ms`."""
        link = self._link
        patience_ms = TRIES * link.exchange_ms(self._settings.max_frame_bytes)
        until_ms = first_ms + patience_ms
        while True:
            received = yield from link.listen(min(until_ms, end_ms))
            if received is None:
                return
            frame, heard = received
            if frame.kind == frames.ACK and frame.destination == owner.address:
                owner.role = PEER  # another has its data
                return
            if frame.sender != owner.address:
                continue
            is_ours = self.is_question(frame)
            if is_ours:
                yield from self.answer(frame, owner, route)
            until_ms = link.meter.now_ms + patience_ms
            if is_ours and frame.kind == frames.LAST_DATA:
                # Only repeats of this frame can follow.
                until_ms = link.meter.now_ms + (TRIES - 1) * link.exchange_ms(len(heard.frame))

    def _decide(self, frame: Frame, child: Neighbour, route: Route) -> "tuple[int, bytes]":
        if route.cost == frames.NO_ROUTE:
            child.role = PEER
            child.offer(frames.UNROUTED)
            return frames.ROUTE_ERROR, b""
        child.role = CHILD
        if frame.kind == frames.ROUTE_REQUEST:
            return frames.ROUTE_REPLY, frames.pack_route(route)
        records = split_records(frame.body)
        is_taken = records is not None and self._queue.offer(records)
        for record in records or ():
            self._mailbox.learn(origin_of(record), child.address)
        self._stats.refusals += not is_taken
        return frames.ACK if is_taken else frames.BUSY, self._mailbox.take(child.address)
