"""What is on of each load, and rule 7: the extra that it draws for having been off."""

import copy
from collections.abc import Sequence
from typing import Self

import numpy as np

from drdss.solver.grid.arrays import Floats, Phasors, Rows, floats, rows, sum_by
from drdss.solver.grid.network import Loads
from drdss.solver.model.curves import SAME_MOMENT_MIN


class LoadState:
    """Arrays by load row. MW are nominal, before the profile and cold load, unless said."""

    def __init__(self, loads: Loads) -> None:
        self.table = loads
        self.served_mw = loads.served_mw.copy()
        self.connected = np.ones(len(loads.mw), dtype=np.bool_)
        """False from when its bus goes dead until it next comes on."""
        self.off_since_min = 0.0 - loads.off_min
        """When the part that is off went off; the mean by MW if it went in stages."""
        self.fresh_mw = np.zeros(len(loads.mw))
        """What came on at the present moment, with its cold load."""
        self.resume_cold(loads.cold_left)

    def resume_cold(self, cold_left: Sequence[tuple[int, float, float]]) -> None:
        """Replace the cold load that is on. Entries are as `cold_left` gives them."""
        self._surge_row: Rows = rows(row for row, _, _ in cold_left)
        self._surge_mw: Floats = floats(mw for _, _, mw in cold_left)
        self._surge_until_min: Floats = floats(until for _, until, _ in cold_left)

    def copy(self) -> Self:
        twin = copy.copy(self)
        vars(twin).update({k: v.copy() for k, v in vars(self).items() if isinstance(v, np.ndarray)})
        return twin

    def advance(self, minute: float) -> None:
        """Move on to a later moment."""
        self.fresh_mw[:] = 0
        if len(self._surge_row):
            self._keep_surges((self._surge_until_min > minute + SAME_MOMENT_MIN).nonzero()[0])

    def switch_on(self, rows: Rows, mw: Floats, minute: float) -> None:
        """Bring on `mw` more of each of `rows`."""
        factor = self.table.cold.factor_after(rows, minute - self.off_since_min[rows])
        lasts_min = self.table.cold.minutes[rows]
        self.served_mw[rows] += mw
        self.connected[rows] = True
        self.fresh_mw[rows] += mw * factor
        surging = (factor != 1) & (lasts_min > SAME_MOMENT_MIN)
        if surging.any():
            self._surge_row = np.append(self._surge_row, rows[surging])
            self._surge_mw = np.append(self._surge_mw, (mw * (factor - 1))[surging])
            self._surge_until_min = np.append(self._surge_until_min, minute + lasts_min[surging])

    def switch_off(self, rows: Rows, kept_share: float, minute: float) -> None:
        """Take off all but `kept_share` of each of `rows`, evenly from all that came on."""
        lost_mw = self.served_mw[rows] * (1 - kept_share)
        off_mw = np.maximum(self.table.mw[rows] - self.served_mw[rows], 0) + lost_mw
        newly_off = np.divide(lost_mw, off_mw, out=np.ones(len(rows)), where=off_mw > 0)
        self.off_since_min[rows] += newly_off * (minute - self.off_since_min[rows])
        self.served_mw[rows] *= kept_share
        self.fresh_mw[rows] *= kept_share
        if len(self._surge_row):
            self._surge_mw[np.isin(self._surge_row, rows)] *= kept_share
            self._keep_surges(self._surge_mw.nonzero()[0])

    def serve(self, row: int, mw: float, minute: float) -> None:
        """Pick up or shed one load until `mw` of it is on."""
        on_mw = float(self.served_mw[row])
        if mw > on_mw:
            self.switch_on(np.array([row]), np.array([mw - on_mw]), minute)
        elif on_mw > 0:
            self.switch_off(np.array([row]), max(mw, 0) / on_mw, minute)

    def demand_mva(self, minute: float) -> Phasors:
        """What each load draws if its bus is live, with its profile and cold load."""
        table, mw = self.table, self.served_mw
        if len(self._surge_row):
            mw = mw + sum_by(self._surge_row, self._surge_mw, len(mw))
        profile = table.profile.at(minute)
        demand = np.empty(len(mw), dtype=np.complex128)
        demand.real = mw * profile
        demand.imag = (mw * table.mvar_per_mw + table.bare_mvar) * profile
        return demand

    def served_customers(self) -> Floats:
        """Customers on supply, in proportion to the MW."""
        mw = self.table.mw
        share = np.divide(self.served_mw, mw, out=self.connected.astype(np.float64), where=mw > 0)
        customers: Floats = share * self.table.customers
        return customers

    def cold_left(self) -> list[tuple[int, float, float]]:
        """Row, minute until which, and extra MW, for each pickup that is still cold."""
        columns = (self._surge_row, self._surge_until_min, self._surge_mw)
        return list(zip(*(column.tolist() for column in columns), strict=True))

    def next_cold_end_min(self) -> float:
        return float(self._surge_until_min.min(initial=np.inf))

    def _keep_surges(self, kept: Rows) -> None:
        self._surge_row = self._surge_row[kept]
        self._surge_mw = self._surge_mw[kept]
        self._surge_until_min = self._surge_until_min[kept]
