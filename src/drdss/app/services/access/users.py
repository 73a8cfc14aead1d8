"""The people who may sign in."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session

from drdss.app.services.access import audit, throttle
from drdss.app.services.access.hashing import hash_password
from drdss.app.services.access.records import NewUser, User, UserChange, folded
from drdss.app.services.backend import Backend
from drdss.app.services.errors import ConflictError, NotFoundError
from drdss.app.services.records import Page, Paging
from drdss.app.store.access_tables import FirstRunRow, Role, SessionRow, UserRow
from drdss.solver.model.wording import printable

ACCOUNTS_LOCK = 0x4163636F756E74  # Any number that no other advisory lock has.


@contextmanager
def changing_accounts(backend: Backend) -> Iterator[Session]:
    """One such transaction runs at a time, as every writer does in SQLite."""
    with backend.database.writing() as session:
        if session.get_bind().dialect.name == "postgresql":
            session.execute(select(func.pg_advisory_xact_lock(ACCOUNTS_LOCK)))
        yield session


def add_user(backend: Backend, by: str, wanted: NewUser) -> User:
    password_hash = hash_password(wanted.password)
    with changing_accounts(backend) as session:
        return _describe(put_user(session, by, wanted.name, wanted.role, password_hash))


def put_user(session: Session, by: str, name: str, role: Role, password_hash: str) -> UserRow:
    if taken := find_user(session, name):
        raise ConflictError(f"There is a user {taken.name!r} already.")
    row = UserRow(name=name, folded_name=folded(name), role=role, password_hash=password_hash)
    session.add(row)
    session.execute(delete(FirstRunRow))
    audit.record(session, by, "add_user", f"users/{name}", f"role {role}")
    session.flush()
    return row


def list_users(backend: Backend, paging: Paging) -> Page[User]:
    ordered = select(UserRow).order_by(UserRow.folded_name)
    with backend.database.reading() as session:
        total = session.scalars(select(func.count(UserRow.id))).one()
        rows = session.scalars(ordered.limit(paging.limit).offset(paging.offset))
        return Page(items=tuple(map(_describe, rows)), total=total, **dict(paging))


def change_user(backend: Backend, by: str, name: str, change: UserChange) -> User:
    password_hash = None if change.password is None else hash_password(change.password)
    with changing_accounts(backend) as session:
        row, changes = _user(session, name), []
        if change.disabled or change.role not in (None, "administrator"):
            _keep_an_administrator(session, row)
        if change.role and change.role != row.role:
            changes.append(f"role {row.role} to {change.role}")
            row.role = change.role
        if change.disabled is not None and change.disabled != row.disabled:
            changes.append("disabled" if change.disabled else "enabled")
            row.disabled = change.disabled
        if password_hash:
            changes.append("new password")
            row.password_hash = password_hash
            throttle.forgive(session, row.name)
        if password_hash or row.disabled:
            end_sessions(session, row)
        if changes:
            audit.record(session, by, "change_user", f"users/{row.name}", "; ".join(changes))
        return _describe(row)


def remove_user(backend: Backend, by: str, name: str) -> User:
    with changing_accounts(backend) as session:
        row = _user(session, name)
        _keep_an_administrator(session, row)
        session.delete(row)
        audit.record(session, by, "remove_user", f"users/{row.name}")
        return _describe(row)


def find_user(session: Session, name: str) -> UserRow | None:
    storable = printable(folded(name), 1000)
    return session.scalar(select(UserRow).where(UserRow.folded_name == storable))


def end_sessions(session: Session, user: UserRow) -> None:
    session.execute(delete(SessionRow).where(SessionRow.user_id == user.id))


def _user(session: Session, name: str) -> UserRow:
    if (row := find_user(session, name)) is None:
        raise NotFoundError("user", printable(name))
    return row


def _keep_an_administrator(session: Session, leaving: UserRow) -> None:
    able = select(UserRow.id).where(UserRow.role == "administrator", ~UserRow.disabled)
    if session.scalars(able).all() == [leaving.id]:
        raise ConflictError(f"{leaving.name} is the last administrator. Make another one first.")


def _describe(row: UserRow) -> User:
    return User.model_validate(row, from_attributes=True)
