"""Transformers as an ideal ratio and a pi section, by the models in pandapower's manual."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from drdss.solver.formats.draft import Draft, make
from drdss.solver.formats.record import Record
from drdss.solver.formats.windings import tap_changer
from drdss.solver.model.case import Branch, Bus, TapChanger
from drdss.solver.model.wording import quoted

SIDES = ("hv", "mv", "lv")
# The manual's names for the short-circuit tests between hv and mv, mv and lv, and lv and hv.
TESTS = {"hv": ("hv", "mv"), "mv": ("mv", "lv"), "lv": ("lv", "hv")}
# Converters write this rated power for "unlimited".
UNRATED_MVA = 99_999.0


@dataclass(frozen=True, slots=True)
class Tap:
    side: str
    factor: complex
    """Multiplies the rated voltage of its winding."""
    positions: tuple[int, int, int] | None = None
    """Present, lowest and highest, if each step adds the same to the ratio."""
    step: float = 0


@dataclass(frozen=True, slots=True)
class Windings:
    """A two-winding transformer, or one arm of a three-winding one."""

    id: str
    name: str | None
    mva: float
    rated_kv: tuple[float, float]
    z_pu: complex
    no_load_mva: complex
    shift_deg: float
    taps: Sequence[Tap]
    derating: float = 1
    from_lv: bool = False


def two_winding(draft: Draft, record: Record, ends: Sequence[Bus], closed: bool) -> None:
    count, mva = record.positive("parallel", 1), record.positive("sn_mva")
    windings = Windings(
        id=f"trafo{record.id}",
        name=record.text("name"),
        mva=mva * count,
        rated_kv=(record.positive("vn_hv_kv"), record.positive("vn_lv_kv")),
        z_pu=_short_circuit_pu(record, "vk_percent", "vkr_percent"),
        no_load_mva=_no_load_mva(record, mva) * count,
        shift_deg=record.number("shift_degree", 0),
        taps=[tap for name in ("tap", "tap2") if (tap := _tap(draft, record, name, ("hv", "lv")))],
        derating=record.positive("df", 1),
        from_lv=record.flag("drdss_from_lv", False),
    )
    draft.branches.append(_branch(draft, windings, ends[0], ends[1], closed))


def three_winding(draft: Draft, record: Record, ends: Sequence[Bus], closed: bool) -> None:
    """Three two-winding transformers that meet at a star point, which is at the high voltage."""
    mva = {side: record.positive(f"sn_{side}_mva") for side in SIDES}
    per_mva = {
        test: _short_circuit_pu(record, f"vk_{test}_percent", f"vkr_{test}_percent")
        / min(mva[side] for side in pair)
        for test, pair in TESTS.items()
    }
    star = draft.add_bus_between(f"trafo3w{record.id}_star", ends[0], ends[1], 0.5)
    tap, lossy = _tap(draft, record, "tap", SIDES), record.text("loss_side")
    for side, end in zip(SIDES, ends, strict=True):
        z = sum(per_mva[test] * (1 if side in pair else -1) for test, pair in TESTS.items()) / 2
        has_losses = side == (lossy if lossy in SIDES else "hv")
        windings = Windings(
            id=f"trafo3w{record.id}_{side}",
            name=record.text("name"),
            mva=mva[side],
            rated_kv=(record.positive("vn_hv_kv"), record.positive(f"vn_{side}_kv")),
            z_pu=z * mva[side],
            no_load_mva=_no_load_mva(record, mva[side]) if has_losses else 0j,
            shift_deg=record.number(f"shift_{side}_degree", 0),
            taps=[_on_arm(tap, record)] if tap and tap.side == side else [],
        )
        high, low = (end, star) if side == "hv" else (star, end)
        draft.branches.append(_branch(draft, windings, high, low, closed))


def _on_arm(tap: Tap, record: Record) -> Tap:
    outer, inner = ("hv", "lv") if tap.side == "hv" else ("lv", "hv")
    if record.flag("tap_at_star_point", False):
        return Tap(inner, 1 / tap.factor)
    return replace(tap, side=outer)


def _short_circuit_pu(record: Record, total: str, real: str) -> complex:
    z, r = record.number(total) / 100, record.number(real) / 100
    if abs(r) > abs(z):
        raise record.fault(real, f"must be at most {total} ({100 * z:g}), not {100 * r:g}")
    return complex(r, math.copysign(math.sqrt(z * z - r * r), z))


def _no_load_mva(record: Record, mva: float) -> complex:
    mw, total = record.number("pfe_kw", 0) / 1000, record.number("i0_percent", 0) / 100 * mva
    return complex(mw, math.sqrt(max(0, total * total - mw * mw)))


def _tap(draft: Draft, record: Record, name: str, sides: Sequence[str]) -> Tap | None:
    side = record.text(f"{name}_side")
    if side is None or not record.has(f"{name}_pos"):
        return None
    if side not in sides:
        raise record.fault(f"{name}_side", f"must be {' or '.join(sides)}, not {quoted(side)}")
    if name == "tap" and record.has("voltage_ratio"):  # From the characteristic table.
        angle = math.radians(record.number("angle_deg", 0))
        return Tap(side, cmath.rect(record.positive("voltage_ratio"), angle))
    if not record.has(f"{name}_neutral"):
        return None
    steps = record.number(f"{name}_pos") - record.number(f"{name}_neutral")
    step = record.number(f"{name}_step_percent", 0) / 100
    angle = math.radians(record.number(f"{name}_step_degree", 0))
    kind = _tap_kind(draft, record, name, off_neutral=bool(steps and (step or angle)))
    if kind is None:
        return None
    if kind == "Ideal" and (angle or abs(steps * step) <= 2):
        return Tap(side, cmath.rect(1, steps * angle or 2 * math.asin(steps * step / 2)))
    factor = 1 + cmath.rect(steps * step, angle)
    if kind == "Ideal" or factor.real < 0.1:
        raise record.fault(f"{name}_pos", "is further from neutral than any winding allows")
    even = step and not angle
    return Tap(side, factor, _positions(record, name) if even else None, step)


def _tap_kind(draft: Draft, record: Record, name: str, off_neutral: bool) -> str | None:
    column = f"{name}_changer_type"
    if column not in record.fields:  # pandapower 2
        return "Ideal" if record.flag(f"{name}_phase_shifter", False) else "Ratio"
    kind = record.text(column)
    if kind in ("Ratio", "Symmetrical", "Ideal"):
        return kind
    if kind not in (None, "None", "nan", "Tabular"):
        raise record.fault(column, f"must be Ratio, Symmetrical, Ideal or Tabular, not '{kind}'")
    if off_neutral and draft.options.untyped_taps is None:
        draft.notes.assume(
            "Tap positions without a tap_changer_type are ignored, as pandapower 3 ignores them.",
            "untyped_taps",
        )
    return "Ratio" if draft.options.untyped_taps else None


def _positions(record: Record, name: str) -> tuple[int, int, int] | None:
    columns = [f"{name}_{part}" for part in ("pos", "min", "max")]
    if not all(record.has(column) and record.number(column) % 1 == 0 for column in columns):
        return None
    position, *ends = map(record.whole, columns)
    return position, min(position, *ends), max(position, *ends)


def _branch(draft: Draft, windings: Windings, high: Bus, low: Bus, closed: bool) -> Branch:
    """It runs from the winding whose taps can move, so that they change nothing but the ratio."""
    buses = {"hv": high, "lv": low}
    rated = {"hv": windings.rated_kv[0] / high.kv, "lv": windings.rated_kv[1] / low.kv}
    turns = {
        s: math.prod((t.factor for t in windings.taps if t.side == s), start=1 + 0j) for s in buses
    }
    movable = next((tap for tap in windings.taps if tap.positions), None)
    from_lv = movable.side == "lv" if movable else windings.from_lv
    near, far = ("lv", "hv") if from_lv else ("hv", "lv")

    far_pu = rated[far] * abs(turns[far])
    ratio = rated[near] * abs(turns[near]) / far_pu
    lag_deg = windings.shift_deg + math.degrees(cmath.phase(turns["hv"] / turns["lv"]))
    kv_squared = (buses[near].kv * far_pu) ** 2
    z_ohm = windings.z_pu / windings.mva * kv_squared
    y_siemens = windings.no_load_mva.conjugate() / kv_squared
    t_to_pi = 1 + z_ohm * y_siemens / 4 or 1
    z_ohm, y_us = z_ohm * t_to_pi, y_siemens / t_to_pi * 1e6
    return make(
        Branch,
        id=windings.id,
        from_bus=buses[near].id,
        to_bus=buses[far].id,
        r_ohm=z_ohm.real,
        x_ohm=z_ohm.imag,
        g_us=y_us.real or None,
        b_us=y_us.imag or None,
        rating_mva=windings.mva * windings.derating if windings.mva < UNRATED_MVA else None,
        kind="transformer",
        closed=None if closed else False,
        ratio=ratio,
        shift_deg=math.fmod(lag_deg if near == "hv" else -lag_deg, 360) or None,
        tap=movable and _tap_changer(draft, movable, ratio),
        name=windings.name,
    )


def _tap_changer(draft: Draft, tap: Tap, ratio: float) -> TapChanger | None:
    per_step = ratio / abs(tap.factor) * tap.step
    return tap_changer(draft, ratio, per_step, tap.positions or (0, 0, 0))
