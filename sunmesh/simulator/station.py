"""A simulated board: it carries out its agent's actions, and pays for each in charge."""

import math
from collections.abc import Callable, Generator
from typing import Any, Protocol

from gateway.cipher import HostCipher
from node_agent import actions
from node_agent.node import Node
from node_agent.settings import Settings
from node_agent.sink import Sink
from node_agent.wire import frames
from planner.network.draw import Costs
from sunmesh.simulator.channel import Transmission
from sunmesh.simulator.hardware import Oscillator, Supply
from sunmesh.simulator.tally import Tally

_SAVE_S = 0.05
_RECOVERY_CHECK_S = 600


class World(Protocol):
    tally: Tally
    is_sampling: bool

    def at(self, time_s: float, callback: Callable[[Any], None], argument: Any) -> None: ...
    def transmit(self, transmission: Transmission) -> None: ...
    def deliver(self, sink: int, bundle: bytes, time_s: float) -> None: ...


class Station:
    """Its own time may run a little ahead of the world's, while its CPU is busy.

    A station without a `supply` is a sink: it has mains power and the gateway's clock.
    """

    def __init__(
        self,
        world: World,
        index: int,
        settings: Settings,
        costs: Costs,
        oscillator: Oscillator,
        supply: Supply | None,
        time_s: float,
    ) -> None:
        self.settings = settings
        self.supply = supply
        self.agent: Node | Sink | None = None
        self.time_s = time_s
        self.drawn_mc = 0.0
        self.flash = b""
        self.listening_since_s = math.inf
        self._world = world
        self._index = index
        self._traffic = costs.traffic
        self._currents = costs.profile.currents
        self._sending_ma = self._currents.sending_ma(costs.traffic.radio.tx_power_dbm)
        self._oscillator = oscillator
        self._program: Generator[Any, Any, None] | None = None
        self._waiting_ma = 0.0
        self._wait = 0  # numbers each wait, so that the end of an abandoned one is ignored
        self._handlers: dict[type, Callable[[Any], None]] = {
            actions.Send: self._send,
            actions.Listen: self._listen,
            actions.Pause: self._pause,
            actions.DeepSleep: self._deep_sleep,
            actions.Sense: self._sense,
            actions.Save: self._save,
            actions.Deliver: self._deliver,
        }

    def power_on(self, time_s: float) -> None:
        self.power_off(time_s)
        if self.supply is not None:
            self._oscillator.restart(self.time_s)
        self._boot(b"")

    def power_off(self, time_s: float) -> None:
        self.catch_up(time_s)
        self._wait += 1
        self.agent = self._program = None
        self.listening_since_s, self._waiting_ma = math.inf, 0.0

    def catch_up(self, time_s: float) -> None:
        if time_s > self.time_s:
            self._spend(time_s - self.time_s, self._waiting_ma)

    def hear(self, transmission: Transmission, snr_db: int, jitter_s: float) -> None:
        self.catch_up(transmission.end_s)
        self._spend(self._currents.frame_s, self._currents.awake_ma + self._currents.listen_ma)
        end_ms = self._oscillator.local_ms(transmission.end_s + jitter_s)
        self._resume(actions.Heard(transmission.frame, end_ms, snr_db))

    def _boot(self, memory: bytes) -> None:
        """Nothing but `memory` and flash reaches the new agent."""
        if self.supply is not None:
            self.supply.settle(self.time_s, self.drawn_mc)
            if self.supply.stored_j <= 0:
                self._brown_out()
                return
            self._oscillator.follow(self.time_s, self.supply.climate.temp_c(self.time_s))
        self._spend(self._currents.wake_s, self._currents.wake_mc / self._currents.wake_s)
        now_ms = self._oscillator.local_ms(self.time_s)
        if self.supply is None:
            self.agent = Sink(self.settings, HostCipher, now_ms, self.flash)
        else:
            self.agent = Node(self.settings, HostCipher, now_ms, memory, self.flash)
        self._program = self.agent.run()
        action = next(self._program)
        self._handlers[type(action)](action)

    def _brown_out(self) -> None:
        self._world.tally.brownouts += 1
        self.power_off(self.time_s)
        self._try_recovery(None)

    def _try_recovery(self, _: None) -> None:
        assert self.supply is not None
        self.supply.settle(self.time_s, self.drawn_mc)
        if self.supply.can_restart:
            self.power_on(self.time_s)
        else:
            self._wait_until(self.time_s + _RECOVERY_CHECK_S, 0.0, self._try_recovery)

    def _resume(self, result: Any) -> None:
        assert self._program is not None
        self._wait += 1
        self.listening_since_s = math.inf
        action = self._program.send((self._oscillator.local_ms(self.time_s), result))
        self._handlers[type(action)](action)

    def _wait_until(
        self, time_s: float, current_ma: float, then: Callable[[Any], None], argument: Any = None
    ) -> None:
        self._waiting_ma = current_ma
        time_s = max(time_s, self.time_s)
        self._world.at(time_s, self._end_wait, (self._wait, time_s, then, argument))

    def _end_wait(self, wait: tuple[int, float, Callable[[Any], None], Any]) -> None:
        number, time_s, then, argument = wait
        if number == self._wait:
            self.catch_up(time_s)
            then(argument)

    def _spend(self, duration_s: float, current_ma: float) -> None:
        self.time_s += duration_s
        self.drawn_mc += duration_s * current_ma

    def _send(self, action: actions.Send) -> None:
        currents, address = self._currents, self.settings.address
        self._spend(currents.frame_s, currents.awake_ma)
        if action.at_ms:
            self._waiting_ma = currents.light_sleep_ma
            self.catch_up(self._oscillator.true_s(action.at_ms))
        start_s, end_s = self.time_s, self.time_s + self._traffic.airtime_s(len(action.frame))
        self._world.tally.on_air_s[address].append((start_s, end_s))
        if self.supply is not None and action.frame[0] & 0x0F == frames.ACK:
            self._world.tally.relays.add(address)
        self._world.transmit(Transmission(self._index, start_s, end_s, action.frame))
        self._wait_until(end_s, currents.awake_ma + self._sending_ma, self._resume)

    def _listen(self, action: actions.Listen) -> None:
        self.listening_since_s = self.time_s
        current_ma = self._currents.light_sleep_ma + self._currents.listen_ma
        self._wait_until(self._oscillator.true_s(action.until_ms), current_ma, self._resume)

    def _pause(self, action: actions.Pause) -> None:
        until_s = self._oscillator.true_s(action.until_ms)
        self._wait_until(until_s, self._currents.light_sleep_ma, self._resume)

    def _deep_sleep(self, action: actions.DeepSleep) -> None:
        self._program = None  # `agent` stays, for onlookers only: the next boot replaces it
        until_s = self._oscillator.true_s(action.until_ms)
        self._wait_until(until_s, self._currents.deep_sleep_ma, self._boot, action.memory)

    def _sense(self, action: actions.Sense) -> None:
        assert self.supply is not None
        self._spend(self._currents.sense_s, self._currents.awake_ma)
        self.supply.settle(self.time_s, self.drawn_mc)
        if self.supply.stored_j <= 0:
            self._brown_out()
            return
        self._oscillator.follow(self.time_s, self.supply.climate.temp_c(self.time_s))
        has_reading = action.with_reading and self._world.is_sampling
        self._world.tally.taken[self.settings.address] += has_reading
        self._resume(self.supply.sample(self.time_s, has_reading * self._traffic.payload_bytes))

    def _save(self, action: actions.Save) -> None:
        self._spend(_SAVE_S, self._currents.awake_ma)
        self.flash = action.data
        self._resume(None)

    def _deliver(self, action: actions.Deliver) -> None:
        self._world.deliver(self.settings.address, action.records, self.time_s)
        self._resume(True)
