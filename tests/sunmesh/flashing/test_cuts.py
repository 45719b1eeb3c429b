"""The cable is pulled in the middle of a write to flash."""

import json
import random
from types import SimpleNamespace

from tests.sunmesh.flashing.bench import (
    SETTINGS,
    STATE,
    Cable,
    agent_hashes,
    bytecode_in,
    error_of,
    plugged_in,
)

_PLENTY = 1_000_000
UPDATE = "/sunmesh/update.py"
# The loader ignores what follows the code, so the older agent still starts.
OLDER = {
    "/main.py": b"# older\n",
    "/node_agent/actions.mpy": b"older",
    "/node_agent/board/start.mpy": b"older",
    "/node_agent/gone.mpy": b"older",
}


def settled(bench):
    """What the agent runs from."""
    assert bench.boots_the_agent()
    return {path: data for path, data in bench.files().items() if "staging" not in path}


def survey_update(first_flash, flash):
    """Node 1 of an older release becomes node 2. Gives the files, and where the writes fall."""
    with plugged_in(image=first_flash.image) as bench:
        bench.write(OLDER, mode="ab")
        old, image = bench.files(), bench.image()
        marks = {}

        def mark(data):
            for name in (b"rename(*", b"run_file(*"):
                if name in data:
                    marks[name] = _PLENTY - bench.board.writes_until_cut
            return data

        bench.board.writes_until_cut = _PLENTY
        with Cable(bench, mark).port() as port:
            assert flash(port).status == 0
        writes, new = _PLENTY - bench.board.writes_until_cut, bench.files()
    assert bytecode_in(new) == agent_hashes() and json.loads(new[SETTINGS])["address"] == 2
    assert STATE + "a" in old and STATE + "a" not in new and UPDATE not in new
    staged, switched = marks[b"rename(*"], marks[b"run_file(*"]
    phases = range(staged), range(staged, switched), range(switched, writes)
    return SimpleNamespace(image=image, old=old, new=new, phases=phases)


def cut(bench, flash, write):
    bench.board.writes_until_cut = write
    with Cable(bench).port() as port:
        assert "the board stopped answering" in error_of(flash(port))


def outcome(files, update):
    """Each attempt has its own epoch."""
    if files == update.old:
        return "old"
    settings = json.loads(files[SETTINGS]) | {"epoch": 1}
    assert settings == json.loads(update.new[SETTINGS])
    assert files | {SETTINGS: b""} == update.new | {SETTINGS: b""}
    return "new"


def test_a_cut_leaves_all_of_the_old_agent_or_all_of_the_new(sunmesh, plan, node, first_flash):
    def flash(port):
        return sunmesh("flash", plan, "--node", 2, "--port", port)

    update = survey_update(first_flash, flash)
    staging, switching, moving = update.phases
    chance = random.Random(0)
    for write, expected in (
        (chance.choice(staging), {"old"}),
        (switching[-1], {"old", "new"}),
        (moving[1], {"new"}),  # between the two writes of a rename
        (chance.choice(moving), {"new"}),
        (moving[-1], {"new"}),
    ):
        with plugged_in(image=update.image) as bench:
            cut(bench, flash, write)
            assert outcome(settled(bench), update) in expected, write


def test_an_update_that_cannot_be_finished_starts_no_agent(node):
    node.write({UPDATE: b"raise OSError(28)"})
    assert not node.boots_the_agent()


def test_a_flash_clears_up_after_one_that_was_cut(sunmesh, plan, node):
    """Its script is run first, or the next boot would undo this flash."""
    node.run("import os; os.rename('/main.py', '/sunmesh/staging/0')")
    node.write(
        {
            UPDATE: b"import os; os.rename('/sunmesh/staging/0', '/main.py')",
            "/sunmesh/staging/script": b"half of one",
        }
    )
    flashed = sunmesh("flash", plan, "--node", 1, "--port", node.port, "--json")
    assert flashed.json["copied"] == [SETTINGS]
    assert not [path for path in node.files() if "staging" in path or path == UPDATE]
