"""Transformers, as an ideal ratio and a pi section. Each branch runs from its tapped winding."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from drdss.solver.formats.draft import Draft
from drdss.solver.formats.pgm.branches import add_branch, is_on, terminals
from drdss.solver.formats.record import Record
from drdss.solver.formats.windings import add_star_point, tap_changer
from drdss.solver.model.case import Bus

DEGREES_PER_HOUR = 30
PAIRS = ("12", "13", "23")


class Taps:
    """Positions run from `tap_min` to `tap_max`, either up or down, as the voltage rises."""

    def __init__(self, record: Record, sides: int) -> None:
        self._record, self.side = record, record.whole("tap_side", 0)
        if not 0 <= self.side < sides:
            raise record.fault("tap_side", f"must be from 0 to {sides - 1}, not {self.side}")
        self._nominal = record.whole("tap_nom", 0)
        self._ends = {end: record.whole(f"tap_{end}", self._nominal) for end in ("min", "max")}
        lowest, highest = sorted(self._ends.values())
        position = min(max(record.whole("tap_pos", self._nominal), lowest), highest)
        self.positions = position, lowest, highest
        rising = self._ends["max"] > self._ends["min"]
        self.step_volts = record.number("tap_size", 0) * (1 if rising else -1)

    def volts(self, side: int) -> float:
        added = (self.positions[0] - self._nominal) * self.step_volts * (side == self.side)
        rated = self._record.positive(f"u{side + 1}")
        if rated + added < rated / 10:
            raise self._record.fault("tap_pos", "is further from tap_nom than any winding allows")
        return rated + added

    def at_position(self, field: str) -> float:
        """A value that changes evenly from the nominal tap to the one given for either end."""
        rated, steps = self._record.number(field), self.positions[0] - self._nominal
        for end, position in self._ends.items():
            if steps * (span := position - self._nominal) > 0:
                return rated + (self._record.number(f"{field}_{end}", rated) - rated) * steps / span
        return rated


@dataclass(frozen=True, slots=True)
class Winding:
    """Seen from winding `side`, through to one that is at `far_pu` of its bus's voltage."""

    side: int
    va: float
    uk: float
    pk_watts: float
    lag_hours: int
    far_pu: float = 1
    magnetised: bool = True


def read_transformer(draft: Draft, record: Record) -> None:
    taps = Taps(record, 2)
    ends, closed = terminals(draft, record, bool(record.number("i0", 0) or record.number("p0", 0)))
    if not ends:
        return
    near, far = taps.side, 1 - taps.side
    winding = Winding(
        side=near,
        va=record.positive("sn"),
        uk=taps.at_position("uk"),
        pk_watts=taps.at_position("pk"),
        lag_hours=record.whole("clock", 0) * (far - near),
        far_pu=taps.volts(far) / 1000 / ends[far].kv,
    )
    _add(draft, record, taps, winding, (ends[near], ends[far]), closed)


def read_three_winding_transformer(draft: Draft, record: Record) -> None:
    taps, sides = Taps(record, 3), (1, 2, 3)
    closed = [is_on(record, f"status_{n}") for n in sides]
    ends = [bus for n in sides for bus in draft.buses_of(record, f"node_{n}")]
    if len(ends) < len(sides):
        return
    va = {str(n): record.positive(f"sn_{n}") for n in sides}
    tested_va = {pair: min(va[side] for side in pair) for pair in PAIRS}
    uk = {pair: taps.at_position(f"uk_{pair}") / tested_va[pair] for pair in PAIRS}
    pk = {pair: taps.at_position(f"pk_{pair}") / tested_va[pair] ** 2 for pair in PAIRS}
    star = add_star_point(draft, f"{record.table}{record.id}_star", ends)
    for side, name in enumerate(va):
        share = {pair: 0.5 if name in pair else -0.5 for pair in PAIRS}
        winding = Winding(
            side=side,
            va=va[name],
            uk=sum(uk[pair] * share[pair] for pair in PAIRS) * va[name],
            pk_watts=sum(pk[pair] * share[pair] for pair in PAIRS) * va[name] ** 2,
            lag_hours=-record.whole(f"clock_1{name}", 0),
            magnetised=side == 0,
        )
        arm = f"{record.table}{record.id}_{name}"
        _add(draft, record, taps, winding, (ends[side], star), closed[side], id=arm)


def _add(
    draft: Draft,
    record: Record,
    taps: Taps,
    winding: Winding,
    ends: Sequence[Bus],
    closed: bool,
    **fields: object,
) -> None:
    # The voltage that the impedance is referred to, behind the branch's ideal ratio.
    volts, va = ends[0].kv * 1000 * winding.far_pu, winding.va
    r_pu, watts = winding.pk_watts / va, record.number("p0", 0) * winding.magnetised
    x_pu = math.copysign(math.sqrt(max(0, winding.uk**2 - r_pu**2)), winding.uk)
    no_load_va = record.number("i0", 0) * va * winding.magnetised
    y_siemens = complex(watts, -math.sqrt(max(0, no_load_va**2 - watts**2))) / volts**2
    ratio, tap = taps.volts(winding.side) / volts, None
    if winding.side == taps.side and taps.step_volts and taps.positions[1] < taps.positions[2]:
        tap = tap_changer(draft, ratio, taps.step_volts / volts, taps.positions)
    add_branch(
        draft,
        record,
        ends,
        closed,
        complex(r_pu, x_pu) * volts**2 / va,
        y_siemens,
        rating_mva=va / 1e6,
        kind="transformer",
        ratio=ratio,
        shift_deg=math.fmod(winding.lag_hours * DEGREES_PER_HOUR, 360) or None,
        tap=tap,
        **fields,
    )
