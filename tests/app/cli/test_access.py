import io
import sys

import pytest

from drdss.app.services.access import sessions, tokens
from drdss.app.services.access.records import SignIn
from tests.support.people import PASSWORD


@pytest.fixture
def run(drdss, backend, monkeypatch):
    """Runs a command on the backend's database, with bytes on standard input."""
    settings = backend.settings
    monkeypatch.setenv("DRDSS_DATA_DIR", str(settings.data_dir))
    if settings.is_cluster:
        url = settings.database_url.render_as_string(hide_password=False)
        monkeypatch.setenv("DRDSS_DATABASE_URL", url)
        monkeypatch.setenv("DRDSS_BROKER_URL", settings.broker_url.get_secret_value())
        monkeypatch.setenv("DRDSS_SECRET_KEY", settings.secret_key.get_secret_value())

    def typed(command, stdin=None):
        given = PASSWORD.encode() if stdin is None else stdin
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(given)))
        return drdss(*command.split())

    return typed


def test_users_are_managed_and_a_lost_password_is_replaced(run, backend):
    def sign_in(password):
        return sessions.sign_in(backend, SignIn(name="Ann", password=password), "")

    assert run("users list").words == "There are no users."
    assert run("users add Ann --role administrator").words == "Added Ann as administrator."
    old = sign_in(PASSWORD)
    assert run("users set ann --new-password", "\ufeff a nëw password \r\n".encode()).status == 0
    assert sessions.person_with(backend, old.secret) is None
    assert sign_in(" a nëw password ").caller.role == "administrator"
    run("users add Bob --role viewer")
    assert run("users set Bob --role operator --disable --json").json["role"] == "operator"
    assert "Bob operator (disabled) never" in run("users list").words
    assert run("users remove Bob").words == "Removed Bob."
    assert [user["name"] for user in run("users list --json").json["items"]] == ["Ann"]
    assert "last administrator" in run("users remove Ann").err
    lines = run("audit --target users/Bob --since 2020-01-01 --json").json["items"]
    assert [line["action"] for line in lines] == ["remove_user", "change_user", "add_user"]
    assert "(command line) remove_user users/Bob 1 of 7 lines." in run("audit --limit 1").words


def test_a_token_is_issued_listed_and_revoked(run, backend):
    secret = run("tokens add DMS --scope dms --scope read --days 30").out.strip()
    assert tokens.machine_with(backend, secret).name == "DMS (token)"
    assert "DMS dms,read until" in run("tokens list").words
    by_secret = run(f"tokens revoke {secret}")
    assert (by_secret.status, secret in by_secret.err) == (2, False)
    (token,) = run("tokens list --json").json["items"]
    assert run(f"tokens revoke {token['id']}").status == 0
    assert tokens.machine_with(backend, secret) is None


def test_bad_input_is_a_plain_error(run):
    for command, stdin, words in (
        ("users add Ann --role boss", None, "--role"),
        ("users add a/b --role viewer", None, "NAME: a name"),
        ("users add Ann --role viewer", b"", "12 to 256"),
        ("users add Ann --role viewer", b"\xff" * 20, "UTF-8"),
        ("users set Ann", None, "give --role"),
        ("users set Ann --enable", None, "no user 'Ann'"),
        ("tokens add EMS --scope all", None, "--scope"),
        ("tokens add EMS --scope ems --days nan", None, "--days"),
        ("audit --since yesterday", None, "--since"),
        ("audit --outcome fine", None, "--outcome"),
    ):
        ran = run(command, stdin)
        assert (ran.status, words in ran.err) == (2, True), (command, ran.err)
    assert run("audit --json").json["total"] == 0
