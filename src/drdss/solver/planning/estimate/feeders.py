"""Feeders: what goes off together when protection clears a fault."""

from functools import lru_cache

from drdss.solver.grid.breakers import protective_switches
from drdss.solver.grid.network import compile_network
from drdss.solver.planning.estimate.forest import Forest
from drdss.solver.planning.estimate.graph import Graph


@lru_cache(maxsize=4)
def protective_links(graph: Graph) -> list[bool]:
    by_branch = protective_switches(compile_network(graph.case)).tolist()
    return [by_branch[link.branch] for link in graph.links]


def feeder_head(forest: Forest, section: int) -> int:
    """The section just behind the nearest protective switch upstream, or else the root."""
    protective = protective_links(forest.graph)
    *fed, root = forest.lineage(section)
    return next((step for step in fed if protective[forest.via[step]]), root)
