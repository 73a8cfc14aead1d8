"""The limits in force: the stated ones, or "no worse than in the normal state"."""

from collections.abc import Iterator, Sequence

import numpy as np

from drdss.solver.grid.arrays import Floats
from drdss.solver.grid.cache import per_case
from drdss.solver.grid.inspection import Inspection, Inspector
from drdss.solver.grid.network import Network, compile_network
from drdss.solver.grid.rules import MW_TOLERANCE, Breach, Rule, worst
from drdss.solver.grid.state import GridState
from drdss.solver.grid.stated_limits import Limits, stated_limits
from drdss.solver.model.case import Case
from drdss.solver.model.curves import peak
from drdss.solver.model.wording import figure

__all__ = ["Limits", "operating_limits", "starts_outside_limits"]

MOST_FLOOR_ROUNDS = 50

_ALLOWANCES = {
    Rule.UNDERVOLTAGE: "below the lowest voltage allowed (the worst is {id}, at {value:.4f} p.u. "
    "against {limit:g}). Each may stay as low as it normally is, but no lower.",
    Rule.OVERVOLTAGE: "above the highest voltage allowed (the worst is {id}, at {value:.4f} p.u. "
    "against {limit:g}). Each may stay as high as it normally is, but no higher.",
    Rule.OVERLOAD: "loaded above the rating (the worst is {id}, with {value:.3f} MVA "
    "against {limit:g}). Each may carry what it normally does, but no more.",
}


@per_case
def operating_limits(case: Case) -> Limits:
    """The limits for each bus, branch and infeed, with a warning for each that was eased."""
    network = compile_network(case)
    allowance = case.settings.normal_state_allowance
    if not (starts_outside_limits(case) if allowance is None else allowance):
        return stated_limits(network)
    state = GridState(network, normal=True)
    inspections = _raise_delivery_floors(state)
    breaches = [breach for inspection in inspections for breach in inspection.flow_breaches]
    stated = stated_limits(network)
    return Limits(
        v_min_pu=_eased(stated.v_min_pu, breaches, Rule.UNDERVOLTAGE),
        v_max_pu=_eased(stated.v_max_pu, breaches, Rule.OVERVOLTAGE),
        rating_mva=_eased(stated.rating_mva, breaches, Rule.OVERLOAD),
        delivery_floor_mw=state.delivery_floor_mw,
        warnings=tuple(_warnings(network, breaches, state.delivery_floor_mw)),
    )


@per_case
def starts_outside_limits(case: Case) -> bool:
    """Whether minute 0 breaks a stated limit of voltage, current or supply."""
    network = compile_network(case)
    return any(
        inspection.flow_breaches or _shortfall_mw(inspection)
        for inspection in Inspector(stated_limits(network)).inspect(GridState(network))
    )


def _shortfall_mw(inspection: Inspection) -> float:
    """The available power that an island lacks for its demand and its reserve."""
    usable_share = 1 - inspection.network.case.settings.reserve_factor
    reserve = (b for b in inspection.supply_breaches if b.rule is Rule.RESERVE)
    return sum(breach.excess for breach in reserve) / usable_share


def _raise_delivery_floors(state: GridState) -> list[Inspection]:
    """Give each constant infeed what the normal state asks of it, and inspect that state.

    More available power draws a larger share of the demand, so this takes a few rounds.
    """
    network = state.network
    inspector = Inspector(stated_limits(network))
    inspections = inspector.inspect(state)
    constant = [
        not isinstance(i.delivery_mw, tuple) and i.delivery_mw > 0 for i in network.case.infeeds
    ]
    eligible = np.array(constant, dtype=np.bool_) & (not _is_short_of_supply(network))
    for _ in range(MOST_FLOOR_ROUNDS):
        available_mw = state.infeed_available_mw()
        needed_mw = available_mw.copy()
        for inspection in inspections:
            rows = inspection.island.infeeds
            if inspection.flow is not None and eligible[rows].any():
                weights = available_mw[rows] * eligible[rows]
                needed_mw[rows] += _shortfall_mw(inspection) * weights / weights.sum()
                needed_mw[rows] = np.maximum(needed_mw[rows], inspection.flow.infeed_mva.real)
        short = eligible & (needed_mw > available_mw + MW_TOLERANCE / 2)
        if not short.any():
            break
        state.delivery_floor_mw[short] = needed_mw[short]
        inspections = inspector.inspect(state)
    return inspections


def _is_short_of_supply(network: Network) -> bool:
    """Whether load is off at minute 0 that no fault accounts for, as in a blackout.

    The limit of an infeed is then the very reason for it, and must stand.
    """
    state, loads = GridState(network), network.loads
    off = state.loads.served_mw < loads.mw - MW_TOLERANCE
    if network.bus_faulted.any() or network.branches.faulted.any():
        off &= state.topology.live[loads.bus]
    else:
        off &= GridState(network, normal=True).topology.live[loads.bus]
    return bool(off.any())


def _eased(stated: Floats, breaches: Sequence[Breach], rule: Rule) -> Floats:
    limits = stated.copy()
    for breach in breaches:
        if breach.rule is rule:
            limits[breach.row] = breach.value
    return limits


def _warnings(network: Network, breaches: Sequence[Breach], floor_mw: Floats) -> Iterator[str]:
    for rule, words in _ALLOWANCES.items():
        if alike := [breach for breach in breaches if breach.rule is rule]:
            breach = worst(alike)
            table = breach.table or "buses"
            count = f"{len(alike)} {table} are" if len(alike) > 1 else f"1 {table[:-2]} is"
            name = network.id_of(table, breach.row)
            found = words.format(id=name, value=breach.value, limit=breach.limit)
            yield f"In the normal state {count} {found}"
    for row in floor_mw.nonzero()[0].tolist():
        infeed = network.case.infeeds[row]
        yield (
            f"Infeed {infeed.id} has a limit of {peak(infeed.delivery_mw):g} MW, but the normal "
            f"state needs {figure(floor_mw[row])} MW of it. It may give that much, but no more."
        )
    if any(breach.rule is Rule.NO_CONVERGENCE for breach in breaches):
        yield "The normal state has no power flow solution, so the stated limits apply there."
