"""Faults that leave the same problem, so that one plan serves them all."""

from collections import defaultdict
from collections.abc import Mapping

from drdss.solver.grid.breakers import protective_switches
from drdss.solver.grid.cache import per_case
from drdss.solver.grid.network import compile_network
from drdss.solver.grid.sections import label_components
from drdss.solver.model.case import Case


@per_case
def equivalent_faults(case: Case) -> tuple[tuple[str, ...], ...]:
    """The ids of closed branches, grouped where they trip the same device and darken the same load.

    That is so where nothing between them can trip or be opened. A switch stands alone, since
    opening it isolates its own fault and leaves both its sections healthy. But if it is the only
    way to feed one of them, that section is lost with it. A fault that has a repair is no new one.
    """
    network = compile_network(case)
    trips = protective_switches(network)
    fixed = ("none",) if case.crew_count else ("none", "manual")
    ends = [network.buses_of("branches", row) for row in range(len(case.branches))]
    solid = {
        row
        for row, branch in enumerate(case.branches)
        if branch.closed and branch.switch in fixed and not trips[row]
    }
    label = label_components(len(case.buses), ((ends[row][0], ends[row][1]) for row in solid))
    links = {row: {label[bus] for bus in pair} for row, pair in enumerate(ends) if row not in solid}
    supplied = _source_buses(case)
    sources = {label[row] for row, bus in enumerate(case.buses) if bus.id in supplied}
    section = {row: label[ends[row][0]] for row in solid} | _only_ways_in(links, sources)
    repaired = {repair.branch for repair in case.repairs}
    groups: dict[int | str, list[str]] = {}
    for row, branch in enumerate(case.branches):
        if branch.closed:
            key = branch.id if branch.id in repaired else section.get(row, branch.id)
            groups.setdefault(key, []).append(branch.id)
    return tuple(map(tuple, groups.values()))


def _source_buses(case: Case) -> set[str]:
    """Where a source is, or a mobile generator may be brought."""
    buses = {infeed.bus for infeed in case.infeeds} | {unit.bus for unit in case.units}
    for unit in case.units:
        if unit.mobile:
            buses.update(unit.mobile.sites or (bus.id for bus in case.buses))
    return buses


def _only_ways_in(links: Mapping[int, set[int]], sources: set[int]) -> dict[int, int]:
    """Each link with no source and no tie beyond it, and the section that it leads into."""
    around = defaultdict[int, set[int]](set)
    for row, sections in links.items():
        for section in sections:
            around[section].add(row)
    found = {}
    tips = list(around)
    while tips:
        tip = tips.pop()
        if tip in sources or len(around[tip]) != 1:
            continue
        row = around[tip].pop()
        for above in links[row] - {tip}:
            found[row] = tip
            around[above].discard(row)
            tips.append(above)
    return found
