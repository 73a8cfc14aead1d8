"""A plan's figures, from its replay."""

from collections.abc import Sequence

from drdss.solver.grid.replay import Replay
from drdss.solver.model.case import Case
from drdss.solver.model.plan import Operation, Summary


def summarise(
    case: Case,
    operations: Sequence[Operation],
    replay: Replay,
    risk: float,
) -> Summary:
    """Net income is the objective of Hao et al. 2022, equation 1."""
    demand_mw = sum(load.mw for load in case.loads)
    first_mw, last_mw = float(replay.served_at_start.sum()), float(replay.served_at_end.sum())
    first, last = replay.curve[0].served_customers, replay.curve[-1].served_customers
    costs = replay.energy_cost + replay.control_cost + replay.lengthening_cost
    costs += replay.switchings * case.settings.switching_cost

    def mw(value: float) -> float:
        return round(value, 9) + 0.0

    return Summary(
        outage_cost=replay.outage_cost,
        income=replay.income,
        energy_cost=replay.energy_cost,
        control_cost=replay.control_cost,
        risk=risk,
        net_income=replay.income - costs - risk,
        demand_mw=mw(demand_mw),
        lost_mw=mw(demand_mw - first_mw),
        restored_mw=mw(last_mw - first_mw),
        dark_mw=mw(demand_mw - last_mw),
        lost_customers=sum(load.customers for load in case.loads) - first,
        restored_customers=last - first,
        switchings=replay.switchings,
        finished_min=max((operation.end for operation in operations), default=0),
    )
