"""Changing a board's files all at once, whenever the cable is pulled.

New files are staged beside the old and checked. One rename then puts a script in place, which moves
them. If that is cut short, `main.py` runs it again before it starts the agent.
"""

import hashlib
from base64 import b64encode
from collections.abc import Iterator, Mapping

from node_agent.state.log import FILES
from sunmesh.flashing.boards import BoardError
from sunmesh.flashing.identity import STATE_FOLDER, read_files
from sunmesh.flashing.repl import Repl, board_source

MAIN_PATH, OLD_MAIN_PATH = "/main.py", "/main.py.before-sunmesh"
_AGENT_FOLDER, _STAGING_FOLDER, _SCRIPT_PATH = (
    "/node_agent",
    "/sunmesh/staging",
    "/sunmesh/update.py",
)
_OUR_MARK = b"# Written by sunmesh"
_CALL_BYTES = 4096  # the board needs a gap in its heap of four times this
_STATE_FILES = FILES + 16  # with the counters, the queue and the fault
_FOLDER_BLOCKS = 24


def finish_earlier_update(repl: Repl) -> None:
    """So that what is read next is one agent's, and not half of each of two."""
    if repl.call("exists", _SCRIPT_PATH):
        repl.call("run_file", _SCRIPT_PATH)
    repl.call("remove_files", [_STAGING_FOLDER])


def changed_files(repl: Repl, files: Mapping[str, bytes]) -> list[str]:
    found = repl.call("hashes", list(files))
    return [path for path, digest in zip(files, found, strict=True) if digest != _hash(files[path])]


def check_room(repl: Repl, files: Mapping[str, bytes]) -> None:
    """For these beside the old ones, and then for the agent's log when it is full."""
    block_bytes, blocks, free_blocks = repl.call("space")
    if not blocks:
        raise BoardError(
            f"{repl.port}: the board's file system is damaged. Erase it and install MicroPython "
            "afresh, by adding `--firmware FILE`."
        )
    wanted = sum(len(data) // block_bytes + 1 for data in files.values()) + _FOLDER_BLOCKS
    wanted += max(0, _STATE_FILES - len(repl.call("files_in", STATE_FOLDER)))
    if wanted > free_blocks:
        raise BoardError(
            f"{repl.port}: the board's flash is too full: {free_blocks * block_bytes // 1024} kB "
            f"are free, and the agent and its log need {wanted * block_bytes // 1024}. Remove "
            "other files with `mpremote rm`, or erase them all by adding `--firmware FILE`."
        )


def install(repl: Repl, files: Mapping[str, bytes], changed: list[str], keeps_state: bool) -> None:
    """`files` are all that the board should have of ours, and `changed` those that it lacks."""
    # main.py goes first, because only ours knows to finish the rest.
    changed = sorted(changed, key=lambda path: path != MAIN_PATH)
    moves = [[f"{_STAGING_FOLDER}/{number}", path] for number, path in enumerate(changed)]
    # A .py that was left there would be imported in place of our .mpy.
    removals = [path for path in repl.call("files_in", _AGENT_FOLDER) if path not in files]
    removals += [STATE_FOLDER] * (not keeps_state) + [f"{STATE_FOLDER}/fault", _SCRIPT_PATH]
    script = f"{board_source('update')}\nfinish_update({moves!a}, {removals!a})\n"
    staged = {name: files[path] for name, path in moves}
    staged[f"{_STAGING_FOLDER}/script"] = script.encode()

    repl.call("make_folders_for", f"{_STAGING_FOLDER}/script")
    for pieces in _in_calls(staged):
        repl.call("append", pieces)
    _verify(repl, staged, "Nothing was changed. Try a shorter or better cable")
    if not keeps_state:
        # Another network's node of the same address and epoch would pass its counters on.
        repl.call("clear_rtc")
    repl.call("rename", f"{_STAGING_FOLDER}/script", _SCRIPT_PATH)
    repl.call("run_file", _SCRIPT_PATH)
    _verify(repl, files, "Its flash may be worn out")


def keep_foreign_main(repl: Repl) -> bool:
    """Says whether the board had a `main.py` of its owner's, which now has a copy."""
    (main,) = read_files(repl, MAIN_PATH)
    if not main or main.startswith(_OUR_MARK):
        return False
    repl.call("copy", MAIN_PATH, OLD_MAIN_PATH)
    return True


def _verify(repl: Repl, files: Mapping[str, bytes], remedy: str) -> None:
    if changed_files(repl, files):
        raise BoardError(
            f"{repl.port}: a file on the board does not match its hash. {remedy}; run this again."
        )


def _in_calls(files: Mapping[str, bytes]) -> Iterator[list[list[str]]]:
    pieces: list[list[str]] = []
    size_bytes = 0
    for path, data in files.items():
        for start in range(0, max(len(data), 1), _CALL_BYTES):
            piece = data[start : start + _CALL_BYTES]
            if size_bytes + len(piece) > _CALL_BYTES:
                yield pieces
                pieces, size_bytes = [], 0
            pieces.append([path, b64encode(piece).decode()])
            size_bytes += len(piece)
    yield pieces


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
