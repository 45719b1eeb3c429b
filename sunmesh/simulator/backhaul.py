"""What lies behind the sinks: a bridge each, and the gateway's own ingest on a scratch store."""

from collections.abc import Callable

import sqlalchemy as sa

from gateway.bridge.session import SinkSession
from gateway.deployment import Deployment
from gateway.ingest import Ingest
from gateway.mqtt.messages import Batch
from gateway.store import tables
from sunmesh.simulator.tally import Tally

# Told a sink's address, the time, and the records it handed over in the round just ended.
# Gives any further letters for that sink.
RoundListener = Callable[[int, int, bytes], bytes | None]


class Backhaul:
    def __init__(self, deployment: Deployment, tally: Tally) -> None:
        self.database = sa.create_engine("sqlite://", poolclass=sa.StaticPool)
        tables.metadata.create_all(self.database)
        self.unplugged: set[int] = set()
        self.clock_error_s = 0.0
        self._ingest = Ingest(deployment)
        self._round_s = round(deployment.plan.scenario.sensing.interval_s)
        self._tally = tally
        self._time_s = 0.0
        self._spooled: dict[int, bytes] = {}
        self._sessions = {
            g.address: SinkSession(self._keep, self._unix_ms) for g in deployment.plan.gateways
        }

    def answer(self, sink: int, text: bytes, time_s: float) -> bytes:
        self._time_s = time_s
        return b"" if sink in self.unplugged else self._sessions[sink].answer(text)

    def end_round(self, time_s: int, listener: RoundListener | None) -> None:
        spooled = self._spooled
        # After a pause in mid-round, a sink with no more to say must not seem to have been away.
        self._spooled = dict.fromkeys(spooled, b"") if time_s % self._round_s else {}
        for sink, records in spooled.items():
            with self.database.begin() as connection:
                batch = Batch(id="", sink=sink, time_s=time_s, records=records)
                (stored,) = self._ingest.store(connection, [batch], time_s).answers
            self._sessions[sink].post(stored.letters)
            if listener is not None:
                self._sessions[sink].post(listener(sink, time_s, records) or b"")

    def _keep(self, sink: int, records: bytes) -> None:
        self._tally.deliver(records, self._time_s + self.clock_error_s)
        self._spooled[sink] = self._spooled.get(sink, b"") + records

    def _unix_ms(self) -> int:
        return round(1000 * (self._time_s + self.clock_error_s))
