import sqlite3
from contextlib import closing

import pytest

from gateway.bridge.spool import open_spool
from planner import InputError


def test_a_number_is_never_used_twice(tmp_path):
    with open_spool(tmp_path / "spool.db") as spool:
        spool.add(9, 100, b"one")
        spool.remove([1])
        spool.add(9, 200, b"two")
        assert spool.after(1, 10) == [(2, 9, 200, b"two")]


@pytest.mark.parametrize("is_new", [True, False])
def test_two_bridges_cannot_share_one(tmp_path, is_new):
    path = tmp_path / "spool.db"
    if not is_new:
        with open_spool(path):
            pass
    with open_spool(path), pytest.raises(InputError, match="in use"), open_spool(path):
        pass


def execute(path, statement):
    with closing(sqlite3.connect(path)) as connection:
        connection.execute(statement)


def from_a_newer_release(path):
    with open_spool(path):
        pass
    execute(path, "PRAGMA user_version = 2")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (from_a_newer_release, "newer sunmesh"),
        (lambda path: execute(path, "CREATE TABLE batches (x)"), "not a bridge's spool"),
        (lambda path: path.write_text("a month of notes\n" * 99), "cannot be opened"),
        (lambda path: path.write_text("x"), "not a bridge's spool"),
    ],
)
def test_a_file_that_is_not_ours_is_refused_untouched(tmp_path, make, message):
    path = tmp_path / "spool.db"
    make(path)
    before = path.read_bytes()
    with pytest.raises(InputError, match=message), open_spool(path):
        pass
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [before]
