"""The one place that calls power-grid-model: node voltages of any network, meshed or not."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from power_grid_model import (
    CalculationMethod,
    ComponentType,
    DatasetType,
    LoadGenType,
    PowerGridModel,
    initialize_array,
)
from power_grid_model.errors import (  # type: ignore[attr-defined]
    IterationDiverge,
    SparseMatrixError,
)

from drdss.solver.grid.arrays import Phasors, Rows
from drdss.solver.grid.sweep import ITERATIONS, TOLERANCE_PU, NodalModel

# With every node at 1 kV, ohms and siemens are per-unit values on 1 MVA.
NODE_VOLTS = 1e3
WATTS_PER_MW = 1e6
# A source stands behind an impedance set by its short-circuit power; this makes it ideal.
IDEAL_SOURCE_VA = 1e30

# Fixed-point iteration is the quicker and bears tiny impedances; Newton's method goes nearer to
# voltage collapse, but its rounding noise calls for a wider tolerance.
METHODS = (
    (CalculationMethod.iterative_current, TOLERANCE_PU, ITERATIONS),
    (CalculationMethod.newton_raphson, 1e-6, 30),
)


class GeneralSolver:
    """A nodal model with some voltages held, ready to be solved for one demand after another."""

    def __init__(self, model: NodalModel, held_nodes: Rows, held_pu: Phasors) -> None:
        self._model, self._held_nodes, self._held_pu = model, held_nodes, held_pu
        self._grid: PowerGridModel | None = None

    def voltages(self, demand_mva: Phasors) -> Phasors | None:
        """The voltage of each node, or None if there is no solution to be found."""
        grid = self._loaded_with(demand_mva)
        for method, tolerance_pu, iterations in METHODS:
            try:
                nodes = grid.calculate_power_flow(
                    calculation_method=method,
                    error_tolerance=tolerance_pu,
                    max_iterations=iterations,
                    output_component_types=[ComponentType.node],
                )[ComponentType.node]
            except (IterationDiverge, SparseMatrixError):
                continue
            solved: Phasors = nodes["u_pu"] * np.exp(1j * nodes["u_angle"])
            if np.isfinite(solved).all() and solved.all():
                return solved
        return None

    def _loaded_with(self, demand_mva: Phasors) -> PowerGridModel:
        size = len(demand_mva)
        dataset = DatasetType.input if self._grid is None else DatasetType.update
        loads = _records(dataset, ComponentType.sym_load, size, size)
        loads["p_specified"] = demand_mva.real * WATTS_PER_MW
        loads["q_specified"] = demand_mva.imag * WATTS_PER_MW
        if self._grid is None:
            loads["node"] = np.arange(size)
            self._grid = PowerGridModel({ComponentType.sym_load: loads, **self._equipment(size)})
        else:
            self._grid.update(update_data={ComponentType.sym_load: loads})
        return self._grid

    def _equipment(self, size: int) -> dict[ComponentType, NDArray[Any]]:
        model, given = self._model, DatasetType.input
        sources = _records(given, ComponentType.source, 2 * size, len(self._held_nodes))
        sources["node"] = self._held_nodes
        sources["u_ref"], sources["u_ref_angle"] = np.abs(self._held_pu), np.angle(self._held_pu)
        branches = _records(given, ComponentType.generic_branch, 4 * size, len(model.ratio))
        branches["from_node"], branches["to_node"] = model.from_node, model.to_node
        branches["r1"], branches["x1"] = model.impedance_pu.real, model.impedance_pu.imag
        branches["k"], branches["theta"] = model.ratio, model.shift_rad
        equipment = {
            ComponentType.node: _records(given, ComponentType.node, 0, size),
            ComponentType.source: sources,
            ComponentType.generic_branch: branches,
        }
        earthed = model.node_admittance_pu.nonzero()[0]
        if len(earthed):
            shunts = _records(given, ComponentType.shunt, 3 * size, len(earthed))
            admittance = model.node_admittance_pu[earthed]
            shunts["node"], shunts["g1"], shunts["b1"] = earthed, admittance.real, admittance.imag
            equipment[ComponentType.shunt] = shunts
        return equipment


_CONSTANTS = {
    "u_rated": NODE_VOLTS,
    "sk": IDEAL_SOURCE_VA,
    "type": LoadGenType.const_power,
    **dict.fromkeys(("status", "from_status", "to_status"), 1),
    **dict.fromkeys(("g1", "b1", "g0", "b0", "sn"), 0),
}


@cache
def _template(dataset: DatasetType, component: ComponentType) -> NDArray[Any]:
    record = initialize_array(dataset, component, 1)
    for field in _CONSTANTS.keys() & set(record.dtype.names or ()):
        record[field] = _CONSTANTS[field]
    return record


def _records(
    dataset: DatasetType, component: ComponentType, first_id: int, count: int
) -> NDArray[Any]:
    records = _template(dataset, component).repeat(count)
    records["id"] = np.arange(first_id, first_id + count)
    return records
