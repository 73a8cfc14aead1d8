"""The verdict on a switching order."""

from typing import Literal

from drdss.solver.model.base import Document


class Violation(Document):
    """One rule broken at one moment."""

    minute: float
    rule: int | None
    """Its number among the rules of switching; null for a step that cannot be done at all."""
    code: str
    """A stable name, such as `undervoltage` or `overload`."""
    message: str
    step: int | None = None
    """The step that caused it, numbered from 1."""
    table: (
        Literal["buses", "branches", "infeeds", "units", "loads", "shunts", "crews", "repairs"]
        | None
    ) = None
    id: str | None = None
    value: float | None = None
    limit: float | None = None
    inherited: bool = False
    """Whether it has stood since minute 0 and is no worse, so that no step is to blame."""


class Audit(Document):
    """What replaying an order under AC power flow shows."""

    valid: bool
    violations: tuple[Violation, ...]
    outage_cost: float
    income: float
    served_mw: float
    demand_mw: float
    switchings: int
    finished_min: float
    warnings: tuple[str, ...] = ()
