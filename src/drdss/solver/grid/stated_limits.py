"""The limits that an island is held to."""

from dataclasses import dataclass

import numpy as np

from drdss.solver.grid.arrays import Floats
from drdss.solver.grid.cache import per_case
from drdss.solver.grid.network import Network


@dataclass(frozen=True, eq=False)
class Limits:
    """Arrays by row of the case's tables. They are shared: never write to them."""

    v_min_pu: Floats
    v_max_pu: Floats
    rating_mva: Floats
    """Infinite for a branch with no rating."""
    delivery_floor_mw: Floats
    """The least power to take as available at each infeed; 0 where its curve holds."""
    warnings: tuple[str, ...] = ()


@per_case
def stated_limits(network: Network) -> Limits:
    """The limits exactly as the case states them."""
    settings, buses = network.case.settings, len(network.bus_kv)
    return Limits(
        v_min_pu=np.full(buses, float(settings.v_min)),
        v_max_pu=np.full(buses, float(settings.v_max)),
        rating_mva=network.branches.rating_mva,
        delivery_floor_mw=np.zeros(len(network.infeed_bus)),
    )
