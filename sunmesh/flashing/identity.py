"""What a board says that it is, and whether the agent can run on that."""

import json
import re
from dataclasses import dataclass
from typing import Any

from gateway.ports import printable
from sunmesh.flashing.boards import KINDS, BoardError
from sunmesh.flashing.repl import Repl

SETTINGS_PATH, STATE_FOLDER = "/sunmesh/settings.json", "/sunmesh/state"
_OLDEST = (1, 23)


@dataclass(frozen=True)
class Identity:
    board: str  # the processor's own serial number
    chip: str
    build: str
    version: tuple[int, ...]
    bytecode: int

    @property
    def micropython(self) -> str:
        return ".".join(map(str, self.version))


def identify(repl: Repl) -> Identity:
    """Also leaves the board ready for the other calls of a visit."""
    repl.define("visit", "update")
    facts = repl.call("begin_visit")
    build = printable(facts["machine"].encode())
    chip = printable(facts["platform"].encode())
    if chip == "esp32":
        variant = re.search(r"ESP32-?([SCHP]\d+)", build.rpartition(" with ")[2])
        chip = f"ESP32-{variant[1]}" if variant else "ESP32"
    return Identity(facts["board"], chip, build, tuple(facts["version"]), facts["bytecode"])


def check_fit(port: str, identity: Identity, kind: str, bytecode: int) -> None:
    wanted = KINDS[kind]
    install = f"Install {wanted.build} from micropython.org, by adding `--firmware FILE`."
    if identity.version < _OLDEST:
        oldest = ".".join(map(str, _OLDEST))
        raise BoardError(
            f"{port}: MicroPython {identity.micropython} is too old: the agent needs {oldest}. "
            + install
        )
    if identity.chip != wanted.chip:
        others = [name for name, other in KINDS.items() if other.chip == identity.chip]
        remedy = f", or name this one with --board {' or '.join(others)}" if others else ""
        raise BoardError(
            f"{port}: wrong chip: this board has an {identity.chip}, and a {kind} has an "
            f"{wanted.chip}. Plug in a {kind}{remedy}."
        )
    if kind == "heltec-v3" and "Octal-SPIRAM" in identity.build:
        raise BoardError(
            f"{port}: this SPIRAM_OCT build takes the pin that reads a {kind}'s battery. {install}"
        )
    if identity.bytecode != bytecode:
        raise BoardError(
            f"{port}: MicroPython {identity.micropython} runs bytecode version "
            f"{identity.bytecode}, and our compiler writes {bytecode}. Install the matching one, "
            f"with `pip install 'mpy-cross=={identity.version[0]}.{identity.version[1]}.*'`."
        )


def read_files(repl: Repl, *paths: str) -> list[bytes | None]:
    texts = repl.call("read_files", list(paths))
    return [None if text is None else bytes.fromhex(text) for text in texts]


def read_settings(repl: Repl) -> dict[str, Any] | None:
    """None if the board has not been flashed, or they are damaged."""
    try:
        settings = json.loads(read_files(repl, SETTINGS_PATH)[0] or b"")
        is_sound = type(settings["address"]) is type(settings["epoch"]) is int
    except (ValueError, LookupError, TypeError):
        return None
    return dict(settings) if is_sound else None
