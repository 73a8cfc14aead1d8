"""What is worked out on request: positions, the network's state, and the verdict on an order."""

from functools import lru_cache

from drdss.app.services.backend import Backend
from drdss.app.services.plans import get_plan_json
from drdss.app.services.scenarios import WARM_CASES, load_case
from drdss.solver.drawing.layout import bus_positions, map_x_scale
from drdss.solver.grid.audit import check
from drdss.solver.grid.protection import apply_outage
from drdss.solver.grid.view import NetworkState, network_state
from drdss.solver.model.audit import Audit
from drdss.solver.model.base import Document
from drdss.solver.model.case import Case
from drdss.solver.model.options import Outage
from drdss.solver.model.plan import Plan, SwitchingOrder


class BusPosition(Document):
    """Where to draw a bus. Both axes have one scale, and y is up."""

    id: str
    x: float
    y: float


class Diagram(Document):
    """A map if the case has coordinates, and otherwise a schematic."""

    positions: tuple[BusPosition, ...]
    """In the order of the case's buses."""
    x_scale: float | None = None
    """A point in the case's coordinates is drawn at x times this, and y. Null on a schematic."""

    @classmethod
    def of(cls, case: Case) -> "Diagram":
        placed = zip(case.buses, bus_positions(case), strict=True)
        positions = tuple(BusPosition(id=bus.id, x=x, y=y) for bus, (x, y) in placed)
        return cls(positions=positions, x_scale=map_x_scale(case))


class OutageState(NetworkState):
    """The network once protection has acted."""

    tripped: tuple[str, ...]
    """Switches that protection opened."""


def diagram(backend: Backend, scenario_id: str) -> Diagram:
    load_case(backend, scenario_id)  # it may have been deleted since it was drawn
    return _drawn(backend, scenario_id)


def outage_state(backend: Backend, scenario_id: str, outage: Outage) -> OutageState:
    after = apply_outage(load_case(backend, scenario_id), outage)
    state = network_state(after.case)
    fields = dict(state) | {"warnings": after.warnings + state.warnings}
    return OutageState(**fields, tripped=after.tripped)


def plan_state(backend: Backend, plan_id: str, minute: float | None) -> NetworkState:
    """The network at a minute of a finished plan; by default, as the plan ends."""
    scenario_id, plan_json = get_plan_json(backend, plan_id)
    plan = Plan.model_validate_json(plan_json)
    case = apply_outage(load_case(backend, scenario_id), plan.outage).case
    minute = plan.summary.finished_min if minute is None else minute
    return network_state(case, plan.operations, minute, plan.kind)


def check_order(backend: Backend, scenario_id: str, order: SwitchingOrder) -> Audit:
    return check(load_case(backend, scenario_id), order)


@lru_cache(maxsize=WARM_CASES)
def _drawn(backend: Backend, scenario_id: str) -> Diagram:
    return Diagram.of(load_case(backend, scenario_id))
