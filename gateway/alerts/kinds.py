"""The kinds of alert. A subject is a node's id, a gateway's id, or `NETWORK`."""

from dataclasses import dataclass, field
from typing import Any

NETWORK = "network"

NODE_SILENT = "node_silent"
RELAY_SHEDDING = "relay_shedding"
MARGIN_NEGATIVE = "margin_negative"
BATTERY_FORECAST = "battery_forecast"
BATTERY_WORN = "battery_worn"
ELECTRONICS_WORN = "electronics_worn"
DRAW_OFF_PLAN = "draw_off_plan"
SENSOR_FAULT = "sensor_fault"
COLD_CHARGE = "cold_charge"
TARGET_UNCOVERED = "target_uncovered"
REDEPLOY = "redeploy"
SINK_DEAF = "sink_deaf"
SINK_OFFLINE = "sink_offline"
BRIDGE_OFFLINE = "bridge_offline"
BROKER_OFFLINE = "broker_offline"
TEST = "test"

SEVERITIES = {
    NODE_SILENT: "critical",
    RELAY_SHEDDING: "critical",
    MARGIN_NEGATIVE: "warning",
    BATTERY_FORECAST: "warning",
    BATTERY_WORN: "warning",
    ELECTRONICS_WORN: "warning",
    DRAW_OFF_PLAN: "warning",
    SENSOR_FAULT: "warning",
    COLD_CHARGE: "warning",
    TARGET_UNCOVERED: "critical",
    REDEPLOY: "critical",
    SINK_DEAF: "critical",
    SINK_OFFLINE: "critical",
    BRIDGE_OFFLINE: "critical",
    BROKER_OFFLINE: "critical",
    TEST: "info",
}


@dataclass(frozen=True)
class Finding:
    """`details` has `node` and `site` if it is about one, and `behind` for nodes that it cuts off.

    Those of `REDEPLOY` are a `WorkOrder`.
    """

    kind: str
    subject: str
    message: str
    details: dict[str, Any] = field(default_factory=dict)
