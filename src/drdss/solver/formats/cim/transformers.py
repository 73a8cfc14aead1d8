"""Transformers. Each end is an ideal ratio at its terminal, with its impedances behind it."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from drdss.solver.formats.cim.branches import add_branch, attach
from drdss.solver.formats.cim.graph import walk
from drdss.solver.formats.cim.model import Resource
from drdss.solver.formats.cim.network import Network
from drdss.solver.formats.cim.ratings import PLACEHOLDER, rating_mva
from drdss.solver.formats.cim.taps import Tap, report_stray_taps, taps_of
from drdss.solver.formats.windings import add_star_point, tap_changer
from drdss.solver.model.case import Bus

HOUR_DEG = 30


@dataclass(frozen=True, slots=True)
class _Winding:
    bus: Bus
    kv: complex
    """Its voltage at no load when the core is at 1, after its taps."""
    z: complex = 0j
    """Ohms over the square of its rated kV; `y` is the inverse."""
    y: complex = 0j
    clock: int = 0
    movable: Tap | None = None


def read_transformers(network: Network) -> None:
    hours: dict[str, int] = {}
    transformers = network.model.every("PowerTransformer")
    network.read_each(transformers, lambda one: _read_transformer(network, one, hours))
    _apply_clocks(network, hours)
    report_stray_taps(network)


def _read_transformer(network: Network, transformer: Resource, hours: dict[str, int]) -> None:
    """`hours` gathers, by branch, how far the vector group makes its far end lag."""
    ends, terminals = _ends(network, transformer)
    buses, closed = attach(network, transformer, terminals)
    if not buses:
        return
    star_z = _from_mesh(network, ends)
    windings = [_winding(network, *parts) for parts in zip(ends, buses, star_z, strict=True)]
    rated = [(e.limit("ratedS", PLACEHOLDER / network.to_mw) or 0) * network.to_mw for e in ends]

    def add(branch_id: str, one: _Winding, other: _Winding, sides: Sequence[int]) -> None:
        # The branch runs from the winding whose taps move, so that they change only its ratio.
        near, far = (other, one) if other.movable and not one.movable else (one, other)
        whole = transformer if 0 in sides else None
        stated = rating_mva(network, whole, (terminals[side] for side in sides))
        nameplate = min((rated[side] for side in sides if rated[side] > 0), default=None)
        fields = {"closed": None if closed else False, "name": transformer.name}
        _add(network, branch_id, near, far, rating_mva=stated or nameplate, **fields)
        hours[branch_id] = far.clock - near.clock

    if len(ends) == 2:
        add(transformer.id, windings[0], windings[1], (0, 1))
        return
    star = add_star_point(network.draft, f"{transformer.id}_star", buses)
    core = _Winding(star, star.kv)
    for side, winding in enumerate(windings):
        add(f"{transformer.id}_{side + 1}", winding, core, (side,))


def _ends(network: Network, transformer: Resource) -> tuple[list[Resource], list[Resource]]:
    """Its ends in order, and the terminal of each."""
    model = network.model
    ends = list(model.referring("PowerTransformerEnd", "PowerTransformer", transformer.id))
    if len(ends) not in (2, 3):
        cause = f"has {len(ends)} of PowerTransformerEnd, where 2 or 3 are supported"
        if model.first("TransformerTank", "PowerTransformer", transformer.id):
            cause = "is made of tanks, one for each phase, which a balanced model cannot hold"
        raise transformer.fault(None, cause)
    ends.sort(key=lambda end: (end.number("endNumber", 1), -end.number("ratedU", 0)))
    own = {terminal.id: terminal for terminal in network.terminals(transformer)}
    terminals = []
    for end in ends:
        if (terminal := own.pop(end.fields.get("Terminal", ""), None)) is None:
            raise end.fault("Terminal", "must be a terminal of its transformer, and no other end's")
        terminals.append(terminal)
    return ends, terminals


def _per_kv_squared(network: Network, end: Resource) -> float:
    return (end.positive("ratedU") * network.to_kv) ** -2


def _from_mesh(network: Network, ends: Sequence[Resource]) -> list[complex]:
    """Each end's part of the impedances that distribution profiles give between pairs of ends."""
    star = [0j] * len(ends)
    if any(end.pair("r", "x") for end in ends):
        return star
    for end in ends:
        for mesh in network.model.referring(
            "TransformerMeshImpedance", "FromTransformerEnd", end.id
        ):
            z = mesh.pair("r", "x") * _per_kv_squared(network, end)
            pair = (end.id, mesh.fields.get("ToTransformerEnd"))
            star = [
                arm + z / (2 if e.id in pair else -2) for arm, e in zip(star, ends, strict=True)
            ]
    if not any(star) and not any(end.has("x") or end.has("StarImpedance") for end in ends):
        raise ends[0].fault("x", "is missing, and so is a mesh or star impedance")
    return star


def _winding(network: Network, end: Resource, bus: Bus, mesh_z: complex) -> _Winding:
    model, scale = network.model, _per_kv_squared(network, end)
    core = model.target(end, "CoreAdmittance")
    core = core or model.first("TransformerCoreAdmittance", "TransformerEnd", end.id)
    z = (model.target(end, "StarImpedance") or end).pair("r", "x") + mesh_z / scale
    y = (core or end).pair("g", "b")
    winding = _Winding(bus, scale**-0.5, clock=end.whole("phaseAngleClock", 0))
    taps = taps_of(network, end)
    if len(taps) > 2:
        raise end.fault(None, f"has {len(taps)} tap changers, where at most 2 are expected")
    for tap in taps:
        r, x, g, b = tap.deviations
        z = complex(z.real * r, tap.x_ohm if tap.x_ohm and z.imag else z.imag * x)
        y = complex(y.real * g, y.imag * b)
        movable = winding.movable or (tap if tap.positions else None)
        winding = replace(winding, kv=winding.kv * tap.factor, movable=movable)
    return replace(winding, z=z * scale, y=y / scale)


def _add(network: Network, branch_id: str, near: _Winding, far: _Winding, **fields: object) -> None:
    turns, kv_squared = near.kv / far.kv, abs(far.kv) ** 2
    tap = None
    if near.movable and near.movable.positions:
        ratio = abs(turns) * far.bus.kv / near.bus.kv
        per_step = ratio / abs(near.movable.factor) * near.movable.step
        tap = tap_changer(network.draft, ratio, per_step, near.movable.positions)
    add_branch(
        network,
        branch_id,
        (near.bus, far.bus),
        (near.z + far.z) * kv_squared,
        (near.y + far.y) / kv_squared,
        abs(turns),
        kind="transformer",
        shift_deg=math.degrees(cmath.phase(turns)) or None,
        tap=tap,
        **fields,
    )


def _apply_clocks(network: Network, hours: dict[str, int]) -> None:
    """Tools that ignore vector groups export ones that could not be run in parallel."""
    branches = network.draft.branches
    closed = [branch for branch in branches if branch.closed]
    lag: dict[tuple[str, str], int] = {}
    for branch in closed:
        lag[branch.from_bus, branch.to_bus] = hours.get(branch.id, 0)
        lag[branch.to_bus, branch.from_bus] = -hours.get(branch.id, 0)
    clock: dict[str, int] = {}
    for bus, previous in walk(lag, network.draft.buses):
        clock[bus] = clock.get(previous, 0) + lag.get((previous, bus), 0)
    if any((clock[b.to_bus] - clock[b.from_bus] - hours.get(b.id, 0)) % 12 for b in closed):
        network.draft.notes.warn(
            "The vector groups (phaseAngleClock) contradict each other around a closed loop, so "
            "all are ignored. Check the phase angle before any two transformers are paralleled."
        )
        return
    for row, branch in enumerate(branches):
        if turn := hours.get(branch.id, 0) % 12:
            shift_deg = math.remainder(branch.shift_deg + HOUR_DEG * turn, 360)
            branches[row] = branch.model_copy(update={"shift_deg": shift_deg})
