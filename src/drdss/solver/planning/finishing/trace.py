"""What each operation does to the sections, and which earlier ones it relies on."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby

from drdss.solver.grid.execution import as_moment
from drdss.solver.grid.network import FIELD_WORK, compile_network
from drdss.solver.grid.sections import find_sections
from drdss.solver.grid.state import GridState
from drdss.solver.grid.topology import Topology
from drdss.solver.model.case import Case
from drdss.solver.model.plan import Operation
from drdss.solver.planning.repairs.interlocks import FieldInterlocks

# Steps after which an island can take more load.
EASING = ("shed", "start", "set_output", "set_tap", "set_shunt")


@dataclass
class Trace:
    """One operation's part in an order. Steps are positions in the order, from 0."""

    leaders: tuple[str, ...] = ()
    """Who led the islands that it touched, just before it took effect."""
    energised: tuple[int, ...] = ()
    """Sections that it made live."""
    relies_on: set[int] = field(default_factory=set)
    serves: int | None = None
    """The first later step that relies on it."""
    partner: int | None = None
    """For a hot transfer's close its open, and for the open its close."""
    parts_from: int | None = None
    """For an open on dead equipment, a section with a fault that is still closed to one end."""
    moved_mw: float = 0
    giver: str | None = None
    taker: str | None = None


class _Tracer:
    def __init__(self, case: Case, operations: Sequence[Operation]) -> None:
        self.operations, self.graph = operations, find_sections(case)
        self.state = GridState(compile_network(case))
        self.switch_at = {switch.branch: switch for switch in self.graph.switches}
        self.traces = [Trace() for _ in operations]
        self.last_on_switch: dict[int, int] = {}
        self.fed_by: dict[int, int] = {}
        self.eased_by: dict[str, int] = {}
        self.parted_by: dict[int, int] = {}
        self.paralleled: dict[int, Topology] = {}
        self.field = FieldInterlocks(self.state.network, self.graph)

    def run(self) -> list[Trace]:
        operations, state = self.operations, self.state
        by_end = sorted(range(len(operations)), key=lambda step: operations[step].end)
        for minute, group in groupby(by_end, key=lambda step: as_moment(operations[step].end)):
            steps = sorted(group, key=lambda step: operations[step].action != "open")
            state.advance(minute)
            state.settle()
            before = state.topology
            state.take_effect(
                [operations[step] for step in steps if operations[step].outcome != "failed"]
            )
            for step in steps:
                if operations[step].outcome == "failed":
                    continue
                if operations[step].action in FIELD_WORK:
                    self._follow_field_work(step)
                else:
                    self._follow(step, before)
        for step, trace in reversed(list(enumerate(self.traces))):
            for earlier in trace.relies_on:
                self.traces[earlier].serves = step
        return self.traces

    def _leader(self, topology: Topology, bus: int) -> str | None:
        island = topology.island_at(bus)
        return self.state.network.id_of(island.leader.table, island.leader.row) if island else None

    def _reach(self, start: int, barred_branch: int) -> list[int]:
        """The sections that closed switches join to one, without crossing a given branch."""
        found, graph = {start: None}, self.graph
        queue = [start]
        for here in queue:
            for switch in (graph.switches[n] for n in graph.sections[here].switches):
                there = switch.other(here)
                if (
                    switch.branch != barred_branch
                    and self.state.closed[switch.branch]
                    and there not in found
                ):
                    found[there] = None
                    queue.append(there)
        return queue

    def _follow_field_work(self, step: int) -> None:
        """A tag, or a generator's connection, relies on the opens that bound its zone."""
        operation, trace, network = self.operations[step], self.traces[step], self.state.network
        row, connects = network.target_row(operation), operation.action == "connect"
        table, item = ("units", row) if connects else network.equipment_of(row)
        is_open = table == "branches" and not self.state.closed[item]
        trace.relies_on |= self.field.follow(step, operation, is_open)
        if operation.action not in ("tag", "connect"):
            return
        home = self.graph.section_of_bus[network.target_buses(operation)[0]]
        zone = [] if is_open else self._reach(home, -1)
        earlier = self._bounding(zone) | self.field.before_energising(zone if connects else ())
        if is_open and item in self.last_on_switch:
            earlier.add(self.last_on_switch[item])
        begins = as_moment(operation.start)
        trace.relies_on |= {n for n in earlier if as_moment(self.operations[n].end) <= begins}

    def _bounding(self, sections: Sequence[int]) -> set[int]:
        """The steps that opened the switches round some sections."""
        graph = self.graph
        rows = (graph.switches[n].branch for s in sections for n in graph.sections[s].switches)
        opened = (row for row in rows if row in self.last_on_switch and not self.state.closed[row])
        return {self.last_on_switch[row] for row in opened}

    def _follow(self, step: int, before: Topology) -> None:
        operation, trace, network = self.operations[step], self.traces[step], self.state.network
        buses, row = network.target_buses(operation), network.target_row(operation)
        sections = [self.graph.section_of_bus[bus] for bus in buses]
        leaders = [self._leader(before, bus) for bus in buses]
        trace.leaders = tuple(dict.fromkeys(filter(None, leaders)))
        live = [s for s, leader in zip(sections, leaders, strict=True) if leader]
        if operation.action == "start":
            trace.relies_on |= self.field.before_starting(operation.target)
        if operation.action != "open":
            trace.relies_on |= {self.fed_by[s] for s in live if s in self.fed_by}
        easing = {self.eased_by[one] for one in trace.leaders if one in self.eased_by}
        if operation.action == "close" and len(live) == 2:
            self.paralleled[step] = before
            if len(trace.leaders) == 2:
                trace.relies_on |= self._partings(before, buses)
        elif operation.action == "close":
            self._energise(step, sections[leaders.index(None)], row)
        elif operation.action == "start" and not live:
            self._energise(step, sections[0], -1)
        elif operation.action == "open" and live:
            self.parted_by[row] = step
            self._end_parallel(step, before)
        elif operation.action == "open":
            beyond = (section for end in sections for section in self._reach(end, row))
            trace.parts_from = next(filter(self._has_fault, beyond), None)
        if (
            operation.action in ("pick_up", "start")
            or step in self.paralleled
            or self._loads(trace)
        ):
            trace.relies_on |= easing
        if live and (operation.action in (*EASING, "open") or step in self.paralleled):
            for leader in filter(None, (trace.giver,) if trace.giver else trace.leaders):
                self.eased_by[leader] = step
        if operation.action in ("open", "close"):
            trace.relies_on |= self.field.before_switching(row)
            if row in self.last_on_switch:
                trace.relies_on.add(self.last_on_switch[row])
            self.last_on_switch[row] = step

    def _partings(self, topology: Topology, buses: Sequence[int]) -> set[int]:
        """The live opens that bound the islands of `buses`. Had one failed, more would join."""
        islands, network = topology.islands_at(buses), self.state.network
        return {
            step
            for row, step in self.parted_by.items()
            if self.last_on_switch[row] == step
            and islands & topology.islands_at(network.buses_of("branches", row))
        }

    def _has_fault(self, number: int) -> bool:
        section = self.graph.sections[number]
        switches = (self.graph.switches[n] for n in section.switches)
        return section.faulted or any(w.faulted and self.state.closed[w.branch] for w in switches)

    def _loads(self, trace: Trace) -> bool:
        """Whether load comes on with the sections that a step energises."""
        rows = [row for section in trace.energised for row in self.graph.sections[section].loads]
        return bool(self.state.network.loads.automatic[rows].any())

    def _energise(self, step: int, head: int, branch: int) -> None:
        trace = self.traces[step]
        trace.energised = tuple(self._reach(head, branch))
        self.fed_by |= dict.fromkeys(trace.energised, step)
        trace.relies_on |= self._bounding(trace.energised)
        trace.relies_on |= self.field.before_energising(trace.energised)

    def _end_parallel(self, step: int, before: Topology) -> None:
        """If this open undoes the parallel of a close, work out what moved from whom to whom."""
        network, graph, opening = self.state.network, self.graph, self.operations[step]
        cut_ends = [graph.section_of_bus[bus] for bus in network.target_buses(opening)]
        for close, earlier in self.paralleled.items():
            closing = self.operations[close]
            if (
                as_moment(closing.end) != as_moment(opening.start)
                or self.traces[close].partner is not None
            ):
                continue
            near, far = network.target_buses(closing)
            for moving, receiving in ((near, far), (far, near)):
                moved = self._reach(graph.section_of_bus[moving], network.target_row(closing))
                island = self.state.topology.island_at(moving)
                if (
                    island is None
                    or graph.section_of_bus[island.leader.bus] in moved
                    or set(cut_ends).isdisjoint(moved)
                ):
                    continue
                loads = [row for section in moved for row in graph.sections[section].loads]
                for one, other in ((step, close), (close, step)):
                    trace = self.traces[one]
                    trace.partner, trace.moved_mw = (
                        other,
                        float(self.state.loads.served_mw[loads].sum()),
                    )
                    trace.giver, trace.taker = (
                        self._leader(earlier, moving),
                        self._leader(earlier, receiving),
                    )
                self.traces[step].relies_on.add(close)
                return


def trace_operations(case: Case, operations: Sequence[Operation]) -> list[Trace]:
    """One trace for each operation of a valid order."""
    return _Tracer(case, operations).run()
