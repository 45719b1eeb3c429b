"""Sampling, and the records that come of it: readings, health and status."""

from node_agent.actions import Sample, Sense
from node_agent.mesh.neighbours import CHILD, ONE
from node_agent.mesh.timetable import SENSE_MS
from node_agent.power.margin import charge_permille
from node_agent.power.thrift import FRUGAL, FRUGAL_ROUNDS
from node_agent.rounds.sleep import mark_sensing
from node_agent.state.log import FILES
from node_agent.wire import records

TYPE_CHECKING = False
if TYPE_CHECKING:
    from node_agent.actions import Steps
    from node_agent.rounds.parts import Parts

_DAY_S = 86_400


def take_sample(node: "Parts") -> "Steps[None]":
    settings, place, number = node.settings, node.place, node.link.round
    round_s = settings.round_ms // 1000
    # A slow sensor is read when the round is over, or the node would miss its slots.
    place.is_reading_owed = _is_reading_due(node)
    is_now = place.is_reading_owed and not place.is_sensor_slow
    sample = yield from (take_reading(node) if is_now else sense(node, False))
    elapsed_s, draw_uw = node.meter.read()
    # The first span after boot is spent searching, which says nothing of the usual draw.
    if not node.clock.may_use_slots() and not node.clock.is_lost():
        draw_uw = node.margin.draw_uw
    if node.sentry is not None:
        draw_uw += settings.watch_uw if node.sentry.is_on else settings.rest_uw
        if sample.battery_mv is not None:
            node.sentry.observe(charge_permille(settings.battery_curve_mv, sample.battery_mv))
    node.margin.observe(number * round_s, elapsed_s, sample, draw_uw)

    def period(interval_s: int) -> int:
        """Nodes take turns to report, so that no round carries everybody's figures."""
        return (number + settings.address) // max(1, interval_s // round_s) & 0xFF

    flags = _flags(node, sample)
    # Throttling comes and goes every day, and is no news.
    news = (node.router.parent << 2 | node.thrift.level) << 8 | flags & ~records.THROTTLED
    # A relay speaks up when a child leaves or is missing, so that it is not taken for the cause.
    children = [max(1, one.silent_rounds) for one in node.neighbours.all if one.role == CHILD]
    news |= (sum(children) & 0xF) << 26
    if (news, period(records.HEALTH_INTERVAL_S)) != (place.health_news, place.health_period):
        place.health_news, place.health_period = news, period(records.HEALTH_INTERVAL_S)
        yield from _record(node, records.HEALTH, _health(node, sample, flags))
    # A log that fills fast needs its receipts sooner.
    status_period = (period(records.STATUS_INTERVAL_S) + node.log.head // (FILES // 8)) & 0xFF
    if place.is_status_due or place.status_period != status_period:
        place.is_status_due, place.status_period = False, status_period
        yield from _record(node, records.STATUS, _status(node))


def take_reading(node: "Parts") -> "Steps[Sample]":
    place = node.place
    yield from mark_sensing(node, True)
    started_ms = node.meter.now_ms
    sample = yield from sense(node, True)
    place.is_sensor_slow = node.meter.now_ms - started_ms > SENSE_MS
    yield from mark_sensing(node, False)
    place.is_reading_owed, place.sensor_hangs = False, 0
    place.has_reading_failed = sample.reading is None
    if sample.reading is not None:
        yield from _record(node, records.READING, sample.reading)
    return sample


def _is_reading_due(node: "Parts") -> bool:
    every = max(1, -(-node.orders.interval_s * 1000 // node.settings.round_ms))
    if node.thrift.level >= FRUGAL:
        every *= FRUGAL_ROUNDS
    if not node.settings.is_sensor or node.link.round % every:
        return False
    if node.sentry is not None and not node.sentry.is_on:
        return False
    is_skipped = node.place.readings_to_skip > 0
    node.place.readings_to_skip -= is_skipped
    return not is_skipped


def sense(node: "Parts", with_reading: bool) -> "Steps[Sample]":
    sample: Sample = yield from node.meter.awake(Sense(with_reading))
    node.flash.battery_mv = battery_mv = node.believable(sample.battery_mv)
    node.thrift.observe(battery_mv)
    return Sample(sample.temp_deci_c, battery_mv, *sample[2:])


def _record(node: "Parts", kind: int, payload: bytes) -> "Steps[None]":
    yield from node.vault.reserve()
    sequence = node.vault.counters.next_record()
    if sequence is None:
        node.stats.dropped += 1
        return
    taken_s = node.link.round * (node.settings.round_ms // 1000)
    record = records.Record(node.settings.address, sequence, taken_s, kind, payload)
    yield from node.log.add(records.seal_record(node.own_cipher, record))


def _flags(node: "Parts", sample: Sample) -> int:
    is_cold = (
        sample.temp_deci_c is not None and sample.temp_deci_c < node.settings.min_charge_deci_c
    )
    # More than the node itself draws while awake must be going into the cell.
    awake_uw = node.settings.awake_ua * node.settings.battery_nominal_mv // 1000
    return int(
        records.NO_TEMP * (sample.temp_deci_c is None)
        | records.DIE_TEMP * sample.is_die_temp
        | records.NO_BATTERY * (sample.battery_mv is None)
        | records.NO_HARVEST * (sample.harvest_uw is None)
        | records.NO_READING * node.place.has_reading_failed
        | records.WATCHING * (node.sentry is not None and node.sentry.is_on)
        | records.THROTTLED * node.margin.is_throttled()
        | records.COLD_CHARGE * (is_cold and (sample.harvest_uw or 0) > awake_uw)
    )


def _health(node: "Parts", sample: Sample, flags: int) -> bytes:
    margin, router = node.margin, node.router
    parent = node.neighbours.find(router.parent)
    health = records.Health(
        _clip(sample.temp_deci_c or 0, -0x8000, 0x7FFF),
        _clip(sample.battery_mv or 0, 0, 0xFFFF),
        margin.harvest_uw,
        margin.draw_uw,
        margin.energy_budget_uw(),
        margin.energy_margin_uw(),
        _clip(margin.ageing_margin_uw() // 1000, -0x8000, 0x7FFF),
        router.parent,
        router.cost,
        router.hops,
        parent.quality if parent else 0,
        _clip(parent.snr_256th_db // ONE, -0x80, 0x7F) if parent else 0,
        router.reason,
        node.thrift.level,
        flags,
    )
    return records.pack_health(health)


def _status(node: "Parts") -> bytes:
    stats = node.stats
    status = records.Status(
        node.log.oldest_kept(node.vault.counters.last_record() + 1),
        node.orders.serial,
        node.margin.battery_age_s // _DAY_S,
        node.margin.electronics_age_s // _DAY_S,
        stats.reset_cause,
        stats.resets & 0xFFFF,
        stats.dropped & 0xFFFF,
        stats.dropped_relayed & 0xFFFF,
        stats.frames_sent,
        stats.retries,
        stats.refusals & 0xFFFF,
        stats.frames_rejected & 0xFFFF,
    )
    return records.pack_status(status)


def _clip(value: int, low: int, high: int) -> int:
    return min(max(value, low), high)
