"""The default reading's bytes (docs/boards.md), as figures."""

_BYTES = 6
_NOT_MEASURED = 0xFFFF
_SATURATED_CENTI_PERCENT = 10_000


def decode_reading(payload: bytes, payload_bytes: int) -> dict[str, float]:
    """Empty for bytes that cannot be a default reading.

    Nothing marks those of a user's own sensor, so some of them will pass for one.
    """
    if len(payload) != min(payload_bytes, _BYTES) or len(payload) < 2:
        return {}
    humidity, pressure = (
        int.from_bytes(field) if len(field) == 2 else _NOT_MEASURED
        for field in (payload[2:4], payload[4:6])
    )
    values = {"temp_c": int.from_bytes(payload[:2], signed=True) / 100}
    if humidity != _NOT_MEASURED:
        if humidity > _SATURATED_CENTI_PERCENT:
            return {}
        values["humidity_percent"] = humidity / 100
    if pressure != _NOT_MEASURED:
        values["pressure_hpa"] = pressure / 10
    return values
