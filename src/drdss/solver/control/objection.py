"""Why an event is refused."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Objection:
    reason: str
    field: str
    conflict: bool = True
    """False if the event does not fit the case, whatever the log says."""
