"""Opens that cannot wait: they end a breach of the topology rules that stands at minute 0."""

from dataclasses import replace

from drdss.solver.grid.network import FIELD_WORK
from drdss.solver.grid.sections import find_sections
from drdss.solver.model.plan import Operation
from drdss.solver.planning.durations import switching_min
from drdss.solver.planning.outset import Outset
from drdss.solver.planning.repairs.staffing import staffed


def with_first_aid(outset: Outset) -> Outset:
    """Begin by opening live loops that are not normal, and cutting off back-fed infeeds."""
    case, state = outset.case, outset.settled()
    delivering = state.infeed_available_mw() > 0
    if not any(i.parallels or not delivering[i.infeeds].all() for i in state.topology.islands):
        return outset

    from scipy.cluster.hierarchy import DisjointSet

    graph = find_sections(case)
    joined = DisjointSet(range(-1, len(graph.sections)))
    back_fed = set()
    for number, section in enumerate(graph.sections):
        if delivering[list(section.infeeds)].any():
            joined.merge(-1, number)
        elif section.infeeds:
            back_fed.add(number)

    def keep_first(number: int) -> tuple[bool, bool, bool]:
        branch = case.branches[graph.switches[number].branch]
        return (
            ("branches", branch.id) not in outset.tagged,
            not branch.is_normally_closed,
            branch.switch == "remote",
        )

    ends = (op.end for op in outset.under_way if op.action not in FIELD_WORK)
    opens, minute = [], max(ends, default=0.0)
    for switch in (graph.switches[n] for n in sorted(range(len(graph.switches)), key=keep_first)):
        branch, sides = case.branches[switch.branch], (switch.from_section, switch.to_section)
        live = state.topology.live[graph.bus_row[branch.from_bus]]
        if not (live and state.closed[switch.branch]):
            continue
        if (not back_fed.isdisjoint(sides) or not joined.merge(*sides)) and (
            "branches",
            branch.id,
        ) not in outset.tagged:
            end = minute + switching_min(branch)
            opens.append(Operation(start=minute, end=end, action="open", target=branch.id))
            minute = end
    return replace(outset, committed=(*outset.committed, *staffed(case, outset.under_way, opens)))
