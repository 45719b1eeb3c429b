"""Keeping the broker's retained topics true, for one plan and one connection."""

from collections.abc import Iterable, Iterator
from itertools import islice

import sqlalchemy as sa
from pydantic_core import to_json

from gateway.deployment import Deployment
from gateway.feed import state
from gateway.feed.discovery import Discovery, with_removals
from gateway.feed.payloads import TABLES, FeedTopics, Payloads
from gateway.mqtt.messages import OFFLINE, ONLINE
from gateway.store import queries, tables

Message = tuple[str, bytes]  # an empty payload clears the topic

_NODES_AT_ONCE = 25


class Retained:
    """It gives messages a few nodes at a time, and none that it has given already.

    `entities` is what Home Assistant has been told of each node, and outlasts a plan.
    """

    def __init__(
        self, deployment: Deployment, discovery: Discovery | None, entities: dict[int, set[str]]
    ) -> None:
        self._plan, self._discovery, self._entities = deployment.plan, discovery, entities
        self._topics, self._payloads = FeedTopics(self._plan.scenario.name), Payloads(deployment)
        self._nodes = {node.id: node for node in self._plan.nodes}
        self._online: set[int] = set()
        self._stale: dict[int, None] = {}  # in order, so that each has its turn
        self._announced: set[int] = set()
        self._given: dict[str, bytes] = {}

    def touch(self, nodes: Iterable[int]) -> None:
        self._stale |= dict.fromkeys(nodes)

    def review(self, connection: sa.Connection, now_s: int) -> list[Message]:
        """The network as a whole. Call it first, and then every few seconds."""
        alerts = queries.alerts(connection, only_open=True)
        online = state.online_nodes(self._plan, queries.stations(connection), alerts, now_s)
        messages = []
        if not self._given:
            every_id = connection.scalars(sa.select(tables.nodes.c.node))
            self.touch(sorted({*self._nodes, *every_id}))
            if self._discovery:
                messages.append((self._discovery.topic(), to_json(self._discovery.of_gateway())))
        self.touch(online ^ self._online)
        self._online = online
        summary = to_json(state.summary(self._plan, alerts, online))
        return messages + self._news([(self._topics.summary, summary)])

    @property
    def has_stale_nodes(self) -> bool:
        return bool(self._stale)

    def next_nodes(self, connection: sa.Connection) -> list[Message]:
        some = list(islice(self._stale, _NODES_AT_ONCE))
        planned = [node for node in some if node in self._nodes]
        values = [
            (self._topics.latest(record["node"], kind), self._payloads.of(kind, record))
            for kind, table in TABLES.items()
            for record in state.latest_records(connection, table, planned)
        ]
        for node in some:
            del self._stale[node]
            status = ONLINE if node in self._online else OFFLINE
            if node not in self._nodes:
                status = b""
                values += [(self._topics.latest(node, kind), b"") for kind in TABLES]
            values.append((self._topics.node_status(node), status))
        return [message for node in some for message in self._announce(node)] + self._news(values)

    def _announce(self, node: int) -> Iterator[Message]:
        if self._discovery is None or node in self._announced:
            return
        self._announced.add(node)
        topic = self._discovery.topic(node)
        if node not in self._nodes:
            yield topic, b""
            return
        config = self._discovery.of_node(self._nodes[node])
        if removed := self._entities.get(node, set()) - config["components"].keys():
            yield topic, to_json(with_removals(config, removed))
        self._entities[node] = set(config["components"])
        yield topic, to_json(config)

    def _news(self, messages: list[Message]) -> list[Message]:
        news = [(topic, body) for topic, body in messages if self._given.get(topic) != body]
        self._given.update(news)
        return news
