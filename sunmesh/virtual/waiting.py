"""Stand-ins for `time` and `select`. A live board's interpreter imports this file on its own."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from sunmesh.virtual.processor import Processor

TICKS_PERIOD = 1 << 30
_POLL_REQUEST, _READABLE = 3, 1


class Module:
    """Takes whatever it is not given from `fallback`."""

    def __init__(self, fallback: object = None, **members: "Any") -> None:
        self._fallback = fallback
        for name, member in members.items():
            setattr(self, name, member)

    def __getattr__(self, name: str) -> "Any":
        return getattr(self._fallback, name)


def time_module(cpu: "Processor") -> Module:
    def since_us(moment_us: int) -> int:
        cpu.spend(10)  # or a loop that only watches the time would never end
        return cpu.clock.now_us - moment_us

    def ticks_us() -> int:
        return 1000 * cpu.ticks_start_ms + since_us(cpu.started_us)

    half = TICKS_PERIOD // 2
    return Module(
        ticks_ms=lambda: ticks_us() // 1000 % TICKS_PERIOD,
        ticks_us=lambda: ticks_us() % TICKS_PERIOD,
        ticks_add=lambda ticks, delta: (ticks + delta) % TICKS_PERIOD,
        ticks_diff=lambda later, earlier: (later - earlier + half) % TICKS_PERIOD - half,
        time=lambda: since_us(cpu.powered_us) // 1_000_000,
        time_ns=lambda: 1000 * since_us(cpu.powered_us),
        sleep=lambda seconds: cpu.spend(int(1_000_000 * seconds)),
        sleep_ms=lambda duration_ms: cpu.spend(1000 * duration_ms),
        sleep_us=cpu.spend,
    )


def select_module(cpu: "Processor", stdin: object) -> Module:
    return Module(POLLIN=_READABLE, poll=lambda: _Poll(cpu, stdin))


class _Poll:
    def __init__(self, cpu: "Processor", stdin: object) -> None:
        self._cpu = cpu
        self._stdin = stdin
        self._streams: list[Any] = []

    def register(self, stream: object, events: int = _READABLE) -> None:
        self._streams.append(stream)

    def poll(self, timeout_ms: int = -1) -> "list[tuple[object, int]]":
        clock = self._cpu.clock
        until_us = clock.now_us + 1000 * (timeout_ms % TICKS_PERIOD)
        while True:
            ready = [(stream, _READABLE) for stream in self._streams if self._is_ready(stream)]
            if ready or clock.now_us >= until_us:
                return ready
            self._cpu.idle(until_us - clock.now_us)

    def _is_ready(self, stream: "Any") -> bool:
        if stream is self._stdin:
            return self._cpu.has_input()
        return bool(stream.ioctl(_POLL_REQUEST, _READABLE))
