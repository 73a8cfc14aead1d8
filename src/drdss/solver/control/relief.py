"""Rule 8 against the clock: steps that bring an island back within its limits by a deadline.

The search sheds as cheaply as it can, however long that takes. This is for when that is too late.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from drdss.solver.control.back_feed import (
    back_fed_islands,
    find_partings,
    parting_last,
    suspended_islands,
)
from drdss.solver.control.cuts import Cut, Shortage, Tree
from drdss.solver.grid.execution import as_moment
from drdss.solver.grid.inspection import Inspector
from drdss.solver.grid.limits import operating_limits
from drdss.solver.grid.network import FIELD_WORK, TARGET_TABLE, Table, compile_network
from drdss.solver.grid.refusals import duration_min
from drdss.solver.grid.rules import CURED_BY_SHEDDING, Breach, Rule, worst
from drdss.solver.grid.sections import find_sections
from drdss.solver.grid.state import RELIEF_MIN, GridState
from drdss.solver.grid.topology import Island
from drdss.solver.grid.view import state_at
from drdss.solver.model.plan import Operation
from drdss.solver.planning.first_aid import with_first_aid
from drdss.solver.planning.outset import Outset
from drdss.solver.planning.repairs.staffing import staffed

MOST_CUTS = 400
MW_GRAIN = 1e-3
# Where no figure says how much must come off, this share does, and the flow is solved again.
PROBING_SHARE = 0.1
_SHORT = (Rule.RESERVE, Rule.OVERDRAWN)


def is_relieved(outset: Outset, operations: Sequence[Operation], deadline_min: float) -> bool:
    """Whether all islands keep their limits at the deadline. `operations` include those begun.

    The time allowed is that of the infeed's island, so it ends for a part that leaves it.
    """
    inspector, back_fed = (
        Inspector(operating_limits(outset.case)),
        back_fed_islands(outset, state_at(outset.case, (), 0)),
    )
    opens = {op.end for op in operations if op.action == "open" and op.end < deadline_min}
    for minute in sorted(opens) if back_fed else ():
        grid = state_at(outset.case, operations, minute, begun=len(outset.begun))
        parted = {i.leader.bus for i in grid.topology.islands if not len(i.infeeds)}
        left = parted.intersection(bus for island in back_fed for bus in island.buses.tolist())
        if left and not left.isdisjoint(_strains(outset, grid, inspector)):
            return False
    grid = state_at(outset.case, operations, deadline_min, begun=len(outset.begun))
    return not (_strains(outset, grid, inspector) or (back_fed and back_fed_islands(outset, grid)))


def with_relief(outset: Outset, deadline_min: float) -> Outset:
    """The outset, committed to taking off the least valuable load that can come off in time.

    A dead infeed is cut off after that, since the island's five minutes end with it.
    """
    aid = with_first_aid(outset).committed[len(outset.committed) :]
    partings = find_partings(outset, aid)
    if not partings:
        outset = replace(outset, committed=(*outset.committed, *aid))
    grid = state_at(outset.case, outset.under_way, deadline_min, begun=len(outset.begun))
    relief = _Relief(outset, grid, deadline_min, partings)
    for leader_bus in sorted({*_strains(outset, grid, relief.inspector), *relief.partings}):
        relief.relieve(leader_bus)
    steps = sorted(relief.steps, key=lambda step: step.start)
    return with_first_aid(replace(outset, committed=(*outset.committed, *steps)))


def _strains(outset: Outset, grid: GridState, inspector: Inspector) -> dict[int, Breach]:
    """The most pressing breach of each island that may be operated, by its leader's bus."""
    suspended, found = suspended_islands(outset, grid), {}
    for number, inspection in enumerate(inspector.inspect(grid)):
        breaches = (*inspection.supply_breaches, *inspection.flow_breaches)
        kinds = ([breach for breach in breaches if breach.rule is r] for r in CURED_BY_SHEDDING)
        if number not in suspended and (alike := next(filter(None, kinds), None)):
            found[grid.topology.islands[number].leader.bus] = worst(alike)
    return found


class _Relief:
    """`grid` is the network at the deadline, with the steps chosen so far and the `partings`."""

    def __init__(
        self,
        outset: Outset,
        grid: GridState,
        deadline_min: float,
        partings: dict[int, list[Operation]],
    ) -> None:
        self.outset, self.case, self.grid, self.partings = outset, outset.case, grid, partings
        self.deadline_min = deadline_min
        grid.take_effect([operation for opens in partings.values() for operation in opens])
        self.network, self.graph = compile_network(self.case), find_sections(self.case)
        self.inspector = Inspector(operating_limits(self.case))
        self.live_now = GridState(self.network).topology.live
        self.steps: list[Operation] = []
        self.harmful: set[tuple[Table, str]] = set()
        self.from_min = max(deadline_min - RELIEF_MIN, 0.0)
        self.slots: list[float] = []
        """When each of the island's slots for an operation is next free."""
        jobs = [op for op in outset.under_way if self.network.needs_crew(op)]
        self.crews = self._free_times([job.end for job in jobs], self.case.crew_count)

    def relieve(self, leader_bus: int) -> None:
        """Take load off one island, for as long as parting it from any dead infeed can wait."""
        piece, network = self.grid.topology.piece_of_bus, self.network
        opens = self.partings.get(leader_bus, [])
        own = {piece[leader_bus], *(piece[b] for op in opens for b in network.target_buses(op))}
        ends = [
            op.end
            for op in (*self.outset.under_way, *self.steps)
            if op.action not in FIELD_WORK
            and any(piece[bus] in own for bus in network.target_buses(op))
        ]
        self.slots = self._free_times(ends, self.case.settings.operations_per_island)
        if opens:
            self._lighten_and_part(leader_bus, opens)
        self._lighten(leader_bus, may_be_late=True)

    def _lighten_and_part(self, leader_bus: int, partings: Sequence[Operation]) -> None:
        """A cut on the way to a dead infeed parts the island from it too, so it also comes last."""
        earlier, last_min = len(self.steps), self.deadline_min
        slots, crews = list(self.slots), list(self.crews)
        self.deadline_min -= sum(op.end - op.start for op in partings)
        self._lighten(leader_bus, may_be_late=False)
        chosen, self.steps = self.steps[earlier:], self.steps[:earlier]
        self.deadline_min, self.slots, self.crews = last_min, slots, crews

        first, last = parting_last(self.outset.settled(), leader_bus, [*chosen, *partings])
        ready_min = 0.0
        for steps in (first, last):
            for step in steps:
                timed = self._timed(
                    Cut(step.action, self.network.target_row(step), 0, 0), ready_min
                )
                self._book(timed.model_copy(update={"mw": step.mw}))
            ready_min = max((step.end for step in self.steps[earlier:]), default=0.0)

    def _lighten(self, leader_bus: int, may_be_late: bool) -> None:
        """Load shed for a low voltage is put back if the voltage cannot be cured."""
        needed = len(self.steps)
        for _ in range(MOST_CUTS):
            breach = _strains(self.outset, self.grid, self.inspector).get(leader_bus)
            island = self.grid.topology.island_at(leader_bus)
            if breach is None:
                return
            if island is None or not self._cut(island, breach, may_be_late):
                break
            needed = needed if breach.rule is Rule.UNDERVOLTAGE else len(self.steps)
        del self.steps[needed:]

    def _free_times(self, busy_until: list[float], count: int) -> list[float]:
        idle = [0.0] * (min(count, MOST_CUTS + len(busy_until)) - len(busy_until))
        return [max(end, self.from_min) for end in (*idle, *sorted(busy_until)[-count:])][:count]

    def _is_manual(self, action: str, target: str) -> bool:
        if action not in ("open", "close"):
            return False
        return self.case.branches[self.network.row_of["branches"][target]].switch == "manual"

    def _cut(self, island: Island, breach: Breach, may_be_late: bool) -> bool:
        tree = Tree(self.grid, self.graph, island)
        (first, end), excess_mw = self._scope(tree, breach)
        cuts = [c for c in tree.cuts if first <= c.first < c.end <= end and self._may(c)]
        in_time = [cut for cut in cuts if self._timed(cut).end <= self.deadline_min]
        quickest_min = min((self._timed(cut).end for cut in cuts), default=0.0)
        soonest = [cut for cut in cuts if self._timed(cut).end <= quickest_min]
        late = ((soonest, 1), (cuts, 1)) if may_be_late else ()
        for choice, budget in ((in_time, self._budget(in_time)), *late):
            shortage = Shortage.of(self.grid, tree, choice, excess_mw)
            if choice and (cut := shortage.first_cut(budget)):
                self._take(cut, float(shortage.drawn_mw[cut.first]), excess_mw)
                return True
        return False

    def _scope(self, tree: Tree, breach: Breach) -> tuple[tuple[int, int], float]:
        """The loads whose going helps, and about how many MW must."""
        span, section_of = (0, len(tree.loads)), self.graph.section_of_bus
        if breach.rule is Rule.OVERLOAD:
            spans = (
                tree.span[section_of[b]] for b in self.network.buses_of("branches", breach.row)
            )
            span = min(spans, key=lambda one: one[1] - one[0])
        elif breach.rule is Rule.UNDERVOLTAGE:
            span = tree.span[tree.feeder_of(section_of[breach.row])]
        if breach.rule in (*_SHORT, Rule.OVERLOAD):
            return span, breach.excess + MW_GRAIN
        drawn_mw = self.grid.loads.demand_mva(self.grid.minute).real[tree.loads[slice(*span)]]
        return span, max(PROBING_SHARE * float(drawn_mw.sum()), MW_GRAIN)

    def _device(self, cut: Cut) -> tuple[Table, str]:
        table = TARGET_TABLE[cut.action]
        return table, self.network.id_of(table, cut.row)

    def _may(self, cut: Cut) -> bool:
        if any(self._device(cut) in barred for barred in (self.outset.tagged, self.harmful)):
            return False
        by_crew = self.case.crews and self._is_manual(cut.action, self._device(cut)[1])
        return not by_crew or self._timed(cut).crew_id is not None

    def _timed(self, cut: Cut, ready_min: float = 0) -> Operation:
        """As early as the island, a crew and the device itself allow."""
        if (number := self._shedding(cut)) is not None:
            return self.steps[number]
        table, target = self._device(cut)
        crew_min = min(self.crews) if self._is_manual(cut.action, target) else 0
        start = max(min(self.slots), crew_min, ready_min)
        dead = not self.live_now[list(self.network.buses_of(table, cut.row))].all()
        for other in (*self.outset.under_way, *self.steps):
            same = (TARGET_TABLE[other.action], other.target) == (table, target)
            start = max(start, other.end) if same or (dead and other.action == "close") else start
        end = as_moment(start + duration_min(self.case, cut.action, cut.row))
        step = Operation(start=start, end=end, action=cut.action, target=target)
        if not self._is_manual(cut.action, target):
            return step
        return staffed(self.case, (*self.outset.under_way, *self.steps), [step])[0]

    def _budget(self, cuts: Sequence[Cut]) -> int:
        """How many more operations fit before the deadline, if each is as quick as most are."""
        takes = sorted(duration_min(self.case, cut.action, cut.row) for cut in cuts)
        each_min = max(takes[len(takes) // 2] if takes else 1, 1e-3)
        left = (max(self.deadline_min - free, 0) / each_min for free in self.slots)
        return min(max(sum(math.floor(count + 1e-6) for count in left), 1), MOST_CUTS)

    def _take(self, cut: Cut, drawn_mw: float, excess_mw: float) -> None:
        """Add the step, unless it would break another rule. Then it is not tried again."""
        step = self._timed(cut)
        if cut.action == "shed":
            on_mw = float(self.grid.loads.served_mw[cut.row])
            part_mw = math.ceil(on_mw * excess_mw / drawn_mw / MW_GRAIN) * MW_GRAIN
            mw = min(round(part_mw, 6), on_mw) if cut.partial else on_mw
            step = step.model_copy(update={"mw": mw})
        after = self.grid.copy()
        after.take_effect([step])
        if not self._side_effects(after) <= self._side_effects(self.grid):
            self.harmful.add(self._device(cut))
            return
        self.grid = after
        if (number := self._shedding(cut)) is not None:
            more = {"mw": (self.steps[number].mw or 0) + (step.mw or 0)}
            self.steps[number] = self.steps[number].model_copy(update=more)
            return
        self._book(step)

    def _book(self, step: Operation) -> None:
        self.slots[self.slots.index(min(self.slots))] = step.end
        if self._is_manual(step.action, step.target):
            self.crews[self.crews.index(min(self.crews))] = step.end
        self.steps.append(step)

    def _side_effects(self, grid: GridState) -> set[Rule]:
        """The rules that too little load can break, such as the highest voltage."""
        inspections = self.inspector.inspect(grid)
        return {b.rule for found in inspections for b in found.flow_breaches} - {*CURED_BY_SHEDDING}

    def _shedding(self, cut: Cut) -> int | None:
        """The step that sheds part of this load already, and may as well shed more."""
        wanted = "shed", self._device(cut)[1]
        same = (n for n, step in enumerate(self.steps) if (step.action, step.target) == wanted)
        return next(same, None) if cut.action == "shed" else None
