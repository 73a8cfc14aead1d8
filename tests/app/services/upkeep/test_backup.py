import gzip
import json
from datetime import UTC, datetime

import pytest
from sqlalchemy import inspect, text, update
from sqlalchemy.exc import DatabaseError

from drdss.app.services.errors import NotFoundError
from drdss.app.services.incidents import control, instructions, orders, overview, replans
from drdss.app.services.incidents.lifecycle import open_incident
from drdss.app.services.incidents.loop import resume_loop
from drdss.app.services.incidents.requests import NewIncident, Signed
from drdss.app.services.scenarios import create_scenario, load_case
from drdss.app.services.sweeper import sweep
from drdss.app.services.tasks import claim
from drdss.app.services.upkeep import backup, backup_file
from drdss.app.services.upkeep.backup import back_up
from drdss.app.store.incident_tables import ReplanRow
from drdss.app.store.migrate import migrate, require_current, revisions, upgrade
from drdss.app.store.tables import FORMAT_VERSION, Row
from drdss.solver.model.errors import InputError
from drdss.version import __version__
from tests.support.backend import ask, job, take_messages, two_feeders
from tests.support.control_room import QUICK, feeders
from tests.support.stores import KINDS, RELEASES, contents, restore_from, store

FULL = RELEASES / f"{__version__}.backup.gz"


@pytest.fixture(params=KINDS)
def target(request, tmp_path):
    with store(request.param, tmp_path / "target") as opened:
        yield opened


def rewritten(folder, change=lambda items: None, **header):
    """The full backup with other content, and a checksum that fits."""
    with FULL.open("rb") as raw:
        before, items = backup_file.verify(raw), list(backup_file.read(raw))
    change(items)
    backup_file.write(folder / "changed", before.model_copy(update=header), items)
    return folder / "changed"


def test_every_row_goes_to_postgresql_and_back(tmp_path):
    file, seen = FULL, []
    for number, kind in enumerate(("sqlite", "postgresql", "sqlite")):
        with store(kind, tmp_path / str(number)) as backend:
            stopped = restore_from(backend, file).open_incidents
            seen.append(contents(backend))
            file = tmp_path / f"{number}.gz"
            counts = back_up(backend.database, file)
        assert counts == {table: len(rows) for table, rows in seen[-1].items() if rows}
    assert {table for table, rows in seen[0].items() if not rows} == {"tasks", "incident_replans"}
    for number, later in enumerate(seen[1:], 1):
        assert len(later["audit_log"]) == len(seen[0]["audit_log"]) + number * (1 + stopped)
        for table, rows in seen[0].items():
            for name, row in rows.items():
                is_live = table == "incidents" and not row["closed_at"]
                told = dict.fromkeys(("revision", "rewinds", "notices_json") if is_live else ())
                assert later[table][name] | told == row | told


def test_only_tables_that_exist_are_left_out():
    assert Row.metadata.tables.keys() > backup.FLEETING


def test_it_is_one_snapshot_although_the_service_writes(target, tmp_path, monkeypatch):
    migrate(target.database)
    first, later, cell = ask(target), [], backup._cell

    def write_meanwhile(value):
        later[:] = later or [ask(target)]
        return cell(value)

    monkeypatch.setattr(backup, "_cell", write_meanwhile)
    back_up(target.database, tmp_path / "backup")
    with store("sqlite", tmp_path / "copy") as copy:
        restore_from(copy, tmp_path / "backup")
        assert job(copy, first) == job(target, first)
        with pytest.raises(NotFoundError):
            job(copy, *later)


def test_a_backup_that_fails_leaves_the_last_one(backend, tmp_path, monkeypatch):
    ask(backend)
    file = tmp_path / "backups" / "last"
    file.parent.mkdir()
    back_up(backend.database, file)
    before = file.read_bytes()
    monkeypatch.setattr(backup, "_cell", lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        back_up(backend.database, file)
    assert [each.read_bytes() for each in file.parent.iterdir()] == [before]
    assert file.stat().st_mode & 0o777 == 0o600


def test_work_that_was_under_way_is_sent_again(backend, target, tmp_path):
    ask(backend)
    (message,) = take_messages(backend)
    claim(backend, message[1], "a worker that is gone")
    back_up(backend.database, tmp_path / "backup")
    restore_from(target, tmp_path / "backup")
    sweep(target)
    assert take_messages(target) == [message]
    assert claim(target, message[1], "another")


@pytest.mark.parametrize("mode", ["closed", "mixed"])
def test_a_restored_incident_sends_nothing_until_it_is_resumed(backend, tmp_path, mode):
    wanted = NewIncident(
        scenario_id=create_scenario(backend, feeders()).id,
        options=QUICK | {"faults": ["b-c"]},
        clock="driven",
        loop={"mode": mode, "veto_s": 0},
    )
    incident_id = open_incident(backend, wanted)
    replans.take_up(backend, ReplanRow.incident_id == incident_id)
    found = orders.make_order(backend, incident_id, lambda *_: None)
    orders.deliver(backend, incident_id, replans.claim(backend, incident_id, "worker"), found)
    back_up(backend.database, tmp_path / "backup")
    assert instructions.pull(backend, incident_id).instructions
    seen_last = overview.summary(backend, incident_id)
    with store("sqlite", tmp_path / "copy") as copy:
        assert restore_from(copy, tmp_path / "backup").open_incidents == 1
        control.review(copy, incident_id)
        assert not instructions.pull(copy, incident_id).instructions
        view = overview.view(copy, incident_id)
        assert (view.loop.stopped, view.instructions, view.under_way) == (True, (), ())
        assert "restored as it stood" in view.notices[-1].words
        assert view.revision > seen_last.revision
        resume_loop(copy, incident_id, Signed())
        assert instructions.pull(copy, incident_id).instructions


def test_a_backup_from_before_the_later_migrations_is_migrated(target, tmp_path):
    case = two_feeders()
    with store("sqlite", tmp_path / "old") as old:
        with old.database.engine.begin() as connection:
            upgrade(connection, revisions()[0])
            row = {"id": "s", "format_version": 1, "created_at": datetime.now(UTC), "name": "Old"}
            row |= {"buses": 6, "branches": 5, "loads": 3, "case_sha256": ""}
            scenarios = next(t for t in backup.stored_tables(connection) if t.name == "scenarios")
            connection.execute(scenarios.insert(), row | {"case_json": case.to_json()})
        back_up(old.database, tmp_path / "backup")
    migrate(target.database)
    restore_from(target, tmp_path / "backup")
    require_current(target.database)
    assert load_case(target, "s") == case
    with pytest.raises(DatabaseError, match="only grows"), target.database.writing() as session:
        session.execute(update(Row.metadata.tables["audit_log"]).values(who="nobody"))


def test_a_database_that_holds_anything_is_left_alone(target):
    with target.database.writing() as session:
        session.execute(text("CREATE TABLE notes (id INTEGER)"))
    with pytest.raises(InputError, match=r"not empty .*notes"):
        restore_from(target, FULL)
    with target.database.writing() as session:
        session.execute(text("DROP TABLE notes"))
    migrate(target.database)
    ask(target)
    before = contents(target)
    with pytest.raises(InputError, match="not empty"):
        restore_from(target, FULL)
    assert contents(target) == before


def last_row(items):
    """Its place, and its table's columns."""
    place = max(place for place, item in enumerate(items) if isinstance(item, list))
    return place, next(item for item in items[place::-1] if not isinstance(item, list)).columns


def newer_row(items):
    place, columns = last_row(items)
    items[place][columns.index("format_version")] = FORMAT_VERSION + 1


def repeated_row(items):
    place, _ = last_row(items)
    items.insert(place, items[place])


def test_a_restore_that_fails_at_its_last_row_changes_nothing(target, tmp_path):
    migrate(target.database)
    with pytest.raises(InputError, match="newer DRDSS"):
        restore_from(target, rewritten(tmp_path, newer_row))
    with pytest.raises(InputError, match="cannot be stored"):
        restore_from(target, rewritten(tmp_path, repeated_row))
    require_current(target.database)
    assert not any(contents(target).values())


def test_a_damaged_or_newer_file_is_refused_before_anything_is_made(tmp_path):
    whole = FULL.read_bytes()
    lines = gzip.decompress(whole).splitlines(keepends=True)
    cases = [
        *((whole[:end], "damaged") for end in (5, 300, len(whole) // 2, len(whole) - 1)),
        (whole[:2000] + bytes([whole[2000] ^ 1]) + whole[2001:], "damaged"),
        (gzip.compress(b"".join(lines[:-1])), "checksum"),
        (gzip.compress(b"".join(lines[:2] + lines[3:])), "checksum"),
        (b"", "not a file that"),
        (b"SQLite format 3", "not a file that"),
        (gzip.compress(json.dumps({"format": "drdss-case/1"}).encode()), "not a file that"),
        (rewritten(tmp_path, format="drdss-backup/2").read_bytes(), "newer DRDSS"),
        (rewritten(tmp_path, revision="9999", release="9.0").read_bytes(), r"newer DRDSS \(9.0"),
    ]
    with store("sqlite", tmp_path / "target") as target:
        for content, words in cases:
            (tmp_path / "given").write_bytes(content)
            with pytest.raises(InputError, match=words):
                restore_from(target, tmp_path / "given")
        assert inspect(target.database.engine).get_table_names() == []
