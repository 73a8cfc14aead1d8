"""Transformers: an ideal ratio at each winding, with the impedance between them."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

from drdss.solver.formats.draft import Draft, make
from drdss.solver.formats.psse.fields import code, pair, rating_mva, status
from drdss.solver.formats.psse.injections import add_end_shunt
from drdss.solver.formats.record import Record
from drdss.solver.formats.windings import add_star_point, tap_changer
from drdss.solver.model.case import Branch, Bus, TapChanger

Corrections = Mapping[int, Sequence[tuple[float, complex]]]

PAIRS = ("1-2", "2-3", "3-1")
WINDING_OUT = {2: 2, 3: 3, 4: 1}
"""By STAT, the only winding that is out of service."""
MOVES_RATIO, MOVES_ANGLE = (1, 2), (3, 5)
WATTS_PER_MW = 1e6
# Spreading a shunt over both ends moves a voltage by half of this. Real transformers stay below.
MOST_SPREAD_PU = 1e-3


class Transformer:
    def __init__(
        self, draft: Draft, record: Record, base_mva: float, corrections: Corrections
    ) -> None:
        self._draft, self._record = draft, record
        self._base_mva, self._corrections = base_mva, corrections

    def read(self) -> None:
        draft, record = self._draft, self._record
        if record.whole("K", 0):
            self._three_windings()
            return
        closed = bool(status(record, "STAT"))
        if ends := draft.buses_of(record, "I", "J", in_service=closed or draft.keeps_ties):
            z_pu = self._impedance_pu("1-2") * self._correction(1, ends[0])
            self._add(str(record.id), 1, (ends[0], ends[1]), z_pu, self._turns(2, ends[1]), closed)

    def _three_windings(self) -> None:
        draft, record = self._draft, self._record
        state, ends = status(record, "STAT", 4), dict[int, Bus]()
        closed = {n: bool(state) and WINDING_OUT.get(state) != n for n in (1, 2, 3)}
        for n, column in enumerate("IJK", 1):
            for bus in draft.buses_of(record, column, in_service=closed[n] or draft.keeps_ties):
                ends[n] = bus
        if not ends:
            return
        factors = [self._correction(n, ends[n]) if n in ends else 1 for n in (1, 2, 3)]
        by_pair = record.whole("ZCOD", 0) == 1
        z = [
            self._impedance_pu(p) * (f if by_pair else 1)
            for p, f in zip(PAIRS, factors, strict=True)
        ]
        star = add_star_point(draft, f"{record.id}_star", list(ends.values()))
        for n, bus in ends.items():
            z_pu = (sum(z) / 2 - z[n % 3]) * (1 if by_pair else factors[n - 1])
            self._add(f"{record.id}_w{n}", n, (bus, star), z_pu, 1, closed[n])

    def _add(
        self, name: str, n: int, ends: tuple[Bus, Bus], z_pu: complex, far: float, closed: bool
    ) -> None:
        """From winding `n`. The turns of the `far` one are moved across the impedance."""
        record, base_ohm = self._record, ends[0].kv ** 2 / self._base_mva
        ratio, z_ohm = self._turns(n, ends[0]) / far, z_pu * far**2 * base_ohm
        y_pu = self._magnetising_pu(ends[0]) if n == 1 else 0j
        if abs(y_pu.imag * z_pu) > MOST_SPREAD_PU:
            drawn_mva = -1j * y_pu.imag * self._base_mva
            add_end_shunt(self._draft, name, ends[0], drawn_mva, closed)
            y_pu = complex(y_pu.real)
        if y_us := y_pu * ratio**2 / base_ohm * 1e6:
            self._draft.notes.assume("A transformer's no-load current is half at each end.")
        branch = make(
            Branch,
            id=name,
            from_bus=ends[0].id,
            to_bus=ends[1].id,
            r_ohm=z_ohm.real,
            x_ohm=z_ohm.imag,
            g_us=y_us.real or None,
            b_us=y_us.imag or None,
            rating_mva=rating_mva(record, f"RATE{n}"),
            kind="transformer",
            closed=None if closed else False,
            ratio=None if ratio == 1 else ratio,
            shift_deg=math.fmod(record.number(f"ANG{n}", 0), 360) or None,
            tap=self._taps(n, ends[0], ratio),
            name=record.text("NAME"),
        )
        self._draft.branches.append(branch)

    def _nominal_pu(self, n: int, bus: Bus) -> float:
        return self._record.non_negative(f"NOMV{n}", 0) / bus.kv or 1

    def _windv(self, n: int, bus: Bus) -> float:
        """MATPOWER writes 0 for the nominal value."""
        nominal = bus.kv if code(self._record, "CW", 3) == 2 else 1
        return self._record.non_negative(f"WINDV{n}", 0) or nominal

    def _turns(self, n: int, bus: Bus) -> float:
        """In p.u. of the bus's voltage; CW says whether WINDV is that, kV, or p.u. of NOMV."""
        unit = (1, 1 / bus.kv, self._nominal_pu(n, bus))[code(self._record, "CW", 3) - 1]
        turns = self._windv(n, bus) * unit
        if not 0.1 <= turns <= 10:
            cause = f"gives {turns:.4g} times the voltage of bus {bus.id}; check CW and BASKV"
            raise self._record.fault(f"WINDV{n}", cause)
        return turns

    def _impedance_pu(self, windings: str) -> complex:
        """On the system's base. With CZ of 3, R is the load loss in watts and X the magnitude."""
        record, kind = self._record, code(self._record, "CZ", 3)
        r, x = record.number(f"R{windings}", 0), record.number(f"X{windings}")
        if kind == 1:
            return complex(r, x)
        own_mva = record.positive(f"SBASE{windings}", self._base_mva)
        if kind == 3:
            r /= WATTS_PER_MW * own_mva
            if abs(r) > abs(x):
                raise record.fault(f"R{windings}", f"is more loss than X{windings} allows")
            x = math.copysign(math.sqrt(x * x - r * r), x)
        return complex(r, x) * self._base_mva / own_mva

    def _magnetising_pu(self, bus: Bus) -> complex:
        """With CM of 2, MAG1 is the no-load loss in watts and MAG2 the exciting current."""
        stated = pair(self._record, "MAG1", "MAG2")
        if code(self._record, "CM", 2) == 1 or not stated:
            return stated
        mw = stated.real / WATTS_PER_MW
        mva = stated.imag * self._record.positive("SBASE1-2", self._base_mva)
        drawn = complex(mw, -math.sqrt(max(0, mva * mva - mw * mw)))
        return drawn / self._base_mva / max(self._nominal_pu(1, bus), 1e-3) ** 2

    def _correction(self, n: int, bus: Bus) -> complex:
        record = self._record
        if not (table := record.whole(f"TAB{n}", 0)):
            return 1
        if not (points := sorted(self._corrections.get(table, ()), key=lambda point: point[0])):
            reason = f"there is no impedance correction table {table}"
            self._draft.notes.leave_out("correction of transformer", str(record.id), reason)
            return 1
        # A table of angles is known by its range, also where the control is off.
        by_angle = abs(record.whole(f"COD{n}", 0)) in MOVES_ANGLE
        by_angle = by_angle or points[0][0] < 0.5 or points[-1][0] > 1.5
        at = record.number(f"ANG{n}", 0) if by_angle else self._turns(n, bus)
        for (low, at_low), (high, at_high) in pairwise(points):
            if low <= at < high:
                return at_low + (at_high - at_low) * (at - low) / (high - low)
        return points[0 if at < points[0][0] else -1][1]

    def _taps(self, n: int, bus: Bus, ratio: float) -> TapChanger | None:
        record = self._record
        control, count = record.whole(f"COD{n}", 0), record.whole(f"NTP{n}", 33)
        if control > 0:
            self._draft.notes.assume("The controls of transformers are not run.")
        lowest, highest = record.number(f"RMI{n}", 0.9), record.number(f"RMA{n}", 1.1)
        now = self._windv(n, bus)
        if abs(control) not in MOVES_RATIO or count < 2 or not lowest <= now <= highest:
            return None
        if (step := (highest - lowest) / (count - 1)) < 1e-9:
            return None
        below, above = (math.floor(span / step + 1e-3) for span in (now - lowest, highest - now))
        return tap_changer(
            self._draft, ratio, ratio * step / now, (below + 1, 1, below + above + 1)
        )
