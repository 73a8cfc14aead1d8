"""What must hold on SQLite and on PostgreSQL alike."""

from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import func, select
from sqlalchemy.exc import OperationalError

from drdss.app.services import presence
from drdss.app.services.errors import NotFoundError
from drdss.app.services.plans import get_plan
from drdss.app.store import clock, postgresql
from drdss.app.store.database import Database
from drdss.app.store.tables import PlanRow, ProcessRow, now
from drdss.solver.model.errors import InputError
from tests.support.backend import ask
from tests.support.servers import cluster_only


def test_a_reader_sees_one_moment(backend):
    counted = select(func.count()).select_from(PlanRow)
    with backend.database.reading() as session:
        before = session.scalar(counted)
        ask(backend)
        assert session.scalar(counted) == before == 0


@pytest.mark.parametrize("form", ["{}\0", "\ud800{}", "{} ", "{}" + "x" * 10_000])
def test_an_id_that_could_not_be_stored_is_not_found(backend, form):
    with pytest.raises(NotFoundError):
        get_plan(backend, form.format(ask(backend)))


def test_text_is_kept_but_for_what_no_database_holds(backend):
    with backend.database.writing() as session:
        hosts = ["a\0b", "\udfffé", "变电站 ⚡🔌 '%s'"]
        session.add_all(ProcessRow(role="worker", host=host, seen_at=now()) for host in hosts)
    with backend.database.reading() as session:
        assert set(session.scalars(select(ProcessRow.host))) == {"a\ufffdb", "\ufffdé", hosts[2]}


def test_a_number_that_overflows_is_bad_input(backend):
    with pytest.raises(InputError, match="too large"), backend.database.reading() as session:
        session.scalar(select(PlanRow.id).where(PlanRow.format_version == 2**70))


@cluster_only
def test_a_full_pool_counts_as_an_outage_and_spares_readers(backend, monkeypatch):
    monkeypatch.setattr(postgresql, "POOL_WAIT_S", 0.01)
    with closing(Database(backend.settings.database_url, 1)) as database, database.writing() as one:
        one.connection()
        with pytest.raises(OperationalError), database.writing() as another:
            another.connection()
        with database.reading() as reader:
            assert reader.scalar(select(1)) == 1


@cluster_only
@pytest.mark.parametrize(("chosen", "used"), [("off", "on"), ("remote_apply", "remote_apply")])
def test_a_commit_waits_for_the_disk_whatever_the_server_prefers(backend, chosen, used):
    url = backend.settings.database_url.update_query_dict(
        {"options": f"-c synchronous_commit={chosen}"}
    )
    with closing(Database(url)) as database, database.writing() as session:
        assert session.scalar(select(func.current_setting("synchronous_commit"))) == used


@cluster_only
def test_a_host_whose_clock_is_wrong_takes_the_databases(backend, monkeypatch):
    monkeypatch.setattr(clock, "_ahead", timedelta(hours=-1))
    backend.database.close()
    presence.beat(backend, "one", "worker")
    assert abs(now() - datetime.now(UTC)) < timedelta(minutes=1)


@pytest.mark.parametrize(("told_s", "ahead_s"), [(0.5, 0), (31, 30), (-30, -30)])
def test_the_clock_moves_no_more_than_a_reading_proves(monkeypatch, told_s, ahead_s):
    monkeypatch.setattr(clock, "_ahead", timedelta(0))
    asked_at = datetime.now(UTC)
    clock.follow(asked_at, asked_at + timedelta(seconds=told_s), asked_at + timedelta(seconds=1))
    assert clock._ahead == timedelta(seconds=ahead_s)
