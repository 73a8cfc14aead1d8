"""Node voltages for given demand and held voltages, by the quickest solver that applies."""

from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from drdss.solver.grid.arrays import Phasors, Rows
from drdss.solver.grid.cache import digest, remembered_array
from drdss.solver.grid.sweep import NodalModel, Sweep

if TYPE_CHECKING:
    from drdss.solver.grid.meshed import GeneralSolver


class Engine:
    """A nodal model with some voltages held, ready to be solved for one demand after another."""

    def __init__(self, model: NodalModel, held_nodes: Rows, held_pu: Phasors) -> None:
        self._model, self._held_nodes, self._held_pu = model, held_nodes, held_pu
        self._digest = digest(b"voltages", *model, held_nodes, held_pu)

    def voltages(self, demand_mva: Phasors) -> Phasors | None:
        """The voltage of each node, or None if there is no solution to be found."""
        return remembered_array(digest(self._digest, demand_mva), partial(self._solve, demand_mva))

    def _solve(self, demand_mva: Phasors) -> Phasors | None:
        if len(self._held_nodes) == len(demand_mva):
            voltages = np.empty(len(demand_mva), dtype=np.complex128)
            voltages[self._held_nodes] = self._held_pu
            return voltages
        swept = self._sweep.voltages(demand_mva, self._held_pu[0]) if self._sweep else None
        return swept if swept is not None and swept.all() else self._general.voltages(demand_mva)

    @cached_property
    def _sweep(self) -> Sweep | None:
        """Nearly every island is a tree with one source, and each close makes a new one. For
        those, setting up the general solver would take several times as long as the flow."""
        held = self._held_nodes
        return Sweep.of(self._model, int(held[0])) if len(held) == 1 else None

    @cached_property
    def _general(self) -> "GeneralSolver":
        from drdss.solver.grid.meshed import GeneralSolver  # Many plans never need it.

        return GeneralSolver(self._model, self._held_nodes, self._held_pu)
