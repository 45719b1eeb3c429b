"""Numbers and airtime are reserved in flash before they are used, so no reset can reuse them."""

import struct

from node_agent.mesh.ledger import Ledger
from node_agent.power.meter import Meter
from node_agent.settings import Settings
from node_agent.state.counters import Counters
from node_agent.state.flash import Flash
from node_agent.state.memory import Reader

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from node_agent.actions import Steps

_LAYOUT = ">BIII"


class Vault:
    """`also_save` gives what else goes to flash whenever the reservations do."""

    def __init__(
        self, settings: Settings, meter: Meter, flash: Flash, also_save: "Callable[[], bytes]"
    ) -> None:
        self._meter = meter
        self._flash = flash
        self._also_save = also_save
        self.counters = Counters(settings.epoch)
        self.ledger = Ledger(settings.airtime_ms_per_hour)

    def reserve(self, airtime_ms: int = 0) -> "Steps[None]":
        if self.counters.is_low() or self.ledger.is_ceiling_due(self._meter.now_ms, airtime_ms):
            yield from self.save(airtime_ms)

    def save(self, airtime_ms: int = 0) -> "Steps[bool]":
        counters, ledger = self.counters, self.ledger
        frames, records = counters.next_blocks()
        ceiling_ms = ledger.ceiling_for(self._meter.now_ms, airtime_ms)
        ledger.ceiling_ms = min(ledger.ceiling_ms, ceiling_ms)  # one copy may be written alone
        reserved = struct.pack(_LAYOUT, counters.epoch, frames, records, ceiling_ms)
        if not (yield from self._flash.write_twice(reserved + self._also_save())):
            return False
        counters.reserved_frames, counters.reserved_records = frames, records
        ledger.ceiling_ms = ceiling_ms
        return True

    def resume(self) -> "Steps[Reader | None]":
        """After a reset. Gives what `also_save` gave, if anything was ever saved."""
        saved = yield from self._flash.read_either()
        if saved is not None:
            epoch, frames, records, ceiling_ms = saved.take(_LAYOUT)
            if epoch >= self.counters.epoch:  # a new epoch has all its numbers before it
                self.counters.resume(frames, records)
            self.ledger.resume(self._meter.now_ms, ceiling_ms)
        return saved
