from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from argon2 import extract_parameters
from pydantic import SecretStr
from sqlalchemy import delete, select, update
from sqlalchemy.exc import DBAPIError

from drdss.app.services.access import first_run, hashing, sessions, throttle, tokens, users
from drdss.app.services.access.permissions import ForbiddenError
from drdss.app.services.access.records import FirstRun, NewToken, NewUser, SignIn, UserChange
from drdss.app.services.access.sealing import SealError, seal, unseal
from drdss.app.services.errors import ConflictError, TooManyError
from drdss.app.services.incidents.lifecycle import open_incident
from drdss.app.services.incidents.loop import set_loop
from drdss.app.services.incidents.requests import LoopChange, NewIncident
from drdss.app.services.scenarios import create_scenario
from drdss.app.store.access_tables import AttemptRow, AuditRow, FirstRunRow, SessionRow
from drdss.app.store.tables import Row, now
from drdss.solver.model.errors import InputError
from drdss.solver.model.validation import validate_document
from tests.support.control_room import SECRET, feeders, mock_dms
from tests.support.people import PASSWORD


def add(backend, name, role="administrator"):
    return users.add_user(backend, "test", NewUser(name=name, role=role, password=PASSWORD))


def everything_stored(backend):
    with backend.database.reading() as session:
        return str([[*map(tuple, session.execute(select(t)))] for t in Row.metadata.sorted_tables])


def change_rows(backend, statement):
    with backend.database.writing() as session:
        session.execute(statement)


def test_the_last_administrator_stays_even_when_two_leave_at_once(backend):
    def leave(name):
        try:
            return users.change_user(backend, "test", name, UserChange(role="viewer")).role
        except ConflictError:
            return "kept"

    names = [add(backend, name).name for name in ("Ann", "Bob")]
    with ThreadPoolExecutor(2) as pool:
        outcomes = dict(zip(pool.map(leave, names), names, strict=True))
    assert outcomes.keys() == {"viewer", "kept"}
    with pytest.raises(ConflictError, match="last administrator"):
        users.change_user(backend, "test", outcomes["kept"], UserChange(disabled=True))
    with pytest.raises(ConflictError, match="last administrator"):
        users.remove_user(backend, "test", outcomes["kept"])
    with pytest.raises(ConflictError, match="already"):
        add(backend, " \uff21NN ")


@pytest.mark.parametrize("name", ["", " ", "DRDSS", "ems (token)", "a/b", "..", "=1", "a" * 65])
def test_a_name_cannot_pass_for_another_kind_of_caller(name):
    with pytest.raises(InputError, match="name"):
        validate_document(NewUser, {"name": name, "role": "viewer", "password": PASSWORD})


@pytest.mark.parametrize("name", ["Zoë O'Brien-Smith", "a.b@example.org", "李娜", "अनिल"])
def test_ordinary_names_are_taken(name):
    assert NewUser(name=name, role="viewer", password=PASSWORD).name == name


def test_sessions_and_first_run_codes_expire(backend):
    stale = first_run.first_run_link(backend)
    change_rows(backend, update(FirstRunRow).values(created_at=now() - timedelta(hours=25)))
    with pytest.raises(ForbiddenError):
        first_run.claim(backend, FirstRun(code=stale, name="Ann", password=PASSWORD), "")
    code, other = first_run.first_run_link(backend), first_run.first_run_link(backend)
    secret = first_run.claim(backend, FirstRun(code=code, name="Ann", password=PASSWORD), "").secret
    with pytest.raises(ForbiddenError):
        first_run.claim(backend, FirstRun(code=other, name="Bob", password=PASSWORD), "")
    assert first_run.first_run_link(backend) is None
    assert sessions.person_with(backend, secret).name == "Ann"
    change_rows(backend, update(SessionRow).values(expires_at=now()))
    assert sessions.person_with(backend, secret) is None


def test_guesses_are_limited_by_name_and_by_address_for_a_while(backend):
    def sign_in(address):
        return sessions.sign_in(backend, SignIn(name="Ann", password=PASSWORD), address)

    add(backend, "Ann")
    sign_in("192.0.2.1")
    with backend.database.writing() as session:
        for number in range(30):
            throttle.count(session, f"guess {number}", f"2001:db8::{number}")
    with pytest.raises(TooManyError):
        sign_in("2001:db8::ffff")
    with backend.database.writing() as session:
        for number in range(20):
            throttle.count(session, "ann", f"198.51.100.{number}")
    with pytest.raises(TooManyError):
        sign_in("192.0.2.2")
    assert sign_in("192.0.2.1").caller.name == "Ann"
    change_rows(backend, update(AttemptRow).values(created_at=now() - throttle.WINDOW))
    assert sign_in("192.0.2.2").caller.name == "Ann"


def test_an_unknown_name_costs_the_same_hash_as_a_known_one():
    real = hashing.hash_password(SecretStr(PASSWORD))
    assert extract_parameters(hashing._DECOY) == extract_parameters(real)
    with pytest.raises(hashing.VerificationError, match="does not match"):  # so it was computed
        hashing._HASHER.verify(hashing._DECOY, PASSWORD)


def test_the_database_holds_no_secret(backend):
    code = first_run.first_run_link(backend)
    stored = everything_stored(backend)
    session = first_run.claim(backend, FirstRun(code=code, name="Ann", password=PASSWORD), "")
    token = tokens.add_token(backend, "test", NewToken(name="EMS", scopes=["ems"]))
    scenario_id = create_scenario(backend, feeders()).id
    with mock_dms() as (webhook, _):
        wanted = NewIncident(scenario_id=scenario_id, loop={"webhook": webhook})
        incident_id = open_incident(backend, wanted)
        stored += everything_stored(backend)
        set_loop(backend, incident_id, LoopChange(webhook=webhook))
    stored += everything_stored(backend)
    assert "$argon2id$" in stored
    assert not [s for s in (code, PASSWORD, session.secret, token.secret, SECRET) if s in stored]


def test_a_sealed_secret_opens_only_with_its_key(backend):
    sealed = seal(backend, SECRET)
    assert unseal(backend, sealed) == SECRET
    if not backend.settings.is_cluster:
        assert (backend.settings.data_dir / "secret-key").stat().st_mode & 0o777 == 0o600
    backend.settings = backend.settings.model_copy(update={"secret_key": SecretStr("k" * 32)})
    with pytest.raises(SealError, match="another key"):
        unseal(backend, sealed)


def test_the_audit_log_only_grows(backend):
    tokens.add_token(backend, "test", NewToken(name="EMS", scopes=["ems"]))
    for statement in (update(AuditRow).values(who="nobody"), delete(AuditRow)):
        with pytest.raises(DBAPIError, match="only grows"):
            change_rows(backend, statement)
