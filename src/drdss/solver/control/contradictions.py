"""Why a field event cannot be true: it does not fit the case, or it contradicts the log.

Breaking a rule of switching is no reason. That can happen, so it is recorded and alarmed.
"""

import math
from collections.abc import Sequence

from drdss.solver.control.field_objections import field_contradiction, field_misfit
from drdss.solver.control.happenings import restriction_of, restrictions_like
from drdss.solver.control.incident import forecast_changes
from drdss.solver.control.objection import Objection
from drdss.solver.control.subjects import unknown_subject
from drdss.solver.control.tally import Tally
from drdss.solver.control.wording import NOUNS, named, sentence
from drdss.solver.control.work import (
    as_operation,
    find_under_way,
    reported_refusal,
    source_in_reach,
)
from drdss.solver.grid.execution import as_moment
from drdss.solver.grid.network import TARGET_TABLE, Network
from drdss.solver.grid.rules import MW_TOLERANCE, Rule
from drdss.solver.model import events as e
from drdss.solver.model.consistency import ROW_CHECKS
from drdss.solver.model.incident import Device, Work
from drdss.solver.model.wording import quoted, suggestion

# No device can do these, whatever its state.
_UNFIT = (
    Rule.MISSING_FIELD,
    Rule.NO_SWITCH,
    Rule.NOT_CONTROLLABLE,
    Rule.NO_SUCH_POSITION,
    Rule.PART_OF_BLOCK,
    Rule.NEGATIVE_OUTPUT,
)
_IMPOSSIBLE_NOW = (
    Rule.ALREADY_IN_POSITION,
    Rule.ALREADY_STARTED,
    Rule.IMPOSSIBLE_AMOUNT,
    Rule.ALREADY_CONNECTED,
    Rule.NOT_CONNECTED,
)


def misfit(network: Network, event: e.AnyFieldEvent) -> Objection | None:
    """What is wrong with an event on this network at any minute."""
    if subject := unknown_subject(network, event):
        hint = suggestion(subject.id, network.row_of[subject.table])
        reason = f"There is no {NOUNS[subject.table]} {quoted(subject.id)}{hint or '.'}"
        return Objection(reason, subject.field, False)
    if objection := field_misfit(network, event):
        return objection
    match event:
        case e.ManualEntry():
            return _entry_misfit(network, event)
        case e.Switched():
            return _needs_switch(network, event.branch, "branch")
        case e.LoadForecast() | e.RiskForecast() if not forecast_changes(event)[2]:
            return Objection("The forecast gives no curve.", "type", False)
        case e.Late() if event.expected_end_min < event.at:
            return Objection("Its expected end has passed already.", "expected_end_min", False)
        case e.OperationEvent(action="pick_up" | "shed") if not (event.mw or 0) > 0:
            return Objection(f"The step {named(event)} needs its MW, above 0.", "mw", False)
        case e.GeneratorConnected():
            return _generator_misfit(network, event)
    return None


def _needs_switch(network: Network, branch: str, field: str) -> Objection | None:
    if network.case.branches[network.row_of["branches"][branch]].switch == "none":
        return Objection(f"Branch {branch} has no switch.", field, False)
    return None


def _entry_misfit(network: Network, event: e.ManualEntry) -> Objection | None:
    case, row = network.case, network.row_of[event.table][event.id]
    if event.closed is not None:
        return _needs_switch(network, event.id, "closed")
    if event.served_mw is not None:
        load, mw = case.loads[row], event.served_mw
        whole = mw < MW_TOLERANCE or abs(mw - load.mw) < MW_TOLERANCE
        if mw > load.mw or (load.control == "block" and not whole):
            limit = "0 or" if load.control == "block" else "at most"
            return Objection(f"Load {load.id} serves {limit} {load.mw:g} MW.", "served_mw", False)
    if event.position is not None:
        if event.table == "shunts":
            lowest, highest = 0, max(case.shunts[row].max_step or 0, case.shunts[row].step)
        elif tap := case.branches[row].tap:
            lowest, highest = tap.lowest, tap.highest
        else:
            return Objection(f"Branch {event.id} has no tap changer.", "position", False)
        if not lowest <= event.position <= highest:
            return Objection(f"Its positions are {lowest} to {highest}.", "position", False)
    return None


def _generator_misfit(network: Network, event: e.GeneratorConnected) -> Objection | None:
    if event.unit.id in network.row_of["units"]:
        return Objection(f"There is a unit {quoted(event.unit.id)} already.", "unit.id")
    for table, check in ROW_CHECKS:
        if table == "units" and (found := check(vars(event.unit))):
            return Objection(sentence(f"its {found[0]} {found[1]}"), f"unit.{found[0]}", False)
    return None


def contradiction(then: Tally, work: Sequence[Work], event: e.AnyFieldEvent) -> Objection | None:
    """Judge an event by the situation `then`, at its own minute, and by all `work` known now."""
    if subject := unknown_subject(then.grid.network, event):
        how = "connected" if subject.table == "units" else "known"
        words = f"{NOUNS[subject.table]} {subject.id} was not {how} at minute {event.at:g}"
        return Objection(sentence(words), "at")
    if objection := field_contradiction(then, event):
        return objection
    match event:
        case e.OperationEvent():
            return _against_step(work, event) or _against_device(then, event)
        case e.Fault() if Device(table=event.table, id=event.id) in then.amendments.faulted:
            return Objection(sentence(f"{NOUNS[event.table]} {event.id} is faulted already"), "id")
        case e.Repair():
            if Device(table=event.table, id=event.id) not in (*then.amendments.faulted, *then.out):
                words = f"{NOUNS[event.table]} {event.id} is neither faulted nor out"
                return Objection(sentence(f"{words} at minute {event.at:g}"), "id")
        case e.UnitTripped():
            if then.grid.online_from_min[then.grid.network.row_of["units"][event.unit]] == math.inf:
                return Objection(
                    f"Unit {event.unit} is not running at minute {event.at:g}.", "unit"
                )
        case e.SecurityControl() | e.Tagging() | e.Holding():
            return _against_restrictions(then, event)
    return None


def _against_step(work: Sequence[Work], event: e.OperationEvent) -> Objection | None:
    known = next((one for one in work if event.step and one.step == event.step), None)
    if known is None:
        return None
    lead_in, at = f"Step {known.step}", as_moment(event.at)
    ending = isinstance(event, e.Done | e.Failed)
    if known.outcome and (ending or at > known.end):
        verb = "was done" if known.outcome == "done" else "failed"
        return Objection(f"{lead_in} {verb} at minute {known.end:g}.", "step")
    if known.begun_by is not None and (isinstance(event, e.Begun) or at < known.start):
        return Objection(f"{lead_in} was begun at minute {known.start:g}.", "step")
    return None


def _against_device(then: Tally, event: e.OperationEvent) -> Objection | None:
    grid, number = then.grid, find_under_way(then.work, event)
    if number is not None and isinstance(event, e.Begun) and then.work[number].begun_by is not None:
        return Objection(sentence(f"{named(event)} is under way already"), "target")
    breach = reported_refusal(grid, as_operation(grid.network, event, grid.minute))
    if breach is None:
        return None
    # A step of the order may be confirmed after telemetry has shown its effect.
    if breach.rule in _UNFIT or (
        breach.rule in _IMPOSSIBLE_NOW and number is None and not event.step
    ):
        return Objection(sentence(breach.words(grid.network)), "target", breach.rule not in _UNFIT)
    return None


def _against_restrictions(
    then: Tally, event: e.SecurityControl | e.Tagging | e.Holding
) -> Objection | None:
    table, name, holder = wanted = restriction_of(event)
    noun, field = event.type.split("_")[0], "id" if isinstance(event, e.Tagging) else "bus"
    noun = "security control" if noun == "security" else noun
    what = f"{noun} on {NOUNS[table]} {name}" + (f" for {holder}" if holder else "")
    there = [one for one in restrictions_like(then, event) if (one.table, one.id) == (table, name)]
    stands = any((one.table, one.id, one.holder) == wanted for one in there)
    if event.type.endswith(("lifted", "ended")):
        others = f" Its holders are: {', '.join(quoted(o.holder) for o in there)}." if there else ""
        reason = f"There is no {what} at minute {event.at:g}.{others}"
        return None if stands else Objection(reason, field)
    if stands:
        return Objection(f"The {what} stands already.", field)
    under_way = [one for one in then.work if one.outcome is None]
    if isinstance(event, e.Holding):
        return _against_hold(then, under_way, event.bus)
    for one in under_way:
        if (TARGET_TABLE[one.action], one.target) == (table, name):
            return Objection(f"It cannot be tagged while {named(one)} is under way.", field)
    return None


def _against_hold(then: Tally, under_way: Sequence[Work], bus: str) -> Objection | None:
    """The bus must be dead, and stay so through work under way and any source that is to come."""
    grid = then.grid
    if grid.topology.live[grid.network.row_of["buses"][bus]]:
        return Objection(f"Bus {bus} is live, so no crew can hold it.", "bus")
    if source := source_in_reach(grid, under_way, bus):
        why = f"{source} could make it live, as switches stand or with the work under way"
        return Objection(f"Bus {bus} is not isolated: {why}.", "bus")
    return None
