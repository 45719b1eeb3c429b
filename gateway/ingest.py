"""From a message to rows. Whatever cannot be understood is set aside, and holds nothing up."""

import sqlalchemy as sa
from pydantic import ValidationError

from gateway.cipher import HostCipher
from gateway.mqtt.messages import MAX_MESSAGE_BYTES, Batch
from gateway.store import queries, tables
from gateway.store.queries import Row
from node_agent.wire import records
from planner.plans.keys import Keys
from planner.plans.model import Plan

_OUTAGE_ROUNDS = 3


class Ingest:
    def __init__(self, plan: Plan, keys: Keys) -> None:
        self._ciphers = {node.id: HostCipher(keys.node_key(node.id)) for node in plan.nodes}
        self._sinks = {gateway.address for gateway in plan.gateways}
        self._outage_s = round(_OUTAGE_ROUNDS * plan.scenario.sensing.interval_s)

    def take(self, connection: sa.Connection, message: bytes) -> Batch | None:
        """Store a message. Gives its batch if there is one to confirm."""
        try:
            batch = Batch.model_validate_json(message[:MAX_MESSAGE_BYTES])
        except ValidationError:
            queries.set_aside(connection, "not a batch", message)
            return None
        if batch.sink not in self._sinks:
            # Not confirmed: it belongs to another plan, whose bridge must keep it.
            queries.set_aside(connection, "unknown sink", message)
            return None
        sealed_records = records.split_records(batch.records)
        if sealed_records is None:
            queries.set_aside(connection, "records cut short", message)
            return batch

        rows: dict[sa.Table, list[Row]] = {tables.readings: [], tables.health: []}
        for sealed in sealed_records:
            try:
                table, row = self._decode(sealed)
            except ValueError as reason:
                queries.set_aside(connection, str(reason), sealed)
            else:
                rows[table].append(row | {"received_s": batch.time_s})
        for table, new in rows.items():
            queries.add_once(connection, table, new)
        heard = {row["node"] for new in rows.values() for row in new} | {batch.sink}
        queries.note_heard(connection, sorted(heard), batch.time_s, self._outage_s)
        return batch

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
        health = records.unpack_health(record.payload) if record.kind == records.HEALTH else None
        if health is None:
            raise ValueError("unknown kind of record")
        row |= health._asdict()
        if health.temp_deci_c == records.UNKNOWN_TEMP:
            row["temp_deci_c"] = None
        return tables.health, row | {"battery_mv": health.battery_mv or None}
