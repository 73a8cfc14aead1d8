"""How the search numbers a case: buses and loads section by section, then its tasks."""

from dataclasses import dataclass

import numpy as np

from drdss.solver.grid.arrays import Rows, rows
from drdss.solver.grid.sections import Sections, find_sections
from drdss.solver.model.case import Case, Infeed, Unit


@dataclass(frozen=True, eq=False)
class Numbering:
    """Maps between rows of the case's tables and the search's own numbers."""

    case: Case
    graph: Sections
    bus_rows: Rows
    bus_number: Rows
    load_rows: tuple[int, ...]
    """The loads that can be picked up and shed."""
    sources: tuple[Infeed | Unit, ...]
    switch_number: dict[str, int]

    @property
    def first_load_task(self) -> int:
        return len(self.graph.sections)

    @property
    def first_source_task(self) -> int:
        return self.first_load_task + len(self.load_rows)

    @property
    def first_job_task(self) -> int:
        return self.first_source_task + len(self.sources)

    @property
    def first_repair_task(self) -> int:
        return self.first_job_task + len(self.graph.switches) * self.tells_crews_apart

    @property
    def first_transfer_task(self) -> int:
        return self.first_repair_task + len(self.case.repairs) * self.tells_crews_apart

    @property
    def tells_crews_apart(self) -> bool:
        """With repairs, even crews that have no names are not all alike: some are in mid-job."""
        return bool(self.case.crews or (self.case.repairs and self.case.settings.crews))

    def bus(self, name: str) -> int:
        return int(self.bus_number[self.graph.bus_row[name]])

    def section(self, bus: str) -> int:
        return self.graph.section_of_bus[self.graph.bus_row[bus]]

    def switch_id(self, number: int) -> str:
        return self.case.branches[self.graph.switches[number].branch].id


def number_case(case: Case) -> Numbering:
    graph = find_sections(case)
    bus_rows = rows(bus for section in graph.sections for bus in section.buses)
    loads = (row for section in graph.sections for row in section.loads)
    return Numbering(
        case=case,
        graph=graph,
        bus_rows=bus_rows,
        bus_number=np.argsort(bus_rows),
        load_rows=tuple(row for row in loads if case.loads[row].control != "none"),
        sources=(*case.infeeds, *case.units),
        switch_number={case.branches[w.branch].id: n for n, w in enumerate(graph.switches)},
    )
