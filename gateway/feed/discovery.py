"""Home Assistant's MQTT device discovery: a device for each node, and one for the gateway."""

import re
import zlib
from typing import Any

from gateway.deployment import Deployment
from gateway.feed.payloads import HEALTH, READING, THRIFTS, FeedTopics
from planner.plans.model import PlannedNode

Config = dict[str, Any]

_PREFIX = "homeassistant"
# A pattern for what precedes the ending, the ending, the unit, and the device class. The first to
# fit is taken. Home Assistant refuses a unit that is not one of the class's own.
_UNITS = (
    ("", "c", "°C", "temperature"),
    ("humid|^rh$", "percent", "%", "humidity"),
    ("moisture|soil", "percent", "%", "moisture"),
    ("battery", "percent", "%", "battery"),
    ("", "percent", "%", None),
    ("", "hpa", "hPa", "atmospheric_pressure"),
    ("", "kpa", "kPa", "pressure"),
    ("", "lux", "lx", "illuminance"),
    ("", "w_m2", "W/m²", "irradiance"),
    ("co2", "ppm", "ppm", "carbon_dioxide"),
    ("", "ppm", "ppm", None),
    ("", "v", "V", "voltage"),
    ("", "mv", "mV", "voltage"),
    ("", "ma", "mA", "current"),
    ("", "w", "W", "power"),
    ("", "mw", "mW", "power"),
    ("", "m_s", "m/s", "speed"),
    ("rain", "mm", "mm", "precipitation"),
    ("", "mm", "mm", "distance"),
    ("", "cm", "cm", "distance"),
    ("", "m", "m", "distance"),
    ("", "kg", "kg", "weight"),
    ("snr", "db", "dB", "signal_strength"),
    ("", "db", "dB", None),
)
_HEALTH: dict[str, Config] = {
    "battery_v": {"suggested_display_precision": 2},
    "temp_c": {"name": "Board temperature"},
    "harvest_mw": {},
    "draw_mw": {},
    "margin_mw": {},
    "link_quality_percent": {},
    "snr_db": {"name": "SNR"},
    "hops": {},
    "thrift": {"state_class": None, "device_class": "enum", "options": list(THRIFTS)},
}


class Discovery:
    def __init__(self, deployment: Deployment, dashboard_url: str) -> None:
        self._network = deployment.plan.scenario.name
        self._fields = deployment.layout.names
        self._topics = FeedTopics(self._network)
        self._link = {"configuration_url": dashboard_url} if dashboard_url else {}
        # Ids must be ASCII, and still differ where topics do.
        root = self._topics.root
        suffix = "" if root.isascii() else f"-{zlib.crc32(root.encode()):08x}"
        self._id = re.sub(r"[^A-Za-z0-9_-]", "_", root) + suffix

    def topic(self, node: int | None = None) -> str:
        return f"{_PREFIX}/device/{self._device_id(node)}/config"

    def of_gateway(self) -> Config:
        count = {"state_class": "measurement"}
        sensors = {
            "open_alerts": {"name": "Open alerts", **count},
            "nodes_online": {"name": "Nodes online", **count},
            "next_visit": {"name": "Next visit", "device_class": "timestamp"},
            "next_visit_site": {"name": "Next site to visit"},
        }
        components = {
            key: sensor | _source(self._topics.summary, f"value_json.{key}")
            for key, sensor in sensors.items()
        }
        device = {"name": f"{self._network} gateway", "model": "gateway"}
        return self._config(None, device, components, [self._topics.status])

    def of_node(self, node: PlannedNode) -> Config:
        components = {}
        if node.role == "sensor":
            components = {f"{READING}_{f}": self._sensor(node.id, READING, f) for f in self._fields}
            if not components:
                source = _source(self._topics.latest(node.id, READING), "value_json.hex")
                components[READING] = {"name": "Reading", **source}
        for field, changes in _HEALTH.items():
            sensor = self._sensor(node.id, HEALTH, field) | {"entity_category": "diagnostic"}
            components[f"{HEALTH}_{field}"] = sensor | changes
        device = {
            "name": f"{self._network} {node.site}",
            "model": f"{node.role} node",
            "serial_number": str(node.id),
            "via_device": self._id,
        }
        statuses = [self._topics.status, self._topics.node_status(node.id)]
        return self._config(node.id, device, components, statuses)

    def _sensor(self, node: int, kind: str, field: str) -> Config:
        # A field that is missing gives "None", which Home Assistant shows as unknown.
        source = _source(self._topics.latest(node, kind), f"value_json['values'].get('{field}')")
        return _describe(field) | {"state_class": "measurement", **source}

    def _config(
        self, node: int | None, device: Config, components: dict[str, Config], statuses: list[str]
    ) -> Config:
        device_id = self._device_id(node)
        return {
            "device": {"identifiers": [device_id], **device, **self._link},
            "origin": {"name": "sunmesh"},
            "availability": [{"topic": topic} for topic in statuses],
            "availability_mode": "all",
            "components": {
                key: {"platform": "sensor", "unique_id": f"{device_id}_{key}"}
                | {name: value for name, value in component.items() if value is not None}
                for key, component in components.items()
            },
        }

    def _device_id(self, node: int | None) -> str:
        return self._id if node is None else f"{self._id}_node{node}"


def with_removals(config: Config, removed: set[str]) -> Config:
    """An entity outlives being left out. It goes when its platform is all that is given."""
    removals = {key: {"platform": "sensor"} for key in sorted(removed)}
    return config | {"components": config["components"] | removals}


def _source(topic: str, expression: str) -> Config:
    return {"state_topic": topic, "value_template": f"{{{{ {expression} }}}}"}


def _describe(field: str) -> Config:
    for pattern, ending, unit, device_class in _UNITS:
        stem = field.removesuffix(f"_{ending}")
        if stem != field and re.search(pattern, stem):
            return {"name": _title(stem), "unit_of_measurement": unit, "device_class": device_class}
    return {"name": _title(field)}


def _title(stem: str) -> str:
    return re.sub(r"\btemp\b", "temperature", stem.replace("_", " ")).capitalize()
