import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import URL, inspect, select, text
from sqlalchemy.dialects import postgresql
from sqlalchemy.schema import CreateTable

from drdss.app.services.incidents.lifecycle import open_incident
from drdss.app.services.incidents.requests import NewIncident
from drdss.app.store.database import Database
from drdss.app.store.migrate import migrate
from drdss.app.store.tables import FORMAT_VERSION, Row
from drdss.solver.model.errors import InputError
from tests.support.backend import ask, job


def test_migrations_match_the_models(backend):
    with backend.database.engine.begin() as connection:
        assert compare_metadata(MigrationContext.configure(connection), Row.metadata) == []
        for table in Row.metadata.sorted_tables:
            stored = [column["name"] for column in inspect(connection).get_columns(table.name)]
            assert stored == table.columns.keys()


def test_tables_can_be_written_for_postgresql():
    for table in Row.metadata.sorted_tables:
        statement = str(CreateTable(table).compile(dialect=postgresql.dialect()))
        assert "TIMESTAMP WITH TIME ZONE" in statement


def test_migrating_again_keeps_what_is_stored(backend):
    plan_id = ask(backend)
    before = job(backend, plan_id)
    migrate(backend.database)
    assert job(backend, plan_id) == before
    assert before.created_at.utcoffset().total_seconds() == 0


def test_every_row_carries_its_format_version(backend):
    scenario_id = job(backend, ask(backend)).scenario_id
    open_incident(backend, NewIncident(scenario_id=scenario_id))
    instructions = Row.metadata.tables["incident_instructions"]
    with backend.database.reading() as session:
        for table in Row.metadata.sorted_tables:
            versions = set(session.scalars(select(table.c.format_version)))
            assert versions == ({FORMAT_VERSION} if table is not instructions else set())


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


def test_a_migration_that_fails_leaves_nothing(tmp_path):
    database = Database(URL.create("sqlite", database=str(tmp_path / "other")))
    with database.writing() as session:
        session.execute(text("CREATE TABLE tasks (id INTEGER)"))
    with pytest.raises(InputError, match="already exists"):
        migrate(database)
    assert inspect(database.engine).get_table_names() == ["tasks"]
