"""Limits tries at passwords, across all API processes. It never touches a session."""

from datetime import timedelta
from ipaddress import IPv6Address, IPv6Network

from sqlalchemy import ColumnElement, delete, select
from sqlalchemy.orm import Session

from drdss.app.services.access.hashing import digest
from drdss.app.services.access.records import folded
from drdss.app.services.errors import TooManyError
from drdss.app.store.access_tables import AttemptRow
from drdss.app.store.tables import now

WINDOW = timedelta(minutes=5)
FOR_NAME_FROM_ADDRESS, FOR_NAME, FROM_ADDRESS = 5, 20, 30


def check(session: Session, name: str, address: str, *, is_usual_address: bool) -> None:
    """Guesses from elsewhere do not keep a user from signing in at their usual desk."""
    named, from_here = (
        AttemptRow.name_digest == _digest(name),
        AttemptRow.source == _source(address),
    )
    limits: list[tuple[int, ColumnElement[bool]]] = [(FOR_NAME_FROM_ADDRESS, named & from_here)]
    if not is_usual_address:
        limits += [(FOR_NAME, named), (FROM_ADDRESS, from_here)]
    recent = select(AttemptRow.created_at).where(AttemptRow.created_at > now() - WINDOW)
    latest = recent.order_by(AttemptRow.created_at.desc()).limit(1)
    times = [session.scalar(latest.where(which).offset(most - 1)) for most, which in limits]
    if blocking := max(filter(None, times), default=None):
        wait_s = int((blocking + WINDOW - now()).total_seconds()) + 1
        raise TooManyError(f"Too many wrong passwords. Try again in {wait_s} s.", wait_s)


def count(session: Session, name: str, address: str) -> None:
    """A try counts before its password is looked at, so that a burst gains nothing."""
    session.execute(delete(AttemptRow).where(AttemptRow.created_at <= now() - WINDOW))
    session.add(AttemptRow(name_digest=_digest(name), source=_source(address)))


def forgive(session: Session, name: str, address: str | None = None) -> None:
    """Forget the tries at a name: those from one address, or all."""
    here = [] if address is None else [AttemptRow.source == _source(address)]
    session.execute(delete(AttemptRow).where(AttemptRow.name_digest == _digest(name), *here))


def _digest(name: str) -> str:
    """People type passwords into the field for the name, so it is not kept."""
    return digest(folded(name))[:8]


def _source(address: str) -> str:
    """One IPv6 host commonly has a whole /64 to itself."""
    try:
        host = IPv6Address(address)
    except ValueError:
        return address
    return str(host.ipv4_mapped or IPv6Network((int(host), 64), strict=False))
