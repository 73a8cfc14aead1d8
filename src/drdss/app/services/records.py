"""What the service says about the things that it stores."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Generic, TypeVar

from drdss.app.store.tables import PlanStatus
from drdss.solver.model.base import Document
from drdss.solver.model.errors import InputError, InputFault
from drdss.solver.model.options import PlanOptions
from drdss.solver.model.plan import Summary

Item = TypeVar("Item")


class Problem(Document):
    """Every error has this shape."""

    detail: str
    faults: tuple[InputFault, ...]
    """Everything that is wrong with the input; empty if the input is not to blame."""

    @classmethod
    def saying(cls, detail: str) -> "Problem":
        return cls(detail=detail, faults=())

    @classmethod
    def of(cls, error: InputError) -> "Problem":
        first = str(InputError(error.faults[:1], error.source))
        more = f" (and {len(error.faults) - 1} more)" if len(error.faults) > 1 else ""
        return cls(detail=first + more, faults=error.faults)


class Paging(Document):
    """Which part of a list is wanted."""

    limit: int
    offset: int


class Page(Document, Generic[Item]):
    """Part of a list."""

    items: tuple[Item, ...]
    total: int
    limit: int
    offset: int


class ScenarioSummary(Document):
    """A stored case, without its tables."""

    id: str
    name: str
    example: str | None
    """The built-in example that it was made from."""
    filename: str | None
    """The uploaded file that it was read from."""
    edited_from: str | None
    """The scenario that it is an edited copy of, which may have been deleted since."""
    buses: int
    branches: int
    loads: int
    created_at: datetime


class PlanJob(Document):
    """A request for a plan, and how far it has got."""

    id: str
    scenario_id: str
    status: PlanStatus
    stage: str | None
    """What is being worked on, in words; null unless it is running."""
    progress: float
    """Share done, from 0 to 1. It never falls."""
    options: PlanOptions
    error: Problem | None
    """Why it failed."""
    summary: Summary | None
    """The plan's figures, once it is done."""
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None


@dataclass(frozen=True)
class WithStored:
    """A record and large documents that go with it, still as the JSON that was stored."""

    record: Document
    stored: Mapping[str, str | None]

    def to_json(self) -> str:
        fields = "".join(f',"{name}":{text or "null"}' for name, text in self.stored.items())
        return self.record.model_dump_json().removesuffix("}") + fields + "}"
