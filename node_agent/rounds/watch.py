"""Switching the sensor of a node that takes turns."""

from node_agent.actions import Switch
from node_agent.power.thrift import FRUGAL
from node_agent.rounds.sleep import mark_sensing

TYPE_CHECKING = False
if TYPE_CHECKING:
    from node_agent.actions import Steps
    from node_agent.rounds.parts import Parts

_RETRY_ROUNDS = 12


def keep_watch(node: "Parts", has_listened: bool) -> "Steps[None]":
    """It goes on before the beacons and off after them, so that two turns overlap."""
    sentry = node.sentry
    if sentry is None:
        return
    is_wanted = sentry.has_promised(node.link.round)
    if not has_listened:
        is_wanted |= sentry.is_on
    elif node.thrift.level < FRUGAL:
        # A sensor that has failed is tried now and then, or it would never be trusted again.
        is_tried = node.place.has_reading_failed and not node.link.round % _RETRY_ROUNDS
        is_wanted |= is_tried or sentry.is_in_doubt()
    yield from switch(node, is_wanted)


def switch(node: "Parts", is_on: bool) -> "Steps[None]":
    sentry = node.sentry
    # A reset may have moved the switch, whatever memory says of it.
    if sentry is not None and (is_on != sentry.is_on or not node.snapshot):
        sentry.is_on = is_on
        yield from mark_sensing(node, True)
        yield from node.meter.awake(Switch(is_on))
        yield from mark_sensing(node, False)
