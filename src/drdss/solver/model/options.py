"""What a caller may choose about how a plan is made."""

from typing import Annotated, Literal

from pydantic import Field

from drdss.solver.model.base import Count, Document, Id, NonNegative, Positive, Share
from drdss.solver.model.sizes import MOST_EFFORT, MOST_NAMED_FAULTS

Method = Literal["full", "exact", "no-transfer", "fixed-partitions", "no-risk"]
Faulted = Annotated[tuple[Id, ...], Field(max_length=MOST_NAMED_FAULTS, fail_fast=True)]


class Outage(Document):
    """Faults to place on a case, tripping its protection, before anything else is done."""

    branches: Faulted = ()
    buses: Faulted = ()

    def __bool__(self) -> bool:
        return bool(self.branches or self.buses)


class PlanOptions(Document):
    """The same case and options give the same operations, unless `time_limit_s` cuts in."""

    method: Method = "full"
    seed: Count = 0
    faults: Faulted = ()
    """Branches to mark faulted, tripping their protection first."""
    bus_faults: Faulted = ()
    """Buses to mark faulted likewise."""
    effort: Annotated[NonNegative, Field(le=MOST_EFFORT)] = 1
    """Multiplies the work spent on improving the plan. 0 keeps the two layers' own plan."""
    time_limit_s: Positive | None = None
    """Stop searching after this long and return the best plan so far."""
    breadth: Annotated[Count, Field(ge=1, le=10)] = 3
    """Alternative targets at each step of a partition's scheme table."""
    depth: Annotated[Count, Field(ge=1, le=6)] = 3
    """Steps that a scheme table looks ahead."""
    risk_samples: Annotated[Count, Field(ge=1, le=100_000)] = 200
    """Monte Carlo samples for each expected value."""
    transfer_candidates: Annotated[Count, Field(le=20)] = 3
    """Pre-adjusted scenarios to compare with the untouched one."""
    transfer_threshold: NonNegative = 0.01
    """Share by which a pre-adjusted scenario's income must beat the untouched one's."""

    @property
    def outage(self) -> Outage:
        return Outage(branches=self.faults, buses=self.bus_faults)

    @property
    def transfers_load(self) -> bool:
        return self.method not in ("no-transfer", "fixed-partitions")

    @property
    def moves_partitions(self) -> bool:
        return self.method != "fixed-partitions"

    @property
    def weighs_risk(self) -> bool:
        return self.method != "no-risk"


class FailureOptions(Document):
    """What a simulation adds to a case's own timeline."""

    random_failures: bool = False
    """Let closes fail at random, by each switch's `failure_probability` and the seed."""
    failure_probability: Share | None = None
    """Draw random failures with this chance for every switch instead."""
    runs: Annotated[Count, Field(ge=1, le=10_000)] = 1
    """How many runs to make, with rising seeds. More than one implies random failures."""

    @property
    def drawn(self) -> bool:
        return self.random_failures or self.failure_probability is not None or self.runs > 1
