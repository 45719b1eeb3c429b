"""The way back: which child each node's records came through, and the letters waiting to go.

A letter rides on the acknowledgement of that child's next frame, so it descends a hop each
round and wakes nobody. One that is pushed out or stranded is made again by the gateway.
"""

import struct

from node_agent.state.memory import Reader, sized
from node_agent.wire.letters import LETTERS_PER_FRAME, node_of, split_letters


class Mailbox:
    def __init__(self, most_routes: int = 32, most_letters: int = 10) -> None:
        self._most_routes = most_routes
        self._most_letters = most_letters
        # Least lately used first. A route that is pushed out returns with the node's next record.
        self._nodes: list[int] = []
        self._children: list[int] = []
        self._letters: list[bytes] = []

    def learn(self, node: int, child: int) -> None:
        if node == child:
            return
        if node in self._nodes or len(self._nodes) >= self._most_routes:
            index = self._nodes.index(node) if node in self._nodes else 0
            del self._nodes[index], self._children[index]
        self._nodes.append(node)
        self._children.append(child)

    def hold(self, letter: bytes) -> None:
        """It takes the place of an older letter of its kind to the same node."""
        others = [held for held in self._letters if held[:3] != letter[:3]]
        self._letters = (others + [letter])[-self._most_letters :]

    def take(self, child: int) -> bytes:
        going = [letter for letter in self._letters if self._leads_to(child, node_of(letter))]
        for letter in going[:LETTERS_PER_FRAME]:
            self._letters.remove(letter)
        return b"".join(going[:LETTERS_PER_FRAME])

    def _leads_to(self, child: int, node: int) -> bool:
        if node == child:
            return True
        return node in self._nodes and self._children[self._nodes.index(node)] == child

    def dump(self) -> bytes:
        count = len(self._nodes)
        routes = struct.pack(f">B{2 * count}H", count, *(self._nodes + self._children))
        return routes + sized(b"".join(self._letters))

    def load(self, reader: Reader) -> None:
        (count,) = reader.take("B")
        routes = list(reader.take(f">{2 * count}H")) if count else []
        self._nodes, self._children = routes[:count], routes[count:]
        self._letters = split_letters(reader.take_sized())
