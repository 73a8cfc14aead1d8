"""The risk of new faults on the live grid, with the control that follows them.

Emergency control: protection trips the feeder, whose load stays off for `fault_outage_min`.
Corrective control: one switch opens to isolate the fault, and one closes to restore.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache

from drdss.solver.model.curves import AnyCurve, peak
from drdss.solver.planning.estimate.feeders import protective_links
from drdss.solver.planning.estimate.graph import Graph
from drdss.solver.planning.lower.order_trace import LiveState
from drdss.solver.planning.lower.sampling import expected_faults

CORRECTIVE_SWITCHINGS = 2


@lru_cache(maxsize=4)
def _section_rates(graph: Graph) -> list[list[AnyCurve]]:
    """By section, the fault rates of its branches, with the constant ones added up."""
    rates = []
    for section in graph.sections.sections:
        curves = [graph.case.branches[row].faults_per_hour for row in section.branches]
        steady = sum(curve for curve in curves if not isinstance(curve, tuple))
        rates.append([steady, *(c for c in curves if isinstance(c, tuple) and peak(c))])
    return rates


def _exposure(
    graph: Graph, fed: Iterable[tuple[int, int]], start_min: float, end_min: float
) -> float:
    """The expected number of faults in these sections and on the link (or -1) that feeds each."""
    rates, total = _section_rates(graph), 0.0
    for section, link in fed:
        feeding = (
            graph.case.branches[graph.links[link].branch].faults_per_hour if link >= 0 else 0.0
        )
        total += sum(
            expected_faults(rate, start_min, end_min) for rate in (feeding, *rates[section]) if rate
        )
    return total


def _fault_cost(graph: Graph, tripped_per_min: float, start_min: float, end_min: float) -> float:
    """The mean cost of a fault between two minutes, which trips load of this value."""
    settings = graph.case.settings
    outage_min = settings.fault_outage_min
    # Only what falls within the horizon counts, as with income.
    nearest, farthest = (min(settings.horizon_min - t, outage_min) for t in (end_min, start_min))
    cut_min = ((outage_min - nearest) ** 2 - (outage_min - farthest) ** 2) / 2
    if end_min > start_min:
        outage_min = (
            farthest if farthest == nearest else outage_min - cut_min / (end_min - start_min)
        )
    return tripped_per_min * outage_min + CORRECTIVE_SWITCHINGS * settings.switching_cost


def fault_loss(graph: Graph, states: Sequence[LiveState]) -> tuple[float, float]:
    """The faults expected from the first state to the horizon, and what they cost in all."""
    horizon_min = graph.case.settings.horizon_min
    faults = loss = 0.0
    for state, end_min in zip(states, [*(s.minute for s in states[1:]), horizon_min], strict=True):
        start_min, end_min = state.minute, min(end_min, horizon_min)
        if end_min <= start_min:
            continue
        value = {
            s: worth.between(start_min, end_min) / (end_min - start_min)
            for s, worth in state.served.items()
        }
        for section, (parent, _) in reversed(state.fed.items()):
            if parent >= 0:
                value[parent] += value[section]
        for head, fed in _feeders(graph, state).items():
            expected = _exposure(graph, fed, start_min, end_min)
            faults += expected
            loss += expected * _fault_cost(graph, value[head], start_min, end_min)
    return faults, loss


def _feeders(graph: Graph, state: LiveState) -> dict[int, list[tuple[int, int]]]:
    """By the section behind each protective switch, the sections and links that it guards."""
    protective = protective_links(graph)
    head_of: dict[int, int] = {}
    feeders = defaultdict(list)
    for section, (parent, link) in state.fed.items():
        head_of[section] = section if parent < 0 or protective[link] else head_of[parent]
        feeders[head_of[section]].append((section, link))
    return feeders
