"""Folding news of operations: which report belongs to which piece of work, and what it does."""

import math
from collections.abc import Sequence

from drdss.solver.control.tally import Tally
from drdss.solver.control.wording import NOUNS, named, sentence
from drdss.solver.grid.execution import as_moment
from drdss.solver.grid.network import FIELD_WORK, INSTANT, TARGET_TABLE, Network
from drdss.solver.grid.refusals import Workload, duration_min, refusal
from drdss.solver.grid.rules import Breach, Rule
from drdss.solver.grid.state import GridState
from drdss.solver.grid.topology import pieces_joined_by
from drdss.solver.model.events import PARTICULARS, Begun, Done, Failed, Late, OperationEvent
from drdss.solver.model.incident import Device, Work
from drdss.solver.model.plan import Operation

_OF_THE_ROAD = (Rule.CREW_TOO_FAR, Rule.GENERATOR_TOO_FAR, Rule.BEFORE_SHIFT, Rule.AFTER_SHIFT)


def as_operation(network: Network, event: OperationEvent, start_min: float) -> Operation:
    """The operation that an admitted event names, taking its usual time from `start_min`."""
    action, target = event.action or "", event.target or ""
    takes_min = duration_min(network.case, action, network.row_of[TARGET_TABLE[action]][target])
    return Operation(
        start=start_min,
        end=as_moment(start_min + takes_min),
        action=action,
        target=target,
        **{name: getattr(event, name) for name in PARTICULARS},
    )


def holds_up(operation: Operation) -> bool:
    """Whether others must reckon with it while it is under way, as they must with a tag."""
    return operation.action not in INSTANT or operation.action in FIELD_WORK


def reported_refusal(
    grid: GridState, operation: Operation, under_way: Sequence[Operation] = ()
) -> Breach | None:
    """For work that is reported. It need not name its crew, and shows that all were there."""
    breach = refusal(grid, operation, Workload(grid, under_way))
    unnamed = breach and (breach.rule, breach.detail) == (Rule.MISSING_FIELD, "crew_id")
    return None if unnamed or (breach and breach.rule in _OF_THE_ROAD) else breach


def is_about(event: OperationEvent, work: Work) -> bool:
    if event.step and work.step:
        return event.step == work.step
    return (event.action, event.target) == (work.action, work.target)


def find_under_way(work: Sequence[Work], event: OperationEvent) -> int | None:
    found = (n for n, one in enumerate(work) if one.outcome is None and is_about(event, one))
    return next(found, None)


def source_in_reach(grid: GridState, under_way: Sequence[Operation], bus: str) -> str | None:
    """A source that could make a bus live, as switches stand or once some work has ended."""
    network, closed = grid.network, grid.closed.copy()
    closed[[network.target_row(one) for one in under_way if one.action == "close"]] = True
    piece = pieces_joined_by(network, closed)
    joined = piece == piece[network.row_of["buses"][bus]]
    starting = grid.online_from_min < math.inf
    starting[[network.target_row(one) for one in under_way if one.action == "start"]] = True
    formers = (starting & network.units.black_start).nonzero()[0].tolist()
    sources = [("units", n) for n in formers if joined[network.units.bus[n]]]
    sources += [("infeeds", n) for n, at in enumerate(network.infeed_bus) if joined[at]]
    if not sources:
        return None
    table, number = sources[0]
    return f"{NOUNS[table]} {getattr(network.case, table)[number].id}"


def begin(tally: Tally, event: Begun | Late) -> None:
    """A `late` for work that is not known to have begun shows that it has."""
    number, minute = find_under_way(tally.work, event), tally.grid.minute
    if number is None and (ended := _find_ended_unbegun(tally, event)) is not None:
        if isinstance(event, Begun):  # Its end, at this same minute, was reported first.
            _update(tally, ended, start=minute, begun_by=event.who)
        return
    if number is None:
        operation = as_operation(tally.grid.network, event, minute)
        under_way = [work for work in tally.work if not work.outcome and holds_up(work)]
        _check(tally, event, operation, under_way)
        _check_holds(tally, event, operation, under_way)
        number = _add(tally, event, operation)
    if isinstance(event, Late):
        _update(tally, number, end=max(as_moment(event.expected_end_min), minute))
    elif tally.work[number].begun_by is None:
        _update(tally, number, begun_by=event.who)


def end(tally: Tally, event: Done | Failed) -> Work:
    """Close the work that an event ends. Returns the operation, for the grid to take up."""
    number, minute = find_under_way(tally.work, event), tally.grid.minute
    if number is None:
        operation = as_operation(tally.grid.network, event, minute)
        _check(tally, event, operation, ())
        number = _add(tally, event, operation)
        _update(tally, number, start=max(as_moment(2 * minute - operation.end), 0.0))
    amounts = {n: value for n in PARTICULARS if (value := getattr(event, n)) is not None}
    _update(tally, number, end=minute, outcome=event.type, ended_by=event.who, **amounts)
    work = tally.work[number]
    if isinstance(event, Failed):
        _update(tally, number, permanent=event.permanent)
        device = Device(table=TARGET_TABLE[work.action], id=work.target)
        if event.permanent and device not in tally.out:
            tally.out.append(device)
        tally.note(event, "failure")
    elif work.step is None:
        tally.note(event, "switching")
    return _as_far_as_possible(tally, work)


def _as_far_as_possible(tally: Tally, work: Work) -> Work:
    """No load is served beyond its size, and no unit starts that runs or is not connected."""
    grid = tally.grid
    row = grid.network.target_row(work)
    if work.action == "pick_up":
        off_mw = grid.network.loads.mw[row] - grid.loads.served_mw[row]
        return work.model_copy(update={"mw": min(work.mw or 0.0, max(float(off_mw), 0.0))})
    if work.action == "start" and (
        grid.online_from_min[row] < math.inf or row in grid.field.generators
    ):
        return work.model_copy(update={"outcome": "failed"})
    return work


def _find_ended_unbegun(tally: Tally, event: OperationEvent) -> int | None:
    for number, work in enumerate(tally.work):
        if work.outcome and event.step and work.step == event.step:
            return number
    return None


def _add(tally: Tally, event: OperationEvent, operation: Operation) -> int:
    if event.step is None and isinstance(event, Begun | Late):
        tally.note(event, "switching")
    tally.work.append(Work(**operation.model_dump(), step=event.step))
    return len(tally.work) - 1


def _update(tally: Tally, number: int, **fields: object) -> None:
    tally.work[number] = tally.work[number].model_copy(update=fields)


def _check(
    tally: Tally, event: OperationEvent, operation: Operation, under_way: Sequence[Work]
) -> None:
    """Raise an alarm for an operation that should not have begun."""
    grid, lead_in = tally.grid, f'"{named(operation)}" should not have been begun: '
    device = (TARGET_TABLE[operation.action], operation.target)
    if any((tag.table, tag.id) == device for tag in tally.tags):
        tally.alarm("tagged", f"{lead_in}{operation.target} is tagged.", event.key, True)
    breach = reported_refusal(grid, operation, under_way)
    # Telemetry may have shown the switch's new position before anyone confirmed it.
    if breach and breach.rule is not Rule.ALREADY_IN_POSITION:
        message = sentence(lead_in + breach.words(grid.network))
        tally.alarm(breach.rule.code, message, event.key, True)


def _check_holds(
    tally: Tally, event: OperationEvent, operation: Operation, under_way: Sequence[Work]
) -> None:
    """A hold may be entered after the close has gone out: warn while it can still be recalled."""
    if operation.action not in ("close", "start"):
        return
    for bus in dict.fromkeys(hold.id for hold in tally.holds):
        source = source_in_reach(tally.grid, [*under_way, operation], bus)
        if source and not source_in_reach(tally.grid, under_way, bus):
            danger = f"{source} could then make bus {bus} live, and a crew holds it"
            tally.alarm("hold_at_risk", f'Stop "{named(operation)}": {danger}.', event.key)
