"""A run of branches, as the linear estimate sees it."""

from math import inf
from typing import NamedTuple


class Leg(NamedTuple):
    """It lowers the squared p.u. voltage by r MW + x Mvar - boost."""

    r: float = 0.0
    x: float = 0.0
    boost: float = 0.0
    rating_mva: float = inf

    def backwards(self) -> "Leg":
        return Leg(self.r, self.x, -self.boost, self.rating_mva)


NO_LEG = Leg()
