"""The course of a switching order on the section graph: what is closed, and what is live."""

from collections.abc import Iterable

from drdss.solver.model.curves import value_at
from drdss.solver.model.plan import Operation
from drdss.solver.planning.estimate.graph import Graph


class Course:
    """Follows operations as they end. It trusts them: the rules are the replay's to check."""

    def __init__(self, graph: Graph) -> None:
        case = graph.case
        self.graph = graph
        self.closed = [link.closed for link in graph.links]
        self.link_number = {link.id: number for number, link in enumerate(graph.links)}
        self._formers = {unit.id: unit for unit in case.units if unit.black_start}
        self._online_min = {unit.id: 0.0 for unit in self._formers.values() if unit.running}

    def apply(self, operation: Operation) -> None:
        if operation.outcome == "failed":
            return
        if operation.action in ("open", "close") and operation.target in self.link_number:
            self.closed[self.link_number[operation.target]] = operation.action == "close"
        elif operation.action == "start" and operation.target in self._formers:
            unit = self._formers[operation.target]
            self._online_min[unit.id] = operation.end + unit.start_min

    def live(
        self, minute: float, around: Iterable[int] | None = None
    ) -> dict[int, tuple[int, int]]:
        """Each live section's parent and the link from it, parents first; a root has (-1, -1).

        With `around`, only the islands that hold those sections.
        """
        graph = self.graph
        buses = [i.bus for i in graph.case.infeeds if value_at(i.delivery_mw, minute) > 0]
        online = [
            self._formers[unit] for unit, since in self._online_min.items() if since <= minute
        ]
        buses += [unit.bus for unit in sorted(online, key=lambda unit: -unit.rated_mw)]
        fed: dict[int, tuple[int, int]] = {}
        roots = [graph.section_of(bus) for bus in buses]
        if around is not None:
            joined = self._joined_to(around)
            roots = [root for root in roots if root in joined]
        for root in roots:
            if root in fed or graph.sections.sections[root].faulted:
                continue
            fed[root], tree = (-1, -1), [root]
            for section in tree:
                for link, other in graph.neighbours[section]:
                    if self.closed[link] and other not in fed:
                        fed[other] = (section, link)
                        tree.append(other)
        return fed

    def _joined_to(self, sections: Iterable[int]) -> set[int]:
        queue = list(sections)
        joined = set(queue)
        for section in queue:
            for link, other in self.graph.neighbours[section]:
                if self.closed[link] and other not in joined:
                    joined.add(other)
                    queue.append(other)
        return joined
