"""Carries out the interpreter's calls on the stand-ins. `guest.py` is the other end."""

import json
from typing import Any

from sunmesh.virtual.halts import Rejected
from sunmesh.virtual.live.flash import FlashChip
from sunmesh.virtual.live.processor import LiveProcessor
from sunmesh.virtual.modules import hardware_modules


class Calls:
    """Lasts for one run of the interpreter. What a chip would not put up with goes in `faults`."""

    def __init__(
        self, cpu: LiveProcessor, flash: FlashChip, session: object, faults: list[str]
    ) -> None:
        self._cpu = cpu
        self._faults = faults
        self._modules = hardware_modules(cpu)
        self._objects: dict[str, Any] = {"cpu": cpu, "flash": flash, "session": session}
        self._objects |= self._modules

    def describe_modules(self) -> dict[str, dict[str, object]]:
        """Each member: a number, None for a function, or a class's own numbers."""
        return {name: _describe(module) for name, module in self._modules.items()}

    def answer(self, request: bytes) -> bytes:
        """A request is a list of calls. Only the last has a result, or can be interrupted."""
        calls, error, result = json.loads(request), None, None
        buffers: list[bytearray] = []
        try:
            for call in calls:
                self._cpu.may_interrupt = call is calls[-1] and call[1] != "flash"
                result, buffers = self._call(*call)
        except Rejected as complaint:
            self._faults.append(str(complaint))
            error = ["RuntimeError", str(complaint)]
        except (Exception, KeyboardInterrupt) as raised:
            error = [type(raised).__name__, *raised.args[:1]]
        finally:
            self._cpu.may_interrupt = False
        text = json.dumps([self._cpu.clock.now_us, error, result, buffers], default=_encode)
        return b"%06d%s" % (len(text), text.encode())

    def _call(
        self, owed_us: int, target: str, name: str, given: list[Any], named: dict[str, Any]
    ) -> tuple[object, list[bytearray]]:
        self._cpu.spend(owed_us)
        arguments = [self._decode(value) for value in given]
        options = {key: self._decode(value) for key, value in named.items()}
        result = getattr(self._objects[target], name)(*arguments, **options)
        if name[0].isupper():
            handle = f"{name}{len(self._objects)}"
            self._objects[handle], result = result, handle
        return result, [value for value in arguments if isinstance(value, bytearray)]

    def _decode(self, value: Any) -> Any:
        if isinstance(value, list):
            return [self._decode(item) for item in value]
        if not isinstance(value, dict):
            return value
        ((kind, text),) = value.items()
        if kind == "object":
            return self._objects[text]
        return bytearray.fromhex(text) if kind == "bytearray" else bytes.fromhex(text)


def _encode(value: bytes | bytearray) -> dict[str, str]:
    return {"bytes": value.hex()}


def _describe(module: object) -> dict[str, object]:
    members: dict[str, object] = {}
    for name, member in vars(module).items():
        if isinstance(member, type):
            members[name] = {key: getattr(member, key) for key in dir(member) if key.isupper()}
        elif not name.startswith("_"):
            members[name] = None if callable(member) else member
    return members
