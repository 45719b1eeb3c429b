"""The board at a gateway: it starts each round, listens all the time and hands records on."""

from binascii import unhexlify

from node_agent.actions import Deliver
from node_agent.link import Link
from node_agent.memory import unwrap
from node_agent.mesh.neighbours import MAX_SINK_NEIGHBOURS, Neighbours
from node_agent.mesh.timetable import BEACON_GAP_MS, Timetable
from node_agent.settings import Settings
from node_agent.wire import frames

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from node_agent.actions import Steps
    from node_agent.wire.ccm import Cipher


class Sink:
    """Its clock is the gateway's, in Unix milliseconds, which keeps several sinks in step."""

    def __init__(
        self,
        settings: Settings,
        make_cipher: "Callable[[bytes], Cipher]",
        now_ms: int,
        saved: bytes,
    ) -> None:
        self._settings = settings
        self._timetable = Timetable(
            settings.round_ms, settings.slots, settings.beacon_slot_ms, settings.data_slot_ms
        )
        self.link = Link(settings, make_cipher(unhexlify(settings.network_key)), now_ms, bytes)
        self.neighbours = Neighbours(settings.address, MAX_SINK_NEIGHBOURS)
        if saved:
            reader = unwrap(saved)
            if reader is None:
                raise ValueError("the saved counters are damaged: flash the board again")
            self.link.counters.resume(reader)

    def run(self) -> "Steps[None]":
        settings, link = self._settings, self.link
        offset_ms = self._timetable.beacon_ms(settings.slot)
        while True:
            link.round = (link.meter.now_ms - offset_ms + BEACON_GAP_MS) // settings.round_ms
            beacon_ms = (link.round + 1) * settings.round_ms + offset_ms
            yield from self._serve(beacon_ms - BEACON_GAP_MS // 2)
            self.neighbours.close_beacons(link.round)
            link.round += 1
            beacon = frames.Beacon(link.round, settings.slot, 0, 0, 0, 0, frames.NOBODY)
            body = frames.pack_beacon(beacon)
            sealed = yield from link.seal(frames.BEACON, frames.EVERYBODY, body)
            if link.meter.now_ms <= beacon_ms:
                yield from link.send(sealed, beacon_ms)

    def _serve(self, until_ms: int) -> "Steps[None]":
        while True:
            received = yield from self.link.listen(until_ms)
            if received is None:
                return
            frame, heard = received
            if frame.kind != frames.BEACON:
                yield from self.link.answer(frame, self.neighbours, self._deliver)
                continue
            beacon = frames.unpack_beacon(frame.body)
            if beacon is not None and beacon.round == self.link.round:
                self.neighbours.hear(frame, beacon, heard.snr_db, frames.NOBODY)

    def _deliver(self, bundle: bytes) -> "Steps[bool]":
        now_ms, is_safe = yield Deliver(bundle)
        self.link.meter.advance(now_ms, self._settings.awake_ua)
        return bool(is_safe)
