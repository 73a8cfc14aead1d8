"""Units that hold their bus's voltage while giving a set power (PV nodes).

power-grid-model has no such node, so each is an ideal source whose angle is corrected by
Newton's method (Tinney and Hart 1967) until it gives its power. A node that would pass a
reactive limit is then fixed at that limit, and gives up its voltage.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import block_array, coo_array, diags_array
from scipy.sparse.linalg import splu

from drdss.solver.grid.arrays import Floats, Phasors, Rows
from drdss.solver.grid.circuit import Circuit
from drdss.solver.grid.sweep import NodalModel

MISMATCH_MW = 1e-5
MOST_CORRECTIONS = 30
LARGEST_TURN_RAD = 1.0


@dataclass(frozen=True, slots=True)
class Regulation:
    """The nodes that units regulate, each with the summed reactive limits of those units."""

    nodes: Rows
    v_pu: Floats
    min_mvar: Floats
    max_mvar: Floats


def regulated_voltages(
    circuit: Circuit, demand_mva: Phasors, slack: Rows, slack_pu: Phasors, regulation: Regulation
) -> Phasors | None:
    """Node voltages, where `demand_mva` is net of all but the regulating units' reactive power."""
    admittance = _admittance_matrix(circuit.model)
    nodes, demand_mva = regulation.nodes, demand_mva.copy()
    held_pu = regulation.v_pu * np.exp(1j * _no_load_angles(circuit, slack, slack_pu)[nodes])
    holding = np.ones(len(nodes), dtype=np.bool_)
    while True:
        voltages = _correct_angles(
            circuit, admittance, demand_mva, (slack, slack_pu), (nodes[holding], held_pu[holding])
        )
        if voltages is None:
            return None
        mvar = (voltages * (admittance @ voltages).conj() + demand_mva).imag[nodes]
        allowed = np.clip(mvar, regulation.min_mvar, regulation.max_mvar)
        beyond = np.where(holding, np.abs(mvar - allowed), 0)
        if beyond.max() <= MISMATCH_MW:
            return voltages
        # The worst go first, as units that pull against each other may both be beyond a limit.
        released = beyond >= beyond.max() / 2
        demand_mva[nodes[released]] -= 1j * allowed[released]
        holding &= ~released
        held_pu = voltages[nodes]


def split_reactive_power(total_mvar: float, min_mvar: Floats, max_mvar: Floats) -> Floats:
    """Divide one node's reactive power among its units, by the room that each has."""
    base = np.clip(0, min_mvar, max_mvar)
    rest = total_mvar - base.sum()
    room = max_mvar - base if rest > 0 else base - min_mvar
    weights = np.isinf(room) * 1.0 if np.isinf(room).any() else room
    shares: Floats = base + (rest * weights / weights.sum() if weights.any() else 0)
    return shares


def _correct_angles(
    circuit: Circuit,
    admittance: Any,
    demand_mva: Phasors,
    slack: tuple[Rows, Phasors],
    regulated: tuple[Rows, Phasors],
) -> Phasors | None:
    nodes, held_pu = regulated
    all_held = np.concatenate((slack[0], nodes))
    for _ in range(MOST_CORRECTIONS):
        voltages = circuit.node_voltages(demand_mva, all_held, np.concatenate((slack[1], held_pu)))
        if voltages is None:
            return None
        excess_mw = (voltages * (admittance @ voltages).conj() + demand_mva).real[nodes]
        if np.abs(excess_mw).max(initial=0) < MISMATCH_MW:
            return voltages
        try:
            turn_rad = _newton_turn(admittance, voltages, slack[0], nodes, excess_mw)
        except RuntimeError:  # A singular Jacobian: no angle moves the power.
            return None
        held_pu = held_pu * np.exp(1j * turn_rad / max(1, abs(turn_rad).max() / LARGEST_TURN_RAD))
    return None


def _newton_turn(
    admittance: Any, voltages: Phasors, slack: Rows, regulated: Rows, excess_mw: Floats
) -> Floats:
    """The change in the regulated nodes' angles that removes their excess power, to first order."""
    free = np.setdiff1d(np.arange(len(voltages)), np.concatenate((slack, regulated)))
    turning = np.concatenate((regulated, free))
    own = diags_array(voltages * (admittance @ voltages).conj())
    mutual = diags_array(voltages) @ (admittance @ diags_array(voltages)).conj()
    by_angle, by_magnitude = (1j * (own - mutual)).tocsr(), (own + mutual).tocsr()
    jacobian = block_array(
        [
            [by_angle[turning][:, turning].real, by_magnitude[turning][:, free].real],
            [by_angle[free][:, turning].imag, by_magnitude[free][:, free].imag],
        ]
    )
    mismatch = np.concatenate((-excess_mw, np.zeros(2 * len(free))))
    turn: Floats = splu(jacobian.tocsc()).solve(mismatch)[: len(regulated)]
    return turn


def _admittance_matrix(model: NodalModel) -> Any:
    series, turns = 1 / model.impedance_pu, model.ratio * np.exp(1j * model.shift_rad)
    nodes, one, other = np.arange(len(model.node_admittance_pu)), model.from_node, model.to_node
    entries = (series / model.ratio**2, series, -series / turns.conj(), -series / turns)
    rows = np.concatenate((nodes, one, other, one, other))
    columns = np.concatenate((nodes, one, other, other, one))
    values = np.concatenate((model.node_admittance_pu, *entries))
    return coo_array((values, (rows, columns))).tocsr()


def _no_load_angles(circuit: Circuit, slack: Rows, slack_pu: Phasors) -> Floats:
    """Starting angles that allow for the transformers' vector shifts."""
    model = circuit.model
    lags: dict[int, list[tuple[int, float]]] = {node: [] for node in range(circuit.size)}
    ends = zip(model.from_node.tolist(), model.to_node.tolist(), strict=True)
    for (one, other), shift_rad in zip(ends, model.shift_rad.tolist(), strict=True):
        lags[one].append((other, shift_rad))
        lags[other].append((one, -shift_rad))
    angles = np.full(circuit.size, np.nan)
    angles[slack] = np.angle(slack_pu)
    reached: list[int] = slack.tolist()
    for node in reached:
        for neighbour, lag_rad in lags[node]:
            if np.isnan(angles[neighbour]):
                angles[neighbour] = angles[node] - lag_rad
                reached.append(neighbour)
    return angles
