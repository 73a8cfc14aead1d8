"""The link that makes the first administrator."""

from datetime import timedelta

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from drdss.app.services.access import audit
from drdss.app.services.access.hashing import digest, hash_password, new_secret
from drdss.app.services.access.permissions import ForbiddenError
from drdss.app.services.access.records import FirstRun
from drdss.app.services.access.sessions import SignedIn, begin_session
from drdss.app.services.access.users import changing_accounts, put_user
from drdss.app.services.backend import Backend
from drdss.app.store.access_tables import FirstRunRow, UserRow
from drdss.app.store.tables import now

LASTS = timedelta(days=1)


def first_run_link(backend: Backend) -> str | None:
    """A new code for the link, or None once there is a user.

    Each API process prints its own, and all of them end as the first user is added.
    """
    with changing_accounts(backend) as session:
        if _has_users(session):
            return None
        code = new_secret()
        session.execute(delete(FirstRunRow).where(FirstRunRow.created_at <= now() - LASTS))
        session.add(FirstRunRow(secret_sha256=digest(code)))
        return code


def is_open(backend: Backend) -> bool:
    with backend.database.reading() as session:
        return not _has_users(session)


def claim(backend: Backend, wanted: FirstRun, address: str) -> SignedIn:
    with backend.database.reading() as session:  # A wrong code costs no hash and no lock.
        _require_code(session, wanted)
    password_hash = hash_password(wanted.password)
    with changing_accounts(backend) as session:
        _require_code(session, wanted)
        user = put_user(session, wanted.name, wanted.name, "administrator", password_hash)
        audit.record(session, user.name, "sign_in", f"users/{user.name}", "by the first-run link")
        return begin_session(backend, session, user, address)


def _has_users(session: Session) -> bool:
    return session.scalar(select(UserRow.id).limit(1)) is not None


def _require_code(session: Session, wanted: FirstRun) -> None:
    same = FirstRunRow.secret_sha256 == digest(wanted.code.get_secret_value())
    fresh = FirstRunRow.created_at > now() - LASTS
    if session.scalar(select(FirstRunRow.id).where(same, fresh)) is None:
        raise ForbiddenError(
            "This link has been used, or is out of date. Sign in with a name and a password, "
            "or add a user with `drdss users add`."
        )
