"""The suite's way to real boards, with virtual ones in their place."""

import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from hil_tests.bench.real import at_rest, read_bench
from planner import InputError
from sunmesh.flashing.repl import visit_board
from sunmesh.virtual.live.board import LiveBoard
from sunmesh.virtual.live.port import serve_port
from sunmesh.virtual.live.world import World

ROOT = Path(__file__).parents[2]
NEAR = 'region = "EU868"\n[near]\nboard = "lilygo-t3"\n'


def test_tests_run_on_the_named_port_or_say_what_the_bench_lacks(tmp_path):
    path = tmp_path / "bench.toml"
    with World() as world, LiveBoard(world, "lilygo-t3") as board, serve_port(board) as address:
        path.write_text(f'{NEAR}port = "socket://{address}"\nclimate_sensor = true')
        chosen = "self_test or heated or meter or nothing_between or two_boards"
        command = [sys.executable, "-m", "pytest", "hil_tests", f"--bench={path}", "-k", chosen]
        done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120)
        with visit_board(f"socket://{address}") as repl:
            left = repl.run("import os; print(os.listdir())")
    assert "1 passed, 4 skipped" in done.stdout, done.stdout
    for lack in ("`battery` for its [near]", "`meter` for its [near]", "[far]", "[sink]"):
        assert f"the bench has no {lack} board" in done.stdout
    assert b"node_agent" in left
    assert b"main.py" not in left


def test_the_commands_are_run_and_leave_the_bench_at_rest(tmp_path):
    log, path = tmp_path / "a log", tmp_path / "bench.toml"
    note = shlex.join(["sh", "-c", 'echo "$@" >> "$0"', str(log)])
    path.write_text(
        f"{NEAR}port = 'none'\nmeter = 'echo channel 1: 0.031'\n"
        f"power = '''{note} power {{state}}'''\nheater = '''{note} heater {{state}}'''\n"
        f"battery = '''{note} {{volts}} V'''"
    )
    with pytest.raises(ZeroDivisionError), at_rest(read_bench(path)) as bench:
        board = bench.boards["near"]
        assert board.meter() == 0.031
        board.battery(3420), board.heater(True), board.power(False)
        raise ZeroDivisionError
    rest = ["heater off", "3.950 V", "power on"]
    assert log.read_text().splitlines() == [*rest, "3.420 V", "heater on", "power off", *rest]


def test_the_example_has_every_role(monkeypatch):
    monkeypatch.setattr("shutil.which", lambda program: program)
    bench = read_bench(ROOT / "hil_tests" / "bench.example.toml")
    assert list(bench.boards) == ["sink", "near", "middle", "far"]


@pytest.mark.parametrize(
    ("text", "place"),
    [
        (NEAR, "line 2: 'port' in .near. is missing"),
        (NEAR + "port = 'a'\npowr = 'b'", "line 5: unknown key 'powr'.*power"),
        (NEAR + "port = 'a'\npower = 'echo on'", "line 5: 'power' has nowhere.*{state}"),
        (NEAR + "port = 'a'\nmeter = 'echo \"1'", "line 5: 'meter' has a quote"),
        (NEAR + "port = 'a'\nmeter = './no-such-meter'", "line 5: 'meter' names no program"),
        (NEAR + "port = /dev/a", "line 4"),
        ("region = 'Mars'", "line 1: 'region'.*EU868"),
    ],
)
def test_a_mistake_is_placed(tmp_path, text, place):
    (tmp_path / "bench.toml").write_text(text)
    with pytest.raises(InputError, match=f"bench.toml.*{place}"):
        read_bench(tmp_path / "bench.toml")
