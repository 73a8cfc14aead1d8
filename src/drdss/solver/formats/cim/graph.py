"""Walks over the nodes of a network."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

Link = tuple[str, str]


def walk(links: Iterable[Link], starts: Iterable[str]) -> Iterator[Link]:
    """Each node that can be reached, after the node from which it is: `(node, from)`.

    A start that no earlier one has reached comes from itself.
    """
    neighbours: defaultdict[str, list[str]] = defaultdict(list)
    for one, other in links:
        neighbours[one].append(other)
        neighbours[other].append(one)
    seen: set[str] = set()
    for start in starts:
        queue = [(start, start)]
        for node, previous in queue:
            if node not in seen:
                seen.add(node)
                yield node, previous
                queue += [(beyond, node) for beyond in neighbours[node] if beyond not in seen]


def pieces(links: Iterable[Link], nodes: Iterable[str]) -> dict[str, str]:
    """For each node, one node that stands for all that are linked with it."""
    piece: dict[str, str] = {}
    for node, previous in walk(links, nodes):
        piece[node] = piece.get(previous, node)
    return piece
