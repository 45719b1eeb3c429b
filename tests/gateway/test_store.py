import socket
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa
from hypothesis import given
from hypothesis import strategies as st

import gateway.store
from gateway.store import queries, tables
from gateway.store.address import parse_address
from gateway.store.database import database_name, open_database, snapshot
from planner import InputError


@pytest.mark.parametrize(
    ("db", "name"),
    [
        ("my data/g?.db", "my data/g?.db"),
        ("\ufeffg.db \r\n", "g.db"),
        ("sqlite:///g.db", "g.db"),
        ("sqlite:////var/g.db", "/var/g.db"),
        ("postgres://ann:secret@db:6000/field", "postgresql://ann@db:6000/field"),
        (" postgresql+psycopg://ann@db/field?password=secret\n", "postgresql://ann@db/field"),
    ],
)
def test_a_name_is_safe_to_show(db, name):
    assert database_name(db) == name


@pytest.mark.parametrize(
    "db",
    [
        "",
        ":memory:",
        "sqlite://",
        "sqlite://g.db",
        "mysql://ann:secret@db/field",
        "postgresql:/ann:secret@db/field",
        "postgresql://ann:secret/field",
        "postgresql://ann:a@secret@db/field",
        "host=db password=secret",
    ],
)
def test_a_senseless_address_is_refused(db):
    with pytest.raises(InputError, match="--db") as refusal:
        parse_address(db)
    assert "secret" not in str(refusal.value)


@given(st.lists(st.sampled_from([*"@:/?#%&=[] 1", "secret"])).map("".join))
def test_no_part_of_a_password_is_shown_however_it_is_written(password):
    for db in (f"postgres://ann:{password}@db/field", f"postgres://db:1/x?password={password}"):
        try:
            shown = database_name(db)
        except InputError as error:
            shown = str(error)
        assert "secret" not in shown


def test_a_database_that_no_gateway_has_used_is_not_made_on_request(empty_db, tmp_path):
    with pytest.raises(InputError, match="gateway's --db"), open_database(empty_db, create=False):
        pass
    assert not list(tmp_path.iterdir())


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


def test_a_snapshot_does_not_see_later_commits(database):
    with snapshot(database) as reader:
        assert queries.setting(reader, "plan") is None
        with database.begin() as writer:
            queries.put_setting(writer, "plan", "new")
        assert queries.setting(reader, "plan") is None


def test_a_commit_is_synced(sqlite_database):
    with sqlite_database.begin() as connection:
        assert connection.exec_driver_sql("PRAGMA synchronous").scalar() == 2  # FULL


def test_the_servers_defaults_do_not_weaken_a_write(postgresql):
    options = "-csynchronous_commit%3Doff%20-cdefault_transaction_isolation%3Dserializable"
    db = f"{postgresql.new_database()}&options={options}"
    with open_database(db) as database, database.begin() as writer:
        assert writer.exec_driver_sql("SHOW synchronous_commit").scalar() == "on"
        assert writer.exec_driver_sql("SHOW transaction_isolation").scalar() == "read committed"


def test_a_missing_driver_is_named(postgresql, monkeypatch):
    monkeypatch.setitem(sys.modules, "psycopg", None)
    monkeypatch.delitem(sys.modules, "gateway.store.postgresql", raising=False)
    monkeypatch.delattr(gateway.store, "postgresql", raising=False)
    with pytest.raises(InputError, match="pip install"), open_database(postgresql.url("postgres")):
        pass


@pytest.mark.parametrize(
    ("name", "user", "message"),
    [("postgres", "guarded:secret", "authentication"), ("absent", "sunmesh:secret", "createdb")],
)
def test_a_wrong_url_is_bad_input(postgresql, sunmesh, name, user, message):
    done = sunmesh("export", "--db", postgresql.url(name, user))
    assert (done.status, done.err.count("\n")) == (2, 1)
    assert message in done.err
    assert "secret" not in done.err


def test_a_server_that_is_down_is_a_failure(sunmesh):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        done = sunmesh("export", "--db", f"postgres://a:secret@127.0.0.1:{deaf.getsockname()[1]}/b")
    assert (done.status, done.err.count("\n")) == (1, 1)
    assert "secret" not in done.err


def test_connections_recover_after_the_server_crashes(postgresql):
    with open_database(postgresql.new_database()) as database:
        with database.begin() as connection:
            queries.put_setting(connection, "plan", "kept")
        postgresql.stop()
        postgresql.start()
        with database.begin() as connection:
            assert queries.setting(connection, "plan") == "kept"


def test_a_connection_that_hangs_is_given_up(postgresql, monkeypatch):
    with open_database(postgresql.new_database()) as database:
        with pytest.raises(sa.exc.OperationalError, match="did not answer"):  # noqa: SIM117
            with snapshot(database) as connection, monkeypatch.context() as patch:
                patch.setattr("gateway.store.postgresql.ANSWER_S", 0.2)
                connection.execute(sa.select(sa.func.pg_sleep(5)))
        with snapshot(database) as connection:
            assert queries.count(connection, tables.readings) == 0
