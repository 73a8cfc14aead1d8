"""A rule of thumb for storms, as first-level FLISR has it, to compare plans with.

It isolates, then back-feeds whatever gives most value per minute and fits with its cold load: by
remote control first, then with crews, and again as cold load ends. It moves no live load.
"""

from bisect import bisect_left
from dataclasses import dataclass

from drdss.solver.grid.arrays import rows
from drdss.solver.grid.dispatch import take_balance
from drdss.solver.grid.inspection import inspect_island
from drdss.solver.grid.limits import operating_limits
from drdss.solver.grid.network import compile_network
from drdss.solver.grid.sections import Switch, find_sections, label_components
from drdss.solver.grid.snapshot import shifted, snapshot
from drdss.solver.grid.state import GridState
from drdss.solver.grid.view import state_at
from drdss.solver.model.case import Case
from drdss.solver.model.plan import Operation
from drdss.solver.model.worth import worth_per_mw


@dataclass(frozen=True)
class _Feed:
    """Dead sections brought on by one close, after the opens around them."""

    sections: list[int]
    operations: list[Operation]
    """The close is last."""
    crews_free_min: list[float]
    value_per_min: float


class _Greedy:
    """Its clock stands still, so that all cold load counts at once."""

    def __init__(self, case: Case) -> None:
        self.case, self.graph = case, find_sections(case)
        self.limits = operating_limits(case)
        self.state = GridState(compile_network(case), "plan", self.limits.delivery_floor_mw)
        self.worth = _section_worth(case)
        live = self.state.topology.live
        self.live_min = {n: 0.0 for n, s in enumerate(self.graph.sections) if live[s.buses[0]]}
        self.opened_min: dict[Switch, float] = {}
        self.crews_free_min = [0.0] * case.settings.crews
        self.fitting: dict[tuple[Switch, tuple[int, ...]], int] = {}
        self.order: list[Operation] = []

    def run(self) -> list[Operation]:
        while feed := self._best():
            self.state.take_effect(feed.operations)
            self.order += feed.operations
            self.crews_free_min = feed.crews_free_min
            self.live_min |= dict.fromkeys(feed.sections, feed.operations[-1].end)
            ended = {self.state.network.target_row(op): op.end for op in feed.operations}
            opened = (w for w in self._around(feed.sections) if w.branch in ended)
            self.opened_min |= {switch: ended[switch.branch] for switch in opened}
        return sorted(self.order, key=lambda op: (op.start, op.action != "open"))

    def _best(self) -> _Feed | None:
        """What fitted earlier is an upper limit, so only the leading offer is checked again."""
        offers = {w: part for w in self.graph.switches if (part := self._dead_part(w))}
        feeds = {
            w: self._feed(w, part[: self.fitting.get((w, part))]) for w, part in offers.items()
        }
        checked = set()
        while feeds:
            tie = max(feeds, key=lambda switch: feeds[switch].value_per_min)
            if feeds[tie].value_per_min <= 0 or tie in checked:
                return feeds[tie] if feeds[tie].value_per_min > 0 else None
            checked.add(tie)
            count = self.fitting[tie, offers[tie]] = self._most_that_fit(tie, feeds[tie].sections)
            feeds[tie] = self._feed(tie, offers[tie][:count])
        return None

    def _dead_part(self, tie: Switch) -> tuple[int, ...]:
        """The sound sections that an open switch could bring on, nearest first."""
        dead = [end for end in (tie.from_section, tie.to_section) if end not in self.live_min]
        if tie.faulted or self.state.closed[tie.branch] or len(dead) != 1:
            return ()
        part = [section for section in dead if _is_sound(self.case, section)]
        for section in part:
            for switch in self._around([section]):
                other = switch.other(section)
                passable = self.state.closed[switch.branch] and not switch.faulted
                if passable and other not in part and _is_sound(self.case, other):
                    part.append(other)
        return tuple(part)

    def _around(self, sections: list[int]) -> list[Switch]:
        numbers = (n for section in sections for n in self.graph.sections[section].switches)
        return [self.graph.switches[number] for number in dict.fromkeys(numbers)]

    def _feed(self, tie: Switch, part: tuple[int, ...]) -> _Feed:
        sections, crews = list(part), sorted(self.crews_free_min)
        if not sections:
            return _Feed([], [], crews, 0.0)
        around = self._around(sections)
        bounds = [w for w in around if w.faulted or not {w.from_section, w.to_section} <= {*part}]
        opens = [self._step("open", w, crews) for w in bounds if self.state.closed[w.branch]]
        isolated = [*(op.end for op in opens), *(self.opened_min.get(w, 0.0) for w in around)]
        ready_min = max(self.live_min[tie.other(part[0])], self.opened_min.get(tie, 0.0))
        close = self._step("close", tie, crews, ready_min, max(isolated))
        value, settings = sum(self.worth[section] for section in part), self.case.settings
        left = 1 - close.end / settings.horizon_min
        pays = value * left > (len(opens) + 1) * settings.switching_cost
        return _Feed(sections, [*opens, close], crews, pays * value / close.end)

    def _step(
        self,
        action: str,
        switch: Switch,
        crews: list[float],
        start_min: float = 0,
        end_min: float = 0,
    ) -> Operation:
        """As early as it can be. A manual switch takes the first of the `crews` to be free."""
        branch = self.case.branches[switch.branch]
        start_min = max(start_min, end_min - branch.operate_min)
        if branch.switch == "manual":
            start_min = max(start_min, crews[0])
            crews[:] = sorted([*crews[1:], start_min + branch.operate_min])
        end_min = start_min + branch.operate_min
        return Operation(start=start_min, end=end_min, action=action, target=branch.id)

    def _most_that_fit(self, tie: Switch, sections: list[int]) -> int:
        def breaks_a_limit(count: int) -> bool:
            state = self.state.copy()
            state.take_effect(self._feed(tie, tuple(sections[:count])).operations)
            island = state.topology.island_at(self.graph.sections[sections[0]].buses[0])
            found = inspect_island(state, island, take_balance(state).within(island), self.limits)
            return bool(found.supply_breaches or found.flow_breaches or island.parallels)

        if not breaks_a_limit(len(sections)):
            return len(sections)
        return bisect_left(range(1, len(sections)), True, key=breaks_a_limit)


def greedy_order(case: Case) -> list[Operation]:
    """For a radial network with no units, whose loads come on with their buses."""
    no_crews = case.settings.model_copy(update={"crews": 0})
    order = _Greedy(case.model_copy(update={"settings": no_crews})).run()
    minute = max((op.end for op in order), default=0.0)
    while minute < case.settings.horizon_min:
        state = state_at(case, order, minute)
        more = shifted(_Greedy(snapshot(state)).run(), minute)
        order += more
        minute = max((op.end for op in more), default=state.loads.next_cold_end_min())
    return order


def unavoidable_cost(case: Case) -> float:
    """The cost of the load that no switching can reach."""
    graph, live = find_sections(case), GridState(compile_network(case)).topology.live
    on = live[rows(section.buses[0] for section in graph.sections)].tolist()
    usable = [fed or _is_sound(case, number) for number, fed in enumerate(on)]
    ends = ((w.from_section, w.to_section) for w in graph.switches if not w.faulted)
    region = label_components(len(on), (pair for pair in ends if all(usable[s] for s in pair)))
    reached = {number for number, fed in zip(region, on, strict=True) if fed}
    return sum(w for w, n in zip(_section_worth(case), region, strict=True) if n not in reached)


def _is_sound(case: Case, dead_section: int) -> bool:
    section = find_sections(case).sections[dead_section]
    return not (section.faulted or section.infeeds)


def _section_worth(case: Case) -> list[float]:
    worth = [load.mw * worth_per_mw(load, 0, case.settings.horizon_min) for load in case.loads]
    return [sum(worth[row] for row in section.loads) for section in find_sections(case).sections]
