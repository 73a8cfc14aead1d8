"""The time. In a cluster it is the database's, so that hosts need not agree on it."""

from datetime import UTC, datetime, timedelta

_ahead = timedelta(0)
"""Of the database's clock over this host's."""


def now() -> datetime:
    return datetime.now(UTC) + _ahead


def follow(asked_at: datetime, told: datetime, answered_at: datetime) -> None:
    """Move `now` as little as makes `told` fall between two readings of this host's clock."""
    global _ahead
    _ahead = min(max(_ahead, told - answered_at), told - asked_at)
