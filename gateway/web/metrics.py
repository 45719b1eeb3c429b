"""`/metrics`. All of it is read from the store, so every worker gives the same figures."""

from collections import Counter
from collections.abc import Iterator, Mapping
from importlib.metadata import version

from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from gateway.alerts.kinds import SEVERITIES
from gateway.store import browsing, tables
from gateway.web.views import View
from node_agent.wire.records import NO_HARVEST

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_VERSION = version("sunmesh")
_HEALTH = (  # name, column, the column's units in one of the name's, help
    ("battery_volts", "battery_mv", 1e3, "The battery's voltage."),
    ("temperature_celsius", "temp_deci_c", 10, "The temperature in the box."),
    ("harvest_watts", "harvest_uw", 1e6, "The measured harvest over the last day."),
    ("draw_watts", "draw_uw", 1e6, "The draw over the last day."),
    ("margin_watts", "margin_uw", 1e6, "What the node could spend beyond its draw."),
)


class Metrics(Collector):
    def __init__(self, view: View, trouble: str | None) -> None:
        self._view, self._trouble = view, trouble

    def text(self) -> bytes:
        return generate_latest(self)

    def collect(self) -> Iterator[Metric]:
        view = self._view
        yield _gauge("build_info", "The release.", "version", {_VERSION: 1})
        yield GaugeMetricFamily("sunmesh_healthy", "1 if /healthz is ok.", int(not self._trouble))
        yield GaugeMetricFamily("sunmesh_plan_revision", "The plan in force.", view.plan.revision)

        totals = browsing.totals(view.connection)
        records = CounterMetricFamily("sunmesh_records", "Records stored.", labels=["kind"])
        for table in tables.RECORDS:
            records.add_metric([table.name], totals.get(table.name, 0))
        yield records
        for name, text in (("repeats", "Records that came again."), ("rejects", "Set aside.")):
            yield CounterMetricFamily(f"sunmesh_{name}", text, totals.get(name, 0))

        counts = dict.fromkeys(SEVERITIES, 0) | Counter(alert.kind for alert in view.alerts)
        yield _gauge("open_alerts", "Alerts that have not cleared.", "kind", counts)
        waiting = {d["destination"]: d["waiting"] for d in browsing.deliveries(view.connection)}
        yield _gauge("undelivered_events", "Alert events still to send.", "destination", waiting)
        heard_s = {sink.id: sink.heard_s for sink in view.sinks}
        yield _gauge("sink_heard_timestamp_seconds", "When it was last heard.", "sink", heard_s)
        if view.forecast:
            text, then = "The chance of covering enough then.", view.forecast.at_next_visit
            yield GaugeMetricFamily("sunmesh_next_visit_reliability_ratio", text, then.reliability)
        yield from self._of_nodes()

    def _of_nodes(self) -> Iterator[Metric]:
        nodes = {str(node.id): node for node in self._view.nodes}
        info = GaugeMetricFamily("sunmesh_node_info", "Its place.", labels=["node", "site", "role"])
        for name, node in nodes.items():
            info.add_metric([name, node.site, str(node.role)], 1)
        yield info
        is_up = {name: node.state == "heard" for name, node in nodes.items()}
        yield _gauge("node_up", "0 if it is silent, cut off or never heard.", "node", is_up)
        heard_s = {name: node.heard_s for name, node in nodes.items()}
        yield _gauge("node_heard_timestamp_seconds", "When it was last heard.", "node", heard_s)
        for metric, column, units, text in _HEALTH:
            values = {
                name: value / units
                for name, node in nodes.items()
                if node.health
                and (value := getattr(node.health, column)) is not None
                and not (column == "harvest_uw" and node.health.flags & NO_HARVEST)
            }
            yield _gauge(f"node_{metric}", text, "node", values)


def _gauge(name: str, text: str, label: str, values: Mapping[str, float | None]) -> Metric:
    gauge = GaugeMetricFamily(f"sunmesh_{name}", text, labels=[label])
    for key, value in values.items():
        if value is not None:
            gauge.add_metric([key], value)
    return gauge
