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
