"""A moment in a restoration as a case of its own, whose minute 0 is that moment."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import TypeVar

from drdss.solver.grid.field_state import RELEASED, Whereabouts
from drdss.solver.grid.limits import starts_outside_limits
from drdss.solver.grid.network import compile_network
from drdss.solver.grid.state import GridState
from drdss.solver.model.base import Document
from drdss.solver.model.case import Branch, Case, Infeed, Load, Unit
from drdss.solver.model.crews import REPAIR_STEPS, Crew, RepairJob
from drdss.solver.model.curves import from_minute
from drdss.solver.model.plan import Operation

Row = TypeVar("Row", bound=Document)
Timed = TypeVar("Timed", bound=Operation)


def shifted(operations: Iterable[Timed], minutes: float) -> tuple[Timed, ...]:
    """The same operations, `minutes` later."""
    return tuple(
        op.model_copy(
            update={"start": round(op.start + minutes, 6), "end": round(op.end + minutes, 6)}
        )
        for op in operations
    )


def snapshot(state: GridState, horizon_min: float | None = None) -> Case:
    """What is known at the state's minute, with no timeline. By default it ends as before."""
    case, settings = state.network.case, state.network.case.settings
    allowance = settings.normal_state_allowance
    kept = {
        "horizon_min": horizon_min or settings.horizon_min - state.minute,
        "normal_state_allowance": starts_outside_limits(case) if allowance is None else allowance,
    }
    steps = state.shunt_step.tolist()
    tables = {
        "settings": settings.model_copy(update=kept),
        "branches": _branches(state),
        "loads": _loads(state),
        "infeeds": tuple(_infeeds(state)),
        "units": tuple(_units(state)),
        "shunts": tuple(_with(x, {"step": n}) for x, n in zip(case.shunts, steps, strict=True)),
        "timeline": (),
    }
    if state.field.crews or state.field.stages:
        tables |= {
            "crews": tuple(_crews(state)),
            "repairs": unfinished(case.repairs, state.field.stages),
        }
    if any(repair.bus for repair in case.repairs):
        buses = zip(case.buses, state.network.bus_faulted.tolist(), strict=True)
        tables["buses"] = tuple(_with(bus, {"faulted": faulted}) for bus, faulted in buses)
    return case.model_copy(update=tables)


def _with(row: Row, fields: Mapping[str, object]) -> Row:
    changed = {name: value for name, value in fields.items() if getattr(row, name) != value}
    return row.model_copy(update=changed) if changed else row


def _curves(row: Document, minute: float, *names: str) -> dict[str, object]:
    curves = {name: getattr(row, name) for name in names}
    return {
        n: from_minute(curve, minute) for n, curve in curves.items() if isinstance(curve, tuple)
    }


def _branches(state: GridState) -> tuple[Branch, ...]:
    branches, stated = (
        list(state.network.case.branches),
        compile_network(state.network.case).branches,
    )
    blocked, faulted = state.automation_blocked, state.network.branches.faulted
    changed = (state.closed != stated.closed) | (state.tap_position != stated.tap_position)
    changed |= (blocked != stated.automation_blocked) | (faulted != stated.faulted)
    changed[stated.failure_probability.stepped_rows + stated.faults_per_hour.stepped_rows] = True
    for row in changed.nonzero()[0].tolist():
        branch, closed, position = (
            branches[row],
            bool(state.closed[row]),
            int(state.tap_position[row]),
        )
        fields = _curves(branch, state.minute, "failure_probability", "faults_per_hour")
        if closed != branch.closed:
            fields |= {"closed": closed, "normally_closed": branch.is_normally_closed}
        if branch.faulted and not faulted[row]:
            fields["faulted"] = False
        if branch.automation:
            fields["automation_blocked"] = bool(blocked[row])
        if (tap := branch.tap) and position != tap.position:
            fields["ratio"] = branch.ratio + (position - tap.position) * tap.ratio_per_step
            fields["tap"] = _with(tap, {"position": position})
        branches[row] = _with(branch, fields)
    return tuple(branches)


def _loads(state: GridState) -> tuple[Load, ...]:
    cold_left = defaultdict(list)
    for row, until_min, extra_mw in state.loads.cold_left():
        cold_left[row].append((round(until_min - state.minute, 6), extra_mw))
    served, off_since = state.loads.served_mw.tolist(), state.loads.off_since_min.tolist()
    loads, stated = list(state.network.case.loads), state.network.loads
    changed = stated.served_stated | (state.loads.served_mw < stated.mw)
    changed[[*cold_left, *(row for row, _, _ in stated.cold_left)]] = True
    changed[stated.value.stepped_rows + stated.profile.stepped_rows] = True
    for row in changed.nonzero()[0].tolist():
        load = loads[row]
        fields = _curves(load, state.minute, "value", "profile")
        on_mw = min(served[row], load.mw)
        if on_mw < load.mw or load.served_mw is not None:
            fields |= {"served_mw": on_mw, "off_min": state.minute - off_since[row]}
        loads[row] = _with(load, fields | {"cold_left": tuple(cold_left.get(row, ()))})
    return tuple(loads)


def _infeeds(state: GridState) -> Iterator[Infeed]:
    columns = state.network.case.infeeds, state.delivery, state.delivery_floor_mw.tolist()
    for infeed, curve, floor_mw in zip(*columns, strict=True):
        yield _with(infeed, {"delivery_mw": floor_mw or from_minute(curve, state.minute)})


def _units(state: GridState) -> Iterator[Unit]:
    minute, normally = state.minute, state.network.units.normally_running.tolist()
    for row, unit in enumerate(state.network.case.units):
        online_min, output_mw = float(state.online_from_min[row]), float(state.set_output_mw[row])
        fields = _curves(unit, minute, "available_mw", "available_low_mw")
        fields["online_from_min"] = online_min - minute if math.isfinite(online_min) else None
        fields["output_mw"] = None if math.isnan(output_mw) else output_mw
        if (online_min < math.inf) != unit.running:
            fields |= {"running": not unit.running, "normally_running": normally[row]}
        for name in ("hot_start_until_min", "cold_start_from_min"):
            if (window_min := getattr(unit, name)) is not None:
                fields[name] = max(0.0, window_min - minute)
        if unit.mobile and (where := state.field.generators.get(row)):
            fields["mobile"] = _with(unit.mobile, _setting_out(where, minute))
        elif unit.mobile:
            fields["mobile"] = _with(unit.mobile, {"connected": True})
            fields["bus"] = state.network.id_of("buses", int(state.network.units.bus[row]))
        yield _with(unit, fields)


def _setting_out(where: Whereabouts, minute: float) -> dict[str, object]:
    """Whoever is idle sets out now: nothing says that it has gone anywhere since."""
    x, y = where.place or (None, None)
    return {"x": x, "y": y, "from_min": max(round(where.free_min - minute, 6), 0.0)}


def _crews(state: GridState) -> Iterator[Crew]:
    for crew, where in zip(state.network.case.crews, state.field.crews, strict=True):
        fields = _setting_out(where, state.minute) | {"bus": None}
        if crew.until_min is not None:
            left_min = max(round(crew.until_min - state.minute, 6), 0.0)
            fields |= {"until_min": left_min}
        yield _with(crew, fields)


def unfinished(repairs: Iterable[RepairJob], stages: Iterable[int]) -> tuple[RepairJob, ...]:
    """Each with the last of its steps that is done."""
    return tuple(
        _with(repair, {"done": REPAIR_STEPS[stage - 1] if stage else None})
        for repair, stage in zip(repairs, stages, strict=True)
        if stage < RELEASED
    )
