"""Which steps wait for field work, and what field work waits for. Steps count from 0."""

from collections import defaultdict
from collections.abc import Iterable

from drdss.solver.grid.network import Network
from drdss.solver.grid.sections import Sections
from drdss.solver.model.plan import Operation


class FieldInterlocks:
    """Follows an order's repairs and connections, in the order in which their steps end."""

    def __init__(self, network: Network, graph: Sections) -> None:
        self._network, self._graph = network, graph
        self._last: dict[tuple[bool, str], int] = {}
        self._untags_of_section: dict[int, set[int]] = defaultdict(set)
        self._untags_of_branch: dict[int, set[int]] = defaultdict(set)

    def follow(self, step: int, operation: Operation, is_open: bool) -> set[int]:
        """Note a step of field work, and return the one before it. `is_open`: of its equipment."""
        key = operation.action == "connect", operation.target
        before = {self._last[key]} if key in self._last else set()
        self._last[key] = step
        if operation.action == "untag":
            table, row = self._network.equipment_of(self._network.target_row(operation))
            if table == "branches":
                self._untags_of_branch[row].add(step)
            for bus in () if is_open else self._network.buses_of(table, row):
                self._untags_of_section[self._graph.section_of_bus[bus]].add(step)
        return before

    def before_energising(self, sections: Iterable[int]) -> set[int]:
        return {step for section in sections for step in self._untags_of_section.get(section, ())}

    def before_switching(self, branch: int) -> set[int]:
        return self._untags_of_branch.get(branch, set())

    def before_starting(self, unit: str) -> set[int]:
        return {self._last[True, unit]} if (True, unit) in self._last else set()
