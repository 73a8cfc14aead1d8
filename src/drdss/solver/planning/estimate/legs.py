"""A section reduced to a star: a hub that bears its load, and a leg to each of its ports."""

from collections.abc import Collection, Sequence
from math import inf
from typing import NamedTuple

from drdss.solver.model.case import Branch


class Leg(NamedTuple):
    """A run of branches. It lowers the squared p.u. voltage by r MW + x Mvar - boost."""

    r: float = 0.0
    x: float = 0.0
    boost: float = 0.0
    rating_mva: float = inf

    def then(self, other: "Leg") -> "Leg":
        r, x, boost, rating = other
        return Leg(self.r + r, self.x + x, self.boost + boost, min(self.rating_mva, rating))

    def backwards(self) -> "Leg":
        return Leg(self.r, self.x, -self.boost, self.rating_mva)


NO_LEG = Leg()

Wiring = Sequence[Sequence[tuple[int, Leg]]]
"""By bus row, its neighbours within its section and the leg to each."""


def branch_leg(branch: Branch, kv: float, loss_factor: float) -> Leg:
    """The linear DistFlow equation (Baran and Wu 1989), from `from_bus` to `to_bus`."""
    scale = 2 * loss_factor / (kv * kv)
    return Leg(
        max(branch.r_ohm, 0) * scale,
        max(branch.x_ohm, 0) * scale,
        1 / branch.ratio - branch.ratio,
        branch.rating_mva or inf,
    )


def reduce_section(
    wiring: Wiring, ports: Collection[int], draw: Sequence[complex]
) -> tuple[dict[int, Leg], float]:
    """The leg from the hub to each port, and the worst drop from the hub under the own load."""
    tree = _spanning_tree(wiring, _hub(wiring, ports, draw))
    flow = {bus: draw[bus] for bus in tree}
    for bus, (parent, _) in reversed(tree.items()):
        if parent >= 0:
            flow[parent] += flow[bus]
    drop = {-1: 0.0}
    for bus, (parent, (r, x, boost, _)) in tree.items():
        drop[bus] = drop[parent] + r * flow[bus].real + x * flow[bus].imag - boost

    legs = {-1: NO_LEG}
    for port in ports:
        unknown = []
        while port not in legs:
            unknown.append(port)
            port = tree[port][0]
        for bus in reversed(unknown):
            legs[bus] = legs[tree[bus][0]].then(tree[bus][1])
    return {port: legs[port] for port in ports}, max(drop.values())


def _spanning_tree(wiring: Wiring, root: int) -> dict[int, tuple[int, Leg]]:
    """Each bus's parent and the leg from it, parents first."""
    tree = {root: (-1, NO_LEG)}
    order = [root]
    for bus in order:
        for other, leg in wiring[bus]:
            if other not in tree:
                tree[other] = (bus, leg)
                order.append(other)
    return tree


def _hub(wiring: Wiring, ports: Collection[int], draw: Sequence[complex]) -> int:
    """The median of the ports, so that legs share little; load decides between equals."""
    first = min(ports)
    if len(ports) == 1:
        return first
    tree = _spanning_tree(wiring, first)
    total_mw = sum(draw[bus].real for bus in tree if draw[bus].real > 0)
    per_mw = 0.5 / total_mw if total_mw else 0.0
    weight = {bus: (bus in ports) + per_mw * max(draw[bus].real, 0) for bus in tree}
    half = sum(weight.values()) / 2
    for bus, (parent, _) in reversed(tree.items()):
        if weight[bus] >= half:
            return bus
        weight[parent] += weight[bus]
    return first
