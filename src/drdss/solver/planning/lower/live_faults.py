"""The risk of new faults on the live grid, with the control that follows them.

Emergency control: protection trips the feeder, whose load stays off for `fault_outage_min`.
Corrective control: one switch opens to isolate the fault, and one closes to restore.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from math import inf

from drdss.solver.model.case import Settings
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


def fault_loss(graph: Graph, states: Sequence[LiveState]) -> tuple[float, float]:
    """The faults expected from the first state to the horizon, and what they cost in all."""
    settings = graph.case.settings
    corrective_cost = CORRECTIVE_SWITCHINGS * settings.switching_cost
    faults = loss = 0.0
    for state, start_min, end_min in _stretches(settings, states):
        # As with income, only what falls within the horizon counts.
        off_min = min(settings.fault_outage_min, settings.horizon_min - (start_min + end_min) / 2)
        worth = {section: on.between(start_min, end_min) for section, on in state.served.items()}
        for section, (parent, _) in reversed(state.fed.items()):
            if parent >= 0:
                worth[parent] += worth[section]
        for head, fed in _feeders(graph, state).items():
            expected = _exposure(graph, fed, start_min, end_min)
            faults += expected
            loss += expected * (worth[head] * off_min / (end_min - start_min) + corrective_cost)
    return faults, loss


def _stretches(
    settings: Settings, states: Sequence[LiveState]
) -> Iterator[tuple[LiveState, float, float]]:
    """Each state with its minutes, split where the horizon begins to cut an outage short."""
    cut_min = settings.horizon_min - settings.fault_outage_min
    for state, next_min in zip(states, [*(s.minute for s in states[1:]), inf], strict=True):
        end_min = min(next_min, settings.horizon_min)
        for begin, end in (
            (state.minute, min(end_min, cut_min)),
            (max(state.minute, cut_min), end_min),
        ):
            if begin < end:
                yield state, begin, end


def _feeders(graph: Graph, state: LiveState) -> dict[int, list[tuple[int, int]]]:
    """By the section behind each protective switch, the sections and links that it guards."""
    protective = protective_links(graph)
    head_of: dict[int, int] = {}
    feeders = defaultdict(list)
    for section, (parent, link) in state.fed.items():
        head_of[section] = section if parent < 0 or protective[link] else head_of[parent]
        feeders[head_of[section]].append((section, link))
    return feeders
