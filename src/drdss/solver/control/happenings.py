"""Folding the field events that are not operations. None of them can fail here."""

import math

from drdss.solver.control.field_news import drop_repairs, hear_crew, hear_estimate, repair_in_hand
from drdss.solver.control.incident import forecast_changes
from drdss.solver.control.positions import as_steps
from drdss.solver.control.subjects import subjects
from drdss.solver.control.tally import Tally
from drdss.solver.control.tripping import trip
from drdss.solver.control.work import find_under_way
from drdss.solver.model import events as e
from drdss.solver.model.curves import SAME_MOMENT_MIN, Steps, value_at
from drdss.solver.model.incident import ChangeKind, Device, Restriction
from drdss.solver.model.options import Outage
from drdss.solver.model.orders import Forecast


def revise_supply(tally: Tally, event: e.DeliveryRevised | e.Delivered) -> None:
    """Islands follow at the next `settle`, together with the operations that end now."""
    row, minute = tally.grid.network.row_of["infeeds"][event.infeed], tally.grid.minute
    supply = tally.supplies[row]
    if isinstance(event, e.DeliveryRevised):
        plan_mw = delivery_mw = as_steps(event.delivery_mw)
    else:
        plan_mw, delivery_mw = supply.plan_mw, _as_delivered(supply.plan_mw, minute, event.mw)
    minutes = [minute, *(t for t, _ in (*delivery_mw, *supply.delivery_mw) if t > minute)]
    if any(value_at(delivery_mw, t) != value_at(supply.delivery_mw, t) for t in minutes):
        tally.note(event, "delivery")
    elif plan_mw == supply.plan_mw:
        return
    tally.deliver(row, delivery_mw, plan_mw)


def _as_delivered(plan_mw: Steps, minute: float, mw: float) -> Steps:
    """Later rises of the plan still count, less the shortfall, unless nothing comes at all."""
    short_mw = max(value_at(plan_mw, minute) - mw, 0.0)
    if short_mw and not mw:
        return ((minute, 0.0),)
    later = ((t, v) for t, v in plan_mw if t > minute + SAME_MOMENT_MIN)
    return ((minute, mw), *((t, min(v, max(mw, v - short_mw))) for t, v in later))


def happen(tally: Tally, event: e.AnyFieldEvent) -> None:
    """Apply an event that is neither an operation's nor an infeed's."""
    match event:
        case e.Switched():
            _set_switch(tally, event, event.branch, event.closed)
        case e.ManualEntry():
            _enter(tally, event)
        case e.Fault():
            _fault(tally, event)
        case e.Repair():
            repair(tally, event)
        case e.UnitTripped():
            _trip_unit(tally, event)
        case e.LoadForecast() | e.GenerationForecast() | e.RiskForecast():
            _forecast(tally, event)
        case e.SecurityControl() | e.Tagging() | e.Holding():
            _restrict(tally, event)
        case e.GeneratorConnected():
            _connect(tally, event)
        case e.CrewArrived() | e.CrewReport() | e.CrewLeft():
            hear_crew(tally, event)
        case e.RepairEstimate():
            hear_estimate(tally, event)
    tally.grid.settle()


def restriction_of(event: e.SecurityControl | e.Tagging | e.Holding) -> tuple[str, str, str]:
    """The table, id and holder that tell one tag, hold or control from another."""
    table, name, _ = subjects(event)[0]
    return table, name, getattr(event, "holder", "")


def restrictions_like(
    tally: Tally, event: e.SecurityControl | e.Tagging | e.Holding
) -> list[Restriction]:
    if isinstance(event, e.SecurityControl):
        return tally.security
    return tally.tags if isinstance(event, e.Tagging) else tally.holds


def _set_switch(tally: Tally, event: e.AnyFieldEvent, branch: str, closed: bool) -> None:
    grid = tally.grid
    row = grid.network.row_of["branches"][branch]
    if grid.closed[row] == closed:
        return
    echo = e.Done(at=event.at, key=event.key, action="close" if closed else "open", target=branch)
    if find_under_way(tally.work, echo) is None:
        was_live = grid.topology.live[grid.network.branches.from_bus[row]]
        tally.note(event, "outage" if was_live and not closed else "switching")
    grid.closed[row], grid.closed_at_min[row] = closed, grid.minute


def _enter(tally: Tally, event: e.ManualEntry) -> None:
    grid = tally.grid
    row = grid.network.row_of[event.table][event.id]
    if event.closed is not None:
        _set_switch(tally, event, event.id, event.closed)
    elif event.served_mw is not None:
        if event.served_mw != (on_mw := grid.loads.served_mw[row]):
            tally.note(event, "outage" if event.served_mw < on_mw else "switching")
            grid.loads.serve(row, event.served_mw, grid.minute)
    elif event.running is not None:
        if row not in grid.field.generators and event.running != (
            grid.online_from_min[row] < math.inf
        ):
            tally.note(event, "switching" if event.running else "outage")
            grid.online_from_min[row] = grid.minute if event.running else math.inf
    else:
        positions = grid.tap_position if event.table == "branches" else grid.shunt_step
        if positions[row] != event.position:
            tally.note(event, "switching")
            positions[row] = event.position or 0


def _fault(tally: Tally, event: e.Fault) -> None:
    device = Device(table=event.table, id=event.id)
    if device not in tally.amendments.faulted:
        tally.note(event, "outage")
        trip(tally, Outage.model_validate({event.table: (event.id,)}), event.key)
        tally.amend(faulted=(*tally.amendments.faulted, device))


def repair(tally: Tally, event: e.Repair) -> None:
    device = Device(table=event.table, id=event.id)
    if device in tally.out or device in tally.amendments.faulted:
        tally.note(event, "opening")
    tally.out = [other for other in tally.out if other != device]
    if device in tally.amendments.faulted and not repair_in_hand(tally, device):
        drop_repairs(tally, device)
        tally.amend(faulted=tuple(other for other in tally.amendments.faulted if other != device))


def _trip_unit(tally: Tally, event: e.UnitTripped) -> None:
    tally.note(event, "outage")
    tally.grid.online_from_min[tally.grid.network.row_of["units"][event.unit]] = math.inf
    device = Device(table="units", id=event.unit)
    if event.permanent and device not in tally.out:
        tally.out.append(device)


def _forecast(tally: Tally, event: Forecast) -> None:
    table, ids, fields = forecast_changes(event)

    def is_superseded(earlier: Forecast) -> bool:
        old_table, old_ids, old_fields = forecast_changes(earlier)
        return old_table == table and set(old_ids) <= set(ids) and set(old_fields) <= set(fields)

    tally.note(event, "forecast")
    kept = (earlier for earlier in tally.amendments.forecasts if not is_superseded(earlier))
    tally.amend(forecasts=(*kept, event))


def _restrict(tally: Tally, event: e.SecurityControl | e.Tagging | e.Holding) -> None:
    standing, wanted = restrictions_like(tally, event), restriction_of(event)
    same = [one for one in standing if (one.table, one.id, one.holder) == wanted]
    placing = event.type.endswith(("placed", "begun"))
    if placing and not same:
        kind: ChangeKind = "security" if isinstance(event, e.SecurityControl) else "restriction"
        tally.note(event, kind)
        fields = dict(zip(("table", "id", "holder"), wanted, strict=True))
        details = {"who": event.who, "since_min": tally.grid.minute, "note": event.note}
        standing.append(Restriction.model_validate(fields | details))
    elif same and not placing:
        tally.note(event, "opening")
        standing.remove(same[0])


def _connect(tally: Tally, event: e.GeneratorConnected) -> None:
    unit = event.unit
    if unit.id in tally.grid.network.row_of["units"]:
        return
    tally.note(event, "opening")
    if unit.mobile and unit.mobile.from_min < event.at:
        mobile = unit.mobile.model_copy(update={"from_min": event.at})
        unit = unit.model_copy(update={"mobile": mobile})
    tally.amend(generators=(*tally.amendments.generators, unit))
    if unit.running:
        since_min = unit.online_from_min
        tally.grid.online_from_min[-1] = -math.inf if since_min is None else since_min
