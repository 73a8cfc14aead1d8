from pathlib import Path

import pytest

from drdss.app.settings import read_settings
from drdss.solver.model.errors import InputError


def test_the_data_folder_is_the_argument_then_the_variable_then_the_users_own(monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", "/share")
    monkeypatch.setenv("DRDSS_DATA_DIR", "")
    assert read_settings().data_dir == Path("/share/drdss")
    monkeypatch.setenv("DRDSS_DATA_DIR", "~/plans")
    assert read_settings().data_dir == Path.home() / "plans"
    assert read_settings(Path("here")).data_dir == Path.cwd() / "here"


def test_every_bad_setting_is_named_and_no_token_is_shown(monkeypatch):
    monkeypatch.setenv("DRDSS_ADMIN_TOKEN", "geheimnis-ö")
    monkeypatch.setenv("DRDSS_MAX_BODY_MB", "lots")
    with pytest.raises(InputError) as caught:
        read_settings()
    names = [fault.cause.partition(":")[0] for fault in caught.value.faults]
    assert names == ["DRDSS_ADMIN_TOKEN", "DRDSS_MAX_BODY_MB"]
    assert "geheimnis" not in str(caught.value)


def test_an_empty_token_is_no_token(monkeypatch):
    monkeypatch.setenv("DRDSS_ADMIN_TOKEN", "")
    assert read_settings().admin_token is None
    monkeypatch.setenv("DRDSS_ADMIN_TOKEN", "  ")
    with pytest.raises(InputError, match="DRDSS_ADMIN_TOKEN"):
        read_settings()


def test_a_token_that_could_be_guessed_is_refused(monkeypatch):
    monkeypatch.setenv("DRDSS_ADMIN_TOKEN", "change me")
    with pytest.raises(InputError, match="DRDSS_ADMIN_TOKEN: give at least 16"):
        read_settings()


DATABASE, BROKER = "postgres://u:hush%40@db/drdss?sslmode=require", "redis://:hush@broker:6379/0"


def test_two_addresses_choose_a_cluster(monkeypatch):
    assert not read_settings().is_cluster
    monkeypatch.setenv("DRDSS_DATABASE_URL", DATABASE)
    monkeypatch.setenv("DRDSS_BROKER_URL", BROKER)
    settings = read_settings()
    assert (settings.is_cluster, settings.database_url.password) == (True, "hush@")
    assert "hush" not in repr(settings)


@pytest.mark.parametrize(
    ("database", "broker", "named"),
    [
        (DATABASE, "", "BROKER"),
        ("", BROKER, "BROKER"),
        ("mysql://u:hush@db/drdss", BROKER, "DATABASE"),
        ("mysql://u:hush@db/drdss", "", "DATABASE"),
        ("postgresql://u:hush@db", BROKER, "DATABASE"),
        ("postgresql://u:a@hush@db/drdss", BROKER, "DATABASE"),
        ("postgresql://u:hush@db:port/drdss", BROKER, "DATABASE"),
        (DATABASE, "amqp://u:hush@broker", "BROKER"),
        (DATABASE, "redis://:hush/hush@broker/0", "BROKER"),
    ],
)
def test_a_bad_address_is_named_but_not_shown(monkeypatch, database, broker, named):
    monkeypatch.setenv("DRDSS_DATABASE_URL", database)
    monkeypatch.setenv("DRDSS_BROKER_URL", broker)
    with pytest.raises(InputError) as caught:
        read_settings()
    assert [f.cause.partition(":")[0] for f in caught.value.faults] == [f"DRDSS_{named}_URL"]
    assert "hush" not in str(caught.value)
