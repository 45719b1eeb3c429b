"""A node's own slot: make sure of a parent, then empty the queue into it."""

from node_agent.mesh.neighbours import Neighbour
from node_agent.mesh.queue import RELAY_BYTES
from node_agent.rounds.link import NOT_ASKED, UNANSWERED
from node_agent.wire import frames, letters

TYPE_CHECKING = False
if TYPE_CHECKING:
    from node_agent.actions import Steps
    from node_agent.rounds.parts import Parts


def take_turn(node: "Parts", end_ms: int) -> "Steps[list[bytes]]":
    """Gives the letters that came for this node."""
    router, link = node.router, node.link
    asked: list[int] = []
    own_letters: list[bytes] = []
    while True:
        neighbour = router.next_to_ask(link.round, asked)
        if neighbour is not None:
            kind, rest = yield from link.ask(frames.ROUTE_REQUEST, neighbour, b"", end_ms)
        else:
            neighbour = node.neighbours.find(router.parent)
            if neighbour is None or not router.is_proven:
                break
            kind, rest = (yield from _send_queue(node, neighbour, end_ms, own_letters)), b""
        asked.append(neighbour.address)
        if kind == UNANSWERED:
            router.on_silence(neighbour)
        elif kind in (frames.ROUTE_REPLY, frames.ROUTE_ERROR):
            router.on_reply(neighbour, frames.unpack_route(rest), link.round)
        else:
            break
    return own_letters


def _send_queue(
    node: "Parts", parent: Neighbour, end_ms: int, own_letters: "list[bytes]"
) -> "Steps[int]":
    """Gives how it ended. With nothing to send, an empty frame checks the link and fetches mail."""
    queue, bundle_bytes = node.queue, node.settings.max_frame_bytes - frames.OVERHEAD_BYTES
    # Own records join once a turn however long the queue is, so that children cannot starve them.
    if len(queue) <= RELAY_BYTES:
        queue.add((yield from node.log.take(bundle_bytes)))
    is_first = True
    while True:
        if len(queue) <= bundle_bytes:
            queue.add((yield from node.log.take(bundle_bytes)))
        bundle = queue.peek(bundle_bytes)
        is_last = len(bundle) == len(queue)
        kind, rest = yield from node.link.ask(
            frames.LAST_DATA if is_last else frames.DATA, parent, bundle, end_ms
        )
        if kind not in (frames.ACK, frames.BUSY):
            # A parent that has answered in this turn is alive: it has only stopped listening.
            return kind if is_first or kind != UNANSWERED else NOT_ASKED
        for letter in letters.split_letters(rest):
            if letters.node_of(letter) == node.settings.address:
                own_letters.append(letter)
            else:
                node.mailbox.hold(letter)
        if kind == frames.ACK:
            queue.remove(bundle)
        if is_last or kind == frames.BUSY:
            return kind
        is_first = False
