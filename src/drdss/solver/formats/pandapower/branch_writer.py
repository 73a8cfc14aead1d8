"""Writes a case's buses and branches as pandapower's buses, lines, transformers and switches."""

import json
import math
from collections import Counter
from collections.abc import Mapping

from drdss.solver.formats.pandapower.frames import FREQUENCY_HZ, Frames, indices
from drdss.solver.formats.pandapower.transformers import UNRATED_MVA
from drdss.solver.formats.report import Notes
from drdss.solver.model.case import Branch, Bus, Case, Infeed, Load, Shunt, Unit

UNRATED_KA = 99_999.0
# pandapower starts from a DC flow, which divides by each reactance.
LEAST_X_OVER_R, LEAST_X_PU = 1e-6, 1e-7
# Iron loss alone turns very slightly capacitive on its way from a pi to a T.
NEGLIGIBLE_CHARGING = 1e-3
ELEMENT_TYPES = {"line": "l", "trafo": "t"}


def table_of(branch: Branch, kv: Mapping[str, float]) -> str:
    same_level = kv[branch.from_bus] == kv[branch.to_bus]
    if not same_level or branch.ratio != 1 or branch.shift_deg or branch.tap:
        return "trafo"
    if not (branch.r_ohm or branch.x_ohm or branch.g_us or branch.b_us):
        return "switch"
    return "trafo" if branch.kind == "transformer" else "line"


class BranchWriter:
    def __init__(self, case: Case, frames: Frames, notes: Notes) -> None:
        self._case, self._frames, self._notes = case, frames, notes
        self.kv = {bus.id: bus.kv for bus in case.buses}
        self._table = {branch.id: table_of(branch, self.kv) for branch in case.branches}
        self._index: dict[str, int] = {}
        for table in ("line", "trafo", "switch"):
            self._index |= indices(table, (b for b, its in self._table.items() if its == table))
        self._behind = self._buses_behind_switches()
        self.bus_index = indices("bus", (bus for bus in self.kv if bus not in self._behind))

    def write(self) -> None:
        for bus in self._case.buses:
            if bus.id not in self._behind:
                self._bus(bus)
        # These come first, so that the switches of other branches take the indices after theirs.
        for branch in self._case.branches:
            if self._table[branch.id] == "switch":
                element = self._behind[branch.to_bus][1] if branch.to_bus in self._behind else None
                self._switch(branch, branch.from_bus, element)
        for branch in self._case.branches:
            if self._table[branch.id] != "switch":
                (self._line if self._table[branch.id] == "line" else self._trafo)(branch)
                if branch.switch != "none":
                    self._switch(branch, branch.from_bus, branch)
                    self._switch(branch, branch.to_bus, branch)

    def _buses_behind_switches(self) -> dict[str, tuple[Branch, Branch]]:
        """Those that the reader put between a switch and its element, each with the two."""
        case, branches = self._case, {branch.id: branch for branch in self._case.branches}
        ends = [bus for branch in case.branches for bus in (branch.from_bus, branch.to_bus)]
        rows: tuple[Load | Infeed | Unit | Shunt, ...] = (
            *case.loads,
            *case.infeeds,
            *case.units,
            *case.shunts,
        )
        uses = Counter(ends) + Counter(row.bus for row in rows)
        found = {}
        for bus in case.buses:
            element_id, _, switch_id = bus.id.partition("_")
            element, switch = branches.get(element_id), branches.get(switch_id)
            if not element or not switch or uses[bus.id] != 2 or bus.faulted or bus.name:
                continue
            if (
                self._table[element_id] in ELEMENT_TYPES
                and element_id == f"{self._table[element_id]}{self._index[element_id]}"
                and switch_id == f"switch{self._index[switch_id]}"
                and self._table[switch_id] == "switch"
                and element.switch == "none"
                and switch.to_bus == bus.id
                and bus.id in (element.from_bus, element.to_bus)
                and switch.from_bus not in (element.from_bus, element.to_bus)
            ):
                found[bus.id] = switch, element
        return found

    def _end(self, bus_id: str) -> int:
        behind = self._behind.get(bus_id)
        return self.bus_index[behind[0].from_bus if behind else bus_id]

    def _bus(self, bus: Bus) -> None:
        point = {"coordinates": [bus.x, bus.y], "type": "Point"}
        self._frames.add(
            "bus",
            self.bus_index[bus.id],
            name=bus.name or bus.id,
            vn_kv=bus.kv,
            type="b",
            zone=None,
            in_service=True,
            geo=None if bus.x is None or bus.y is None else json.dumps(point),
            drdss_id=bus.id,
            drdss_faulted=bus.faulted,
            drdss_internal=bus.internal,
        )

    def _switch(self, branch: Branch, bus_id: str, element: Branch | None) -> None:
        own = element is branch
        self._frames.add(
            "switch",
            None if own else self._index[branch.id],
            bus=self._end(bus_id),
            element=self._index[element.id] if element else self._end(branch.to_bus),
            et=ELEMENT_TYPES[self._table[element.id]] if element else "b",
            type="CB" if branch.protection else None if branch.switch == "none" else "LBS",
            closed=branch.closed,
            z_ohm=0.0,
            in_ka=None if own else self._rating_ka(branch),
            drdss_fixed=branch.switch == "none",
            **_marks(branch),
        )

    def _line(self, branch: Branch) -> None:
        z_ohm = self._impedance_ohm(branch)
        self._frames.add(
            "line",
            self._index[branch.id],
            std_type=None,
            from_bus=self._end(branch.from_bus),
            to_bus=self._end(branch.to_bus),
            length_km=1.0,
            r_ohm_per_km=z_ohm.real,
            x_ohm_per_km=z_ohm.imag,
            c_nf_per_km=branch.b_us * 1000 / (2 * math.pi * FREQUENCY_HZ),
            g_us_per_km=branch.g_us,
            max_i_ka=self._rating_ka(branch) or UNRATED_KA,
            df=1.0,
            parallel=1,
            type=None,
            in_service=branch.closed or branch.switch != "none",
            geo=None,
            **_marks(branch),
        )

    def _trafo(self, branch: Branch) -> None:
        """Rated at its buses' voltages, as loadings are here; the ratio is all in the taps."""
        kv, mva = self.kv[branch.from_bus], branch.rating_mva or UNRATED_MVA
        rises = kv < self.kv[branch.to_bus]
        high, low = (branch.to_bus, branch.from_bus) if rises else (branch.from_bus, branch.to_bus)
        z_pu = self._impedance_ohm(branch) / kv**2
        y_pu = complex(branch.g_us, branch.b_us) / 1e6 * kv**2
        pi_to_t = 1 + z_pu * y_pu / 4 or 1
        if (y_pu * pi_to_t).imag > NEGLIGIBLE_CHARGING * abs(y_pu):
            self._charging(branch, y_pu)
            y_pu, pi_to_t = 0j, 1
        z_pu, y_pu = z_pu / pi_to_t, y_pu * pi_to_t
        self._frames.add(
            "trafo",
            self._index[branch.id],
            std_type=None,
            hv_bus=self._end(high),
            lv_bus=self._end(low),
            sn_mva=mva,
            vn_hv_kv=self.kv[high],
            vn_lv_kv=self.kv[low],
            vk_percent=math.copysign(abs(z_pu) * mva * 100, z_pu.imag),
            vkr_percent=z_pu.real * mva * 100,
            pfe_kw=y_pu.real * 1000,
            i0_percent=math.hypot(y_pu.real, min(0, y_pu.imag)) / mva * 100,
            shift_degree=0.0 - branch.shift_deg if rises else branch.shift_deg,
            tap_side="lv" if rises else "hv",
            **_taps(branch),
            tap_step_degree=0.0,
            tap_changer_type="Ratio",
            id_characteristic_table=None,
            tap_dependency_table=False,
            parallel=1,
            df=1.0,
            in_service=branch.closed or branch.switch != "none",
            drdss_from_lv=rises,
            **_marks(branch),
        )

    def _charging(self, branch: Branch, y_pu: complex) -> None:
        """pandapower's transformers cannot give reactive power, so shunts at their ends do."""
        for bus, share in ((branch.from_bus, 0.5 / branch.ratio**2), (branch.to_bus, 0.5)):
            row = shunt_row(self._end(bus), self.kv[bus], y_pu.conjugate() * share, 1, 1)
            name, used = f"Charging of {branch.id}", {"in_service": branch.closed}
            self._frames.add("shunt", None, **row | used, name=name, drdss_id=None)
        self._notes.leave_out("branches", branch.id, "its charging is written as two shunts")

    def _impedance_ohm(self, branch: Branch) -> complex:
        if branch.x_ohm:
            return complex(branch.r_ohm, branch.x_ohm)
        self._notes.leave_out("branches", branch.id, "a reactance of 0 is written as a tiny one")
        least_ohm = LEAST_X_PU * self.kv[branch.from_bus] ** 2
        return complex(branch.r_ohm, abs(branch.r_ohm) * LEAST_X_OVER_R or least_ohm)

    def _rating_ka(self, branch: Branch) -> float | None:
        return (branch.rating_mva or 0) / (math.sqrt(3) * self.kv[branch.from_bus]) or None


def shunt_row(bus: int, kv: float, drawn_mva: complex, step: int, most: int) -> dict[str, object]:
    return {
        "bus": bus,
        "q_mvar": drawn_mva.imag,
        "p_mw": drawn_mva.real,
        "vn_kv": kv,
        "step": step,
        "max_step": most,
        "in_service": True,
        "scaling": 1.0,
        "id_characteristic_table": None,
        "step_dependency_table": False,
    }


def _marks(branch: Branch) -> dict[str, object]:
    return {
        "name": branch.name or branch.id,
        "drdss_id": branch.id,
        "drdss_kind": branch.kind,
        "drdss_faulted": branch.faulted,
    }


def _taps(branch: Branch) -> dict[str, float | None]:
    """A fixed ratio is one step of a tap changer that has no range."""
    tap, off = branch.tap, branch.ratio - 1
    values: tuple[float | None, ...] = (1 if off else 0, 0, None, None, off * 100)
    if tap and tap.ratio_per_step:
        neutral = round(tap.position - off / tap.ratio_per_step, 10)
        values = (tap.position, neutral, tap.lowest, tap.highest, tap.ratio_per_step * 100)
    columns = ("tap_pos", "tap_neutral", "tap_min", "tap_max", "tap_step_percent")
    return dict(zip(columns, values, strict=True))
