"""Each event as a JSON message on the gateway's own broker."""

import json
import re
from collections.abc import Callable, Sequence

from gateway.mqtt.messages import Topics
from gateway.outbox.destination import Destination, Unavailable
from gateway.outbox.wording import severity
from gateway.store.queries import Row

Publish = Callable[[str, bytes, int, bool, float], bool]  # `Connection.publish`

_PUBACK_S = 10
_SUBJECT_CHARACTERS = 64


class BrokerDestination(Destination):
    name = "mqtt"
    is_for_people = False
    last_retry_s = 10  # it is ours, and asking it costs nothing

    def __init__(self, publish: Publish, network: str) -> None:
        self._publish, self._network = publish, network
        self._root = Topics(network).root

    def send(self, events: Sequence[Row], others: Sequence[Row]) -> None:
        for event in events:
            alert = event["alert"]
            subject = re.sub(r"[^\w-]+", "-", alert["subject"])[:_SUBJECT_CHARACTERS]
            message = alert | {
                "network": self._network,
                "severity": severity(alert),
                "event_id": event["id"],
                "change": event["change"],
                "time_s": event["time_s"],
            }
            topic = f"{self._root}/alert/{alert['kind']}/{subject}"
            if not self._publish(topic, json.dumps(message).encode(), 1, False, _PUBACK_S):
                raise Unavailable("the broker has not confirmed it")
