"""One run of `sunmesh flash`: a single board, or a batch of them through one port."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from gateway.ports import only_port
from planner.plans.roster import read_roster
from sunmesh.flashing.contents import Contents, Station
from sunmesh.flashing.firmware import Firmware, install_firmware
from sunmesh.flashing.flash import Flashed, Progress, flash
from sunmesh.flashing.identity import Identity, identify
from sunmesh.flashing.repl import NoMicroPython, visit_board

_FIRST_START_S = 30  # MicroPython formats its file system, and a reset then would spoil it
_PORT_GONE_S = 2


@dataclass(frozen=True)
class Job:
    contents: Contents
    port: str | None  # None for whichever is the only one at the time
    firmware: Firmware | None
    progress: Progress

    def flash_one(self, station: Station) -> Flashed:
        # If there is no epoch to give, that must show before the board is erased.
        self.contents.next_epoch(station, read_roster(self.contents.folder))
        port, patience_s = self.port or only_port(), 0
        if self.firmware is not None:
            self.progress("Erasing the board and installing MicroPython, for a minute or two...")
            install_firmware(port, self.firmware)
            port, patience_s = self.port or _port_after_reset(), _FIRST_START_S
        with visit_board(port, patience_s) as repl:
            return flash(repl, identify(repl), self.contents, station, self.progress)

    def waiting(self) -> list[Station]:
        """Those with no board, or with one that has an older agent or plan."""
        current = read_roster(self.contents.folder).current()
        return [
            station
            for address, station in self.contents.stations.items()
            if not (address in current and current[address].is_done)
            or current[address].contents != station.contents
        ]

    def flash_all(
        self, await_board: Callable[[Station], bool], on_failure: Callable[[Exception], None]
    ) -> Iterator[Flashed]:
        """`await_board` comes between boards, and gives False to stop."""
        is_first = True
        while (waiting := self.waiting()) and (is_first or await_board(waiting[0])):
            is_first = False
            try:
                if flashed := self._flash_next():
                    yield flashed
            except OSError as error:
                on_failure(error)

    def _flash_next(self) -> Flashed | None:
        station: Station | None = self.waiting()[0]
        try:
            with visit_board(self.port or only_port()) as repl:
                identity = identify(repl)
                station = self._station_for(identity)
                if station is not None and self.firmware is None:
                    return flash(repl, identity, self.contents, station, self.progress)
        except NoMicroPython:
            if self.firmware is None:
                raise
        return None if station is None else self.flash_one(station)

    def _station_for(self, identity: Identity) -> Station | None:
        """A board stays the station that it is. None if that needs nothing."""
        waiting = self.waiting()
        current = read_roster(self.contents.folder).current()
        for address, station in self.contents.stations.items():
            if address in current and current[address].board == identity.board:
                if station in waiting:
                    return station
                self.progress(f"This board is {station.name} already.")
                return None
        # A new board goes first where there is none, or it would displace one in need of an update.
        return min(waiting, key=lambda one: one.address in current and current[one.address].is_done)


def _port_after_reset() -> str:
    """A native USB port comes back under another name."""
    time.sleep(_PORT_GONE_S)
    return only_port(_FIRST_START_S)
