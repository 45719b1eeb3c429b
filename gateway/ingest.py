"""From a message to rows. Whatever cannot be understood is set aside, and holds nothing up."""

import sqlalchemy as sa
from pydantic import ValidationError

from gateway.cipher import HostCipher
from gateway.commands import commands_due
from gateway.mqtt.messages import MAX_MESSAGE_BYTES, Batch, Stored
from gateway.receipts import receipts_due
from gateway.store import queries, tables
from gateway.store.queries import Row
from node_agent.wire import records
from node_agent.wire.letters import seal_letter
from planner.plans.keys import Keys
from planner.plans.model import Plan

_OUTAGE_ROUNDS = 3
_UNKNOWN = {"temp_deci_c": records.NO_TEMP, "battery_mv": records.NO_BATTERY}


class Ingest:
    def __init__(self, plan: Plan, keys: Keys) -> None:
        self._ciphers = {node.id: HostCipher(keys.node_key(node.id)) for node in plan.nodes}
        self._sinks = {gateway.address for gateway in plan.gateways}
        self._outage_s = round(_OUTAGE_ROUNDS * plan.scenario.sensing.interval_s)

    def take(self, connection: sa.Connection, message: bytes) -> Stored | None:
        """Store a message. Gives the answer to send once the transaction is committed."""
        try:
            batch = Batch.model_validate_json(message[:MAX_MESSAGE_BYTES])
        except ValidationError:
            queries.set_aside(connection, "not a batch", message)
            return None
        if batch.sink not in self._sinks:
            # Not confirmed: it belongs to another plan, whose bridge must keep it.
            queries.set_aside(connection, "unknown sink", message)
            return None
        return Stored(id=batch.id, sink=batch.sink, letters=self.store(connection, batch))

    def store(self, connection: sa.Connection, batch: Batch) -> bytes:
        """Gives the letters that are due to the nodes in it."""
        sealed_records = records.split_records(batch.records)
        if sealed_records is None:
            queries.set_aside(connection, "records cut short", batch.records)
            return b""

        rows: dict[sa.Table, list[Row]] = {table: [] for table in tables.RECORDS}
        for sealed in sealed_records:
            try:
                table, row = self._decode(sealed)
            except ValueError as reason:
                queries.set_aside(connection, str(reason), sealed)
            else:
                rows[table].append(row | {"received_s": batch.time_s})
        for table, new in rows.items():
            queries.add_once(connection, table, new)
        # A letter is made for the epoch of the node's latest record.
        latest = sorted((row["node"], row["sequence"]) for new in rows.values() for row in new)
        epochs = {node: sequence >> 24 for node, sequence in latest}
        queries.note_heard(connection, [*epochs, batch.sink], batch.time_s, self._outage_s)
        letters = [
            *receipts_due(connection, rows[tables.health], rows[tables.status]),
            *commands_due(connection, epochs, rows[tables.status], batch.time_s),
        ]
        return b"".join(seal_letter(self._ciphers[to.node], to, epochs[to.node]) for to in letters)

    def _decode(self, sealed: bytes) -> tuple[sa.Table, Row]:
        cipher = self._ciphers.get(records.origin_of(sealed))
        if cipher is None:
            raise ValueError("unknown node")
        record = records.open_record(cipher, sealed)
        if record is None:
            raise ValueError("not sealed with its node's key")
        row = {"node": record.origin, "sequence": record.sequence, "taken_s": record.taken_s}
        if record.kind == records.READING:
            return tables.readings, row | {"payload": record.payload}
        if record.kind == records.STATUS and (status := records.unpack_status(record.payload)):
            return tables.status, row | status._asdict()
        if record.kind == records.HEALTH and (health := records.unpack_health(record.payload)):
            unknown = {name: None for name, flag in _UNKNOWN.items() if health.flags & flag}
            return tables.health, row | health._asdict() | unknown
        raise ValueError("unknown kind of record")
