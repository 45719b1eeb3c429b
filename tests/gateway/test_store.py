import sqlite3
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from gateway.store import queries, tables
from gateway.store.database import open_database, snapshot
from planner import InputError


def test_the_migrations_build_todays_schema(database):
    with database.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), tables.metadata) == []


@pytest.mark.parametrize(
    ("script", "message"),
    [
        (
            "CREATE TABLE alembic_version (version_num); INSERT INTO alembic_version VALUES ('99')",
            "newer",
        ),
        ("CREATE TABLE recipes (name)", "another program"),
    ],
)
def test_a_database_that_is_not_ours_is_left_untouched(tmp_path, script, message):
    path = tmp_path / "other.db"
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)
    before = path.read_bytes()
    with pytest.raises(InputError, match=message), open_database(path):
        pass
    assert path.read_bytes() == before


def test_a_file_that_is_no_database_is_refused(tmp_path):
    (tmp_path / "notes.db").write_text("shopping list " * 100)
    with pytest.raises(InputError, match=r"notes\.db"), open_database(tmp_path / "notes.db"):
        pass


def test_a_writer_that_reads_first_waits_its_turn_and_a_reader_does_not(database):
    def count_then_add():
        with database.begin() as connection:
            number = queries.count(connection, tables.commands)
            has_read.set()
            time.sleep(0.05)
            row = {"node": 1, "serial": number, "kind": "reboot", "value": 0, "issued_s": 0}
            connection.execute(tables.commands.insert(), row)

    has_read = threading.Event()
    with ThreadPoolExecutor() as pool:
        first = pool.submit(count_then_add)
        has_read.wait()
        count_then_add()
        first.result()
    with database.begin() as writer, snapshot(database) as reader:
        writer.execute(tables.commands.delete())
        assert [row.serial for row in reader.execute(tables.commands.select())] == [0, 1]
