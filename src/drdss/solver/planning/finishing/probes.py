"""Why load stays dark: try the shortest way to each, and see what the grid says."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from drdss.solver.grid.dispatch import take_balance
from drdss.solver.grid.inspection import inspect_island, pickup_breaches, supply_breaches
from drdss.solver.grid.limits import operating_limits
from drdss.solver.grid.rules import MW_TOLERANCE, Breach, Rule, worst
from drdss.solver.grid.sections import Sections, Switch, find_sections
from drdss.solver.grid.state import GridState
from drdss.solver.model.case import Case, Load
from drdss.solver.model.plan import DarkLoad, DarkReason, Operation
from drdss.solver.model.worth import worth_per_mw
from drdss.solver.planning.durations import pickup_min, switching_min
from drdss.solver.planning.outset import Outset
from drdss.solver.planning.repairs.darkness import crews_too_late, faults_left
from drdss.solver.planning.repairs.views import as_mended

# Each costs an AC flow. Beyond this many, load is taken to be short of capacity.
MOST_PROBES = 40
_VOLTAGE = (Rule.UNDERVOLTAGE, Rule.OVERVOLTAGE, Rule.NO_CONVERGENCE)


@dataclass(frozen=True)
class Probe:
    """One more thing that a plan could do, and the limit that forbids it, if any."""

    load: Load
    mw: float
    operations: tuple[Operation, ...]
    """One after another from minute 0; they are to be moved to after the plan."""
    breach: Breach | None


@dataclass(frozen=True)
class Darkness:
    """The load that is off when a plan ends."""

    loads: tuple[DarkLoad, ...]
    probes: tuple[Probe, ...]


class _Prober:
    def __init__(self, outset: Outset, state: GridState) -> None:
        self.outset, self.case, self.state = outset, as_mended(state), state
        self.graph: Sections = find_sections(self.case)
        self.limits = operating_limits(outset.case)
        self.held = {self.graph.section_of_bus[self.graph.bus_row[bus]] for bus in outset.held}
        self.live = [bool(state.topology.live[s.buses[0]]) for s in self.graph.sections]
        self.suspended = state.topology.islands_at(self.graph.bus_row[b] for b in outset.suspended)
        self.via = self._ways_in(number for number, live in enumerate(self.live) if live)
        self.probes: list[Probe] = []
        self.verdicts: dict[int, tuple[DarkReason, str]] = {}

    def _tagged(self, switch: Switch) -> bool:
        return ("branches", self.case.branches[switch.branch].id) in self.outset.tagged

    def _barred(self, number: int) -> bool:
        section = self.graph.sections[number]
        return bool(section.faulted or section.infeeds or number in self.held)

    def _ways_in(self, supplied: Iterable[int]) -> dict[int, Switch]:
        """For each dead section that can be reached, the switch on its shortest way."""
        graph, via = self.graph, {}
        queue = deque(supplied)
        while queue:
            here = queue.popleft()
            for switch in (graph.switches[n] for n in graph.sections[here].switches):
                there = switch.other(here)
                barred = self._barred(there) or switch.faulted
                stuck = self._tagged(switch) and not self.state.closed[switch.branch]
                if not (self.live[there] or there in via or barred or stuck):
                    via[there] = switch
                    queue.append(there)
        return via

    def _path(self, section: int) -> list[int]:
        path = []
        while section in self.via:
            path.append(section)
            section = self.via[section].other(section)
        return path[::-1]

    def _operations(self, path: Sequence[int], load: Load, mw: float) -> Iterator[Operation]:
        graph, case = self.graph, self.case
        ways = [self.via[section] for section in path]
        around = dict.fromkeys(graph.switches[n] for s in path for n in graph.sections[s].switches)
        steps = [("open", w) for w in around if self.state.closed[w.branch] and w not in ways]
        steps += [("close", w) for w in ways if not self.state.closed[w.branch]]
        minute = 0.0
        for action, switch in steps:
            branch = case.branches[switch.branch]
            end = minute + switching_min(branch)
            yield Operation(start=minute, end=end, action=action, target=branch.id)
            minute = end
        if load.control != "none":
            end = minute + pickup_min(case.settings)
            yield Operation(start=minute, end=end, action="pick_up", target=load.id, mw=mw)

    def _breach(self, operations: Sequence[Operation], load: Load) -> Breach | None:
        state = self.state.copy()
        state.loads.fresh_mw[:] = 0
        state.take_effect(operations)
        number = int(state.topology.island_of_bus[self.graph.bus_row[load.bus]])
        island = state.topology.islands[number]
        balance = take_balance(state).within(island)
        short = list(supply_breaches(state.network, island, balance))
        if breaches := short or inspect_island(state, island, balance, self.limits).flow_breaches:
            return worst(breaches)
        return None if load.control == "partial" else pickup_breaches(state).get(number)

    def _describe(self, probe: Probe) -> tuple[DarkReason, str]:
        if (breach := probe.breach) is None:
            return "not_worthwhile", self._why_not_worthwhile(probe)
        words = breach.words(self.state.network)
        closes = [op.target for op in probe.operations if op.action == "close"]
        trial = f"Fed through {closes[0]}" if closes else "With it on"
        return "voltage" if breach.rule in _VOLTAGE else "no_capacity", f"{trial}, {words}."

    def _why_not_worthwhile(self, probe: Probe) -> str:
        horizon_min = self.case.settings.horizon_min
        if not worth_per_mw(probe.load, 0, horizon_min):
            return "It could be restored, but the case gives it no value."
        if any(op.end - op.start >= horizon_min for op in probe.operations):
            return f"The switching would not be done by the horizon, minute {horizon_min:g}."
        if crews_too_late(self.state, probe.operations):
            return "It could be restored, but no crew is left to do the switching in time."
        return "It could be restored, but no way was found that gains more than it costs."

    @cached_property
    def _crewed(self) -> Sections:
        """The sections that there would be with a crew."""
        settings = self.case.settings
        if self.case.crew_count:
            return self.graph
        settings = settings.model_copy(update={"crews": 1})
        return find_sections(self.case.model_copy(update={"settings": settings}))

    def _why_faulted(self, load: Load) -> str:
        graph = self._crewed
        if graph.sections[graph.section_of_bus[graph.bus_row[load.bus]]].faulted:
            return "No switch parts it from the fault."
        return "Only a manual switch parts it from the fault, and there is no crew."

    @cached_property
    def _idle_formers(self) -> dict[int, str]:
        """For each section that only a stopped black-start unit could reach, that unit."""
        formers: dict[int, str] = {}
        for unit in sorted(self.case.units, key=lambda unit: -unit.rated_mw):
            home = self.graph.section_of_bus[self.graph.bus_row[unit.bus]]
            known = self.live[home] or home in self.via or home in formers
            tagged = ("units", unit.id) in self.outset.tagged
            if unit.black_start and not (known or tagged or self._barred(home)):
                formers |= dict.fromkeys((home, *self._ways_in([home])), unit.id)
        return formers

    def _why_unreached(self, section: int) -> tuple[DarkReason, str]:
        if unit := self._idle_formers.get(section):
            cause = "and no way was found for it to carry the load at a gain"
            return "no_capacity", f"Only black-start unit {unit} can reach it, {cause}."
        return "no_path", "No switching leads to it from a live source."

    def explain(self, load: Load, mw: float) -> tuple[DarkReason, str]:
        section = self.graph.section_of_bus[self.graph.bus_row[load.bus]]
        if self.graph.sections[section].faulted:
            return "faulted_section", self._why_faulted(load) + faults_left(
                self.state, self.graph.sections[section]
            )
        if section in self.held:
            return "no_path", "A crew's hold keeps its section dead."
        if not self.live[section] and section not in self.via:
            return self._why_unreached(section)
        if self.live[section] and load.control == "none":
            return "no_path", "It is off on a live bus, and has no breaker to close."
        path = self._path(section)
        if known := next((self.verdicts[s] for s in path if s in self.verdicts), None):
            return known
        if len(self.probes) >= MOST_PROBES:
            return "no_capacity", "More valuable load has used the supply that can reach it."
        # Load on the way comes on with it, so the first such section is what has to fit.
        for position, passed in enumerate(path[:-1]):
            rows = self.graph.sections[passed].loads
            if first := next(
                (x for r in rows if (x := self.case.loads[r]).control == "none" and x.mw), None
            ):
                path, load, mw = path[: position + 1], first, first.mw
                break
        operations = tuple(self._operations(path, load, mw))
        if any(map(self.outset.forbids, operations)):
            return "no_path", "Tagged equipment would have to be operated."
        supply = self.via[path[0]].other(path[0]) if path else section
        if self.state.topology.islands_at(self.graph.sections[supply].buses[:1]) & self.suspended:
            return "no_path", "Restoration is suspended on the island that would supply it."
        self.probes.append(Probe(load, mw, operations, self._breach(operations, load)))
        verdict = self._describe(self.probes[-1])
        if load.control == "none":
            self.verdicts[path[-1]] = verdict
        return verdict


def _off_mw(case: Case, state: GridState) -> list[tuple[int, float]]:
    """Rows of the loads that are off and by how much, most valuable first."""
    off = state.network.loads.mw - state.loads.served_mw
    rows = (off > MW_TOLERANCE / 10).nonzero()[0].tolist()
    rows.sort(key=lambda row: -worth_per_mw(case.loads[row], 0, case.settings.horizon_min))
    return [(row, round(float(off[row]), 9)) for row in rows]


def probe_darkness(outset: Outset, state: GridState) -> Darkness:
    """Give a reason for each load that is off in `state`, the last of a plan."""
    off = _off_mw(outset.case, state)
    if not off:
        return Darkness((), ())
    prober, dark = _Prober(outset, state), {}
    for row, mw in off:
        load = outset.case.loads[row]
        reason, detail = prober.explain(load, mw)
        customers = round(load.customers * mw / load.mw)
        dark[row] = DarkLoad(load=load.id, mw=mw, customers=customers, reason=reason, detail=detail)
    return Darkness(tuple(dark[row] for row in sorted(dark)), tuple(prober.probes))
