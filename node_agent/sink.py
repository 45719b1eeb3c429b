"""The board at a gateway: it starts each round, listens all the time and hands records on."""

from binascii import unhexlify

from node_agent.actions import Boot, Heard, Print
from node_agent.mesh.mailbox import Mailbox
from node_agent.mesh.neighbours import CHILD, MAX_SINK_NEIGHBOURS, Neighbours
from node_agent.mesh.queue import Queue
from node_agent.mesh.timetable import BEACON_GAP_MS, Timetable
from node_agent.power.meter import Meter
from node_agent.rounds.bridge import Bridge
from node_agent.rounds.host import Host
from node_agent.rounds.link import Link
from node_agent.settings import Settings
from node_agent.state.flash import Flash
from node_agent.state.stats import Stats
from node_agent.state.vault import Vault
from node_agent.wire import frames

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from node_agent.actions import Steps
    from node_agent.wire.ccm import Cipher

_PREPARE_MS = 500  # before a beacon: time to finish a line, and to reserve numbers in flash
_BRIDGE_GONE_MS = 300_000
_MOST_NODES = 256  # whose way back, and whose letters, are kept at once


class Sink:
    """Rounds are counted in the gateway's Unix time, which keeps several sinks in step.

    So a reset loses no phase: the sink is silent until the bridge has told it the time.
    """

    def __init__(
        self, settings: Settings, make_cipher: "Callable[[bytes], Cipher]", boot: Boot
    ) -> None:
        self._settings = settings
        self._beacon_ms = Timetable(
            settings.round_ms, settings.slots, settings.beacon_slot_ms, settings.data_slot_ms
        ).beacon_ms(settings.slot)
        self._meter, stats = Meter(settings, boot.now_ms), Stats()
        self._vault = Vault(settings, self._meter, Flash(self._meter, 0, None), bytes)
        cipher = make_cipher(unhexlify(settings.network_key))
        self._link = Link(settings, cipher, self._meter, self._vault, stats)
        self._children = Neighbours(settings.address, MAX_SINK_NEIGHBOURS)
        self.queue, mailbox = Queue(), Mailbox(_MOST_NODES, _MOST_NODES)
        self._host = Host(settings, self._link, self.queue, mailbox, stats)
        self._bridge = Bridge(settings.address, self.queue, mailbox, boot.now_ms)

    def run(self) -> "Steps[None]":
        yield from self._vault.resume()
        # The radio is slow to start, which would spoil the timing of the bridge's first answer.
        yield from self._link.wait(self._meter.now_ms + 1)
        bridge, meter, link, round_ms = (
            self._bridge,
            self._meter,
            self._link,
            self._settings.round_ms,
        )
        while True:
            prepare_ms = bridge.due_ms
            if bridge.offset_ms is not None:
                shift_ms = bridge.offset_ms - self._beacon_ms
                link.round = (meter.now_ms + shift_ms) // round_ms
                beacon_ms = (link.round + 1) * round_ms - shift_ms
                prepare_ms = beacon_ms - _PREPARE_MS
                if meter.now_ms >= prepare_ms:
                    yield from self._announce(beacon_ms)
                    continue
            if meter.now_ms >= bridge.due_ms:
                yield from meter.awake(Print(bridge.report(meter.now_ms)))
                continue
            event = yield from link.wait(min(prepare_ms, bridge.due_ms))
            if isinstance(event, Heard):
                yield from self._hear(event)
            elif event is not None:
                bridge.take(event.text, meter.now_ms)

    def _announce(self, at_ms: int) -> "Steps[None]":
        link = self._link
        link.round += 1
        self._children.pass_rounds(1)
        # A time that nothing corrects must give way to another sink's.
        absent_ms, nobody = self._bridge_absent_ms(), frames.NOBODY
        age = min(-(-absent_ms // self._settings.round_ms), 0xFF)
        beacon = frames.Beacon(
            link.round, self._settings.slot, age, self._route(), nobody, nobody, 0
        )
        sealed = yield from link.seal(frames.BEACON, frames.EVERYBODY, frames.pack_beacon(beacon))
        if self._meter.now_ms <= at_ms - BEACON_GAP_MS // 4:
            yield from link.send(sealed, at_ms)
        while self._meter.now_ms < at_ms:  # the law or the flash forbade it
            yield from link.wait(at_ms)

    def _hear(self, heard: Heard) -> "Steps[None]":
        link = self._link
        frame = link.open(heard)
        if frame is None or self._bridge.offset_ms is None or not self._host.is_question(frame):
            return
        children = self._children
        child = children.find(frame.sender) or children.admit(frame.sender, heard.snr_db, CHILD)
        yield from self._host.answer(frame, child, self._route())
        lull_ms = link.exchange_ms(self._settings.max_frame_bytes)
        self._bridge.hold_until(self._meter.now_ms + lull_ms)

    def _route(self) -> frames.Route:
        """Without a bridge, records wait at their origins or go to another sink."""
        return frames.UNROUTED if self._bridge_absent_ms() else frames.Route(0, 0, 0)

    def _bridge_absent_ms(self) -> int:
        silent_ms: int = self._meter.now_ms - self._bridge.answered_ms
        return max(0, silent_ms - _BRIDGE_GONE_MS)
