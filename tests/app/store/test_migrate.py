import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import URL, inspect, select, text

from drdss.app.services.incidents.lifecycle import open_incident
from drdss.app.services.incidents.requests import NewIncident
from drdss.app.store.database import Database
from drdss.app.store.migrate import migrate
from drdss.app.store.tables import FORMAT_VERSION, Row
from drdss.solver.model.errors import InputError
from tests.support.backend import ask, job
from tests.support.stores import KINDS, store


@pytest.mark.parametrize("kind", KINDS)
def test_migrations_match_the_models(kind, tmp_path):
    with store(kind, tmp_path) as backend:
        migrate(backend.database)
        with backend.database.engine.begin() as connection:
            context = MigrationContext.configure(connection, opts={"compare_server_default": True})
            assert compare_metadata(context, Row.metadata) == []
            for table in Row.metadata.sorted_tables:
                stored = [column["name"] for column in inspect(connection).get_columns(table.name)]
                assert stored == table.columns.keys()


def test_migrating_again_keeps_what_is_stored(backend):
    plan_id = ask(backend)
    before = job(backend, plan_id)
    migrate(backend.database)
    assert job(backend, plan_id) == before
    assert before.created_at.utcoffset().total_seconds() == 0


def test_every_row_carries_its_format_version(backend):
    scenario_id = job(backend, ask(backend)).scenario_id
    open_incident(backend, NewIncident(scenario_id=scenario_id))
    with backend.database.reading() as session:
        columns = (select(table.c.format_version) for table in Row.metadata.sorted_tables)
        assert {version for each in columns for version in session.scalars(each)} == {
            FORMAT_VERSION
        }


def test_a_newer_database_is_refused(backend):
    with backend.database.writing() as session:
        session.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(InputError, match="newer DRDSS"):
        migrate(backend.database)


def test_a_file_that_is_no_database_is_refused_and_left_alone(tmp_path):
    file = tmp_path / "notes"
    file.write_text("not a database\n" * 100)
    with pytest.raises(InputError, match="notes: cannot use the database"):
        migrate(Database(URL.create("sqlite", database=str(file))))
    assert file.read_text() == "not a database\n" * 100


@pytest.mark.parametrize("kind", KINDS)
def test_a_migration_that_fails_leaves_nothing(kind, tmp_path):
    with store(kind, tmp_path) as backend:
        with backend.database.writing() as session:
            session.execute(text("CREATE TABLE tasks (id INTEGER)"))
        with pytest.raises(InputError, match="already exists"):
            migrate(backend.database)
        assert inspect(backend.database.engine).get_table_names() == ["tasks"]
