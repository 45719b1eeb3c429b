"""The feed's topics, and records as JSON in plain units."""

from typing import Any

from pydantic_core import to_json  # several times as fast as `json`

from gateway.deployment import Deployment
from gateway.mqtt.messages import Topics
from gateway.store import tables
from gateway.store.queries import Row
from node_agent.wire import records

READING, HEALTH = "reading", "health"
TABLES = {READING: tables.readings, HEALTH: tables.health}
THRIFTS = ("normal", "shedding", "frugal", "hibernating")
_FLAGS = {
    "no_temp": records.NO_TEMP,
    "die_temp": records.DIE_TEMP,
    "no_battery": records.NO_BATTERY,
    "no_harvest": records.NO_HARVEST,
    "no_reading": records.NO_READING,
    "throttled": records.THROTTLED,
    "cold_charge": records.COLD_CHARGE,
}


class FeedTopics(Topics):
    @property
    def summary(self) -> str:
        return f"{self.root}/summary"

    def stream(self, node: int, kind: str) -> str:
        return f"{self.root}/node/{node}/{kind}"

    def latest(self, node: int, kind: str) -> str:
        return f"{self.root}/node/{node}/latest/{kind}"

    def node_status(self, node: int) -> str:
        return f"{self.root}/node/{node}/status"


class Payloads:
    def __init__(self, deployment: Deployment) -> None:
        self._decode = deployment.layout.decode
        self._sites = {node.id: node.site for node in deployment.plan.nodes}

    def of(self, kind: str, record: Row) -> bytes:
        message = {
            "node": record["node"],
            "site": self._sites.get(record["node"]),
            "sequence": record["sequence"],
            "taken_s": record["taken_s"],
        }
        if kind == READING:
            message["values"] = self._decode(record["payload"])
            message["hex"] = record["payload"].hex()
        else:
            message["values"] = _health_values(record)
            message["flags"] = [name for name, flag in _FLAGS.items() if record["flags"] & flag]
        return to_json(message)


def _health_values(health: Row) -> dict[str, Any]:
    """Like a reading's, they leave out what was not measured."""

    def scaled(name: str, divisor: int) -> float | None:
        return None if health[name] is None else health[name] / divisor

    values = {
        "battery_v": scaled("battery_mv", 1000),
        "temp_c": scaled("temp_deci_c", 10),
        # Without a gauge, a node repeats the plan's figure.
        "harvest_mw": None if health["flags"] & records.NO_HARVEST else scaled("harvest_uw", 1000),
        "draw_mw": scaled("draw_uw", 1000),
        "budget_mw": scaled("budget_uw", 1000),
        "margin_mw": scaled("margin_uw", 1000),
        "ageing_margin_mw": health["ageing_margin_mw"],
        "parent": health["parent"],
        "hops": health["hops"],
        "link_quality_percent": round(100 * health["link_quality"] / 255),
        "snr_db": health["snr_db"],
        "thrift": THRIFTS[health["thrift"]] if health["thrift"] < len(THRIFTS) else None,
    }
    return {name: value for name, value in values.items() if value is not None}
