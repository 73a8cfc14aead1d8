"""What the two layers of the planner find on the way to a plan (Hao et al. 2022, section III)."""

from typing import Literal

from drdss.solver.model.base import Document
from drdss.solver.model.plan import Plan

DeviceState = Literal["running", "under_restoration", "scheduled", "remaining", "unrecoverable"]


class IslandStatus(Document):
    """An island that is live, or a source that will make one."""

    leader: str
    """Id of the infeed or unit that leads it."""
    live_from_min: float
    buses: tuple[str, ...]
    scope: tuple[str, ...]
    """Dead buses within its supply scope."""
    transfer_index: float
    """J of equation 13: the value of load in scope that it cannot serve."""


class OutageRegion(Document):
    """Dead buses that hang together."""

    buses: tuple[str, ...]
    reachable: bool
    """False for an isolated region, which no switching can supply."""
    load_mw: float


class DeviceStatus(Document):
    """Where a device stands in the restoration. Only those not `running` are listed."""

    table: Literal["branches", "loads", "units"]
    id: str
    state: DeviceState


class Status(Document):
    """The outage as it stands."""

    islands: tuple[IslandStatus, ...]
    regions: tuple[OutageRegion, ...]
    devices: tuple[DeviceStatus, ...]


class Transfer(Document):
    """Live load moved to another supply."""

    kind: Literal["hot", "cold"]
    close: tuple[str, ...]
    """Switches to close, from the receiving side to the subtree that moves."""
    open: str
    from_leader: str
    to_leader: str
    mw: float
    cost: float
    """Switching, and the outage of a cold transfer."""
    gain: float
    """The fall in J on the giving side, less its rise on the other, less `cost`."""


class Candidate(Document):
    """A pre-adjusted scenario. Number 0 is the untouched one."""

    number: int
    transfers: tuple[Transfer, ...] = ()


class Partition(Document):
    """What one island is to restore."""

    number: int
    leader: str
    buses: tuple[str, ...]
    """Its live buses and the dead ones given to it."""
    estimated_income: float


class BoundaryPair(Document):
    """Two buses of different partitions with a switch between them."""

    branch: str
    from_bus: str
    to_bus: str
    partitions: tuple[int, int]
    may_join: bool
    detail: str
    join_min: float | None = None
    """When a join here is recommended, if it is."""


class Partitioning(Document):
    """A candidate's dead network, divided without overlap."""

    candidate: Candidate
    partitions: tuple[Partition, ...]
    removed_branches: tuple[str, ...]
    """Switches taken out to end the overlaps, lowest restoration value first."""
    boundary_pairs: tuple[BoundaryPair, ...]
    estimated_income: float


class Scheme(Document):
    """One target and a way to restore it: a node of a partition's tree of alternatives."""

    number: int
    parent: int | None
    """The scheme that it follows; null for a first step."""
    rank: int
    """1 for the best among those with the same parent."""
    target_table: Literal["buses", "loads", "units"]
    target: str
    path: tuple[str, ...]
    """Switches crossed from the live island to the target, in order."""
    start_min: float
    end_min: float
    mw: float
    expected_income: float
    cost: float
    risk: float


class SchemeTable(Document):
    """A partition's ranked alternatives."""

    partition: int
    schemes: tuple[Scheme, ...]


class PreAdjustment(Document):
    """The first stage's result."""

    status: Status
    candidates: tuple[Candidate, ...]


class Analysis(Document):
    """Why a plan is as it is."""

    status: Status
    partitionings: tuple[Partitioning, ...]
    """One for each candidate."""
    chosen: int
    """Number of the candidate that was kept."""
    scheme_tables: tuple[SchemeTable, ...]


class AnalysedPlan(Document):
    """A plan with its analysis, in which devices that the plan restores are `scheduled`."""

    plan: Plan
    analysis: Analysis
