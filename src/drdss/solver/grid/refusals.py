"""Whether an operation may begin: what each action needs, and rule 3."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from drdss.solver.grid.isolation import repair_breach, tag_breach
from drdss.solver.grid.journeys import crew_breach, generator_breach, site_breach
from drdss.solver.grid.network import FIELD_WORK, INSTANT, SWITCHING, TARGET_TABLE, Table
from drdss.solver.grid.rules import MW_TOLERANCE, Breach, Rule
from drdss.solver.grid.state import GridState
from drdss.solver.grid.topology import DEAD
from drdss.solver.model.case import Case, Unit, WillFail
from drdss.solver.model.curves import SAME_MOMENT_MIN
from drdss.solver.model.plan import Operation

_NOUNS = {
    "branches": "branch",
    "loads": "load",
    "units": "unit",
    "shunts": "shunt",
    "repairs": "repair",
}


class Workload:
    """The operations under way, counted by the islands, devices and crews that they occupy."""

    def __init__(self, state: GridState, under_way: Iterable[Operation] = ()) -> None:
        self._state = state
        self._islands: Counter[int] = Counter()
        self._devices: set[tuple[Table, str]] = set()
        self._crews: list[str | None] = []
        self.under_way: list[Operation] = []
        for operation in under_way:
            self.add(operation)

    def add(self, operation: Operation) -> None:
        self._islands.update(self._occupied(operation))
        self._devices.add((TARGET_TABLE[operation.action], operation.target))
        self.under_way.append(operation)
        if self._state.network.needs_crew(operation):
            self._crews.append(operation.crew_id)

    def conflict(self, operation: Operation) -> Breach | None:
        """Rule 3: what keeps one more operation from beginning."""
        network = self._state.network
        settings = network.case.settings
        if (TARGET_TABLE[operation.action], operation.target) in self._devices:
            return Breach(Rule.ALREADY_UNDER_WAY)
        for number in sorted(self._occupied(operation)):
            if self._islands[number] >= settings.operations_per_island:
                limit = settings.operations_per_island
                return Breach(Rule.ISLAND_BUSY, limit=limit, detail=self._name(number))
        return self._crew_conflict(operation) if network.needs_crew(operation) else None

    def _crew_conflict(self, operation: Operation) -> Breach | None:
        case, name = self._state.network.case, operation.crew_id
        if case.crews:
            return Breach(Rule.CREW_BUSY, detail=name) if name and name in self._crews else None
        if len(self._crews) < case.settings.crews:
            return None
        noun = "manual switch" if operation.action in SWITCHING else "repair"
        return Breach(Rule.NO_CREW, limit=case.settings.crews, detail=noun)

    def _occupied(self, operation: Operation) -> set[int]:
        if operation.action in FIELD_WORK:
            return set()
        return _live_islands(self._state, operation) or {DEAD}

    def _name(self, number: int) -> str:
        if number == DEAD:
            return "the dead network"
        leader = self._state.topology.islands[number].leader
        return f"the island of {self._state.network.id_of(leader.table, leader.row)}"


def refusal(
    state: GridState,
    operation: Operation,
    workload: Workload,
    failures: Mapping[str, WillFail] | None = None,
) -> Breach | None:
    """Why `operation` may not begin now, or None. `failures` are a run's, by branch id."""
    table = TARGET_TABLE.get(operation.action)
    if table is None:
        return Breach(Rule.UNKNOWN_ACTION, detail=", ".join(TARGET_TABLE))
    row = state.network.row_of[table].get(operation.target)
    if row is None:
        return Breach(Rule.UNKNOWN_TARGET, detail=_NOUNS[table])
    if table == "repairs":
        breach = repair_breach(state, operation, row, workload.under_way)
    else:
        breach = _NEEDS[operation.action](state, operation, row)
        if state.field.stages:
            breach = breach or tag_breach(state, operation, workload.under_way)
    if operation.action not in INSTANT:
        failure = (failures or {}).get(operation.target) if operation.action == "close" else None
        breach = breach or workload.conflict(operation) or _timing(state, operation, row, failure)
        breach = breach or _journey(state, operation, row)
    return replace(breach, table=table, row=row) if breach else None


def duration_min(case: Case, action: str, row: int) -> float:
    """How long an action takes on the device in `row`, if it does not fail."""
    if action in INSTANT:
        return 0.0
    if action in SWITCHING:
        return case.branches[row].operate_min
    if action in ("earth", "unearth"):
        return case.settings.earth_min
    if action == "repair":
        return case.repairs[row].minutes
    mobile = case.units[row].mobile if action == "connect" else None
    return mobile.connect_min if mobile else case.settings.pickup_min


def _journey(state: GridState, operation: Operation, row: int) -> Breach | None:
    if operation.action == "connect":
        return generator_breach(state, operation, row)
    if state.field.crews and state.network.needs_crew(operation):
        return crew_breach(state, operation)
    return None


def _live_islands(state: GridState, operation: Operation) -> set[int]:
    return state.topology.islands_at(state.network.target_buses(operation))


def _timing(
    state: GridState, operation: Operation, row: int, failure: WillFail | None
) -> Breach | None:
    case = state.network.case
    if failure and failure.until is not None and state.minute >= failure.until - SAME_MOMENT_MIN:
        failure = None
    if (operation.outcome == "failed") != (failure is not None):
        return Breach(Rule.HIDDEN_FAILURE if failure else Rule.FALSE_FAILURE)
    takes_min = failure.minutes if failure else duration_min(case, operation.action, row)
    given_min = operation.end - operation.start
    if given_min < takes_min - SAME_MOMENT_MIN:
        return Breach(Rule.TOO_QUICK, value=given_min, limit=takes_min)
    return None


def _switch(state: GridState, operation: Operation, row: int) -> Breach | None:
    closing = operation.action == "close"
    if state.network.case.branches[row].switch == "none":
        return Breach(Rule.NO_SWITCH)
    if state.closed[row] == closing:
        return Breach(Rule.ALREADY_IN_POSITION, detail="closed" if closing else "open")
    if closing and not _live_islands(state, operation):
        return Breach(Rule.BOTH_ENDS_DEAD)
    return None


def _move_load(state: GridState, operation: Operation, row: int) -> Breach | None:
    load, mw = state.network.case.loads[row], operation.mw
    if mw is None:
        return Breach(Rule.MISSING_FIELD, detail="mw")
    if load.control == "none":
        return Breach(Rule.NOT_CONTROLLABLE, detail="has no breaker; it comes on with its bus")
    if not _live_islands(state, operation):
        return Breach(Rule.DEAD_BUS)
    on_mw = float(state.loads.served_mw[row])
    side, room_mw = ("off", load.mw - on_mw) if operation.action == "pick_up" else ("on", on_mw)
    if not 0 < mw <= room_mw + MW_TOLERANCE:
        return Breach(Rule.IMPOSSIBLE_AMOUNT, value=mw, limit=room_mw, detail=side)
    if load.control == "block" and abs(mw - load.mw) > MW_TOLERANCE:
        return Breach(Rule.PART_OF_BLOCK, value=mw, limit=load.mw)
    return None


def may_finish_starting(unit: Unit, minute: float) -> bool:
    """Whether a start that ends at `minute` lies in the unit's hot or cold window."""
    hot_until, cold_from = unit.hot_start_until_min, unit.cold_start_from_min
    if hot_until is not None and minute <= hot_until + SAME_MOMENT_MIN:
        return True
    return hot_until is None if cold_from is None else minute >= cold_from - SAME_MOMENT_MIN


def _start(state: GridState, operation: Operation, row: int) -> Breach | None:
    unit = state.network.case.units[row]
    if row in state.field.generators:
        return Breach(Rule.NOT_CONNECTED)
    if not unit.black_start and not _live_islands(state, operation):
        return Breach(Rule.DEAD_BUS)
    if state.online_from_min[row] < float("inf"):
        return Breach(Rule.ALREADY_STARTED)
    if may_finish_starting(unit, operation.end):
        return None
    windows = (
        ("a hot start must end by", unit.hot_start_until_min),
        ("a cold start may end from", unit.cold_start_from_min),
    )
    detail = ", and ".join(f"{words} minute {at:g}" for words, at in windows if at is not None)
    return Breach(Rule.START_WINDOW, value=operation.end, detail=detail)


def _set_output(state: GridState, operation: Operation, row: int) -> Breach | None:
    unit, mw = state.network.case.units[row], operation.mw
    if mw is None:
        return Breach(Rule.MISSING_FIELD, detail="mw")
    charging_mw = min(unit.output_mw or 0.0, 0.0)
    if mw < charging_mw:
        return Breach(Rule.NEGATIVE_OUTPUT, value=mw, limit=charging_mw)
    if unit.min_mw and mw < unit.min_mw - MW_TOLERANCE:
        return Breach(Rule.BELOW_MINIMUM, value=mw, limit=unit.min_mw)
    return None


def _set_tap(state: GridState, operation: Operation, row: int) -> Breach | None:
    tap = state.network.case.branches[row].tap
    if tap is None or not tap.operable:
        return Breach(Rule.NOT_CONTROLLABLE, detail="has no tap changer that may be moved")
    return _position(operation, int(state.tap_position[row]), tap.lowest, tap.highest)


def _set_shunt(state: GridState, operation: Operation, row: int) -> Breach | None:
    highest = state.network.case.shunts[row].max_step
    if highest is None:
        return Breach(Rule.NOT_CONTROLLABLE, detail="is a fixed shunt")
    return _position(operation, int(state.shunt_step[row]), 0, highest)


def _block(state: GridState, operation: Operation, row: int) -> Breach | None:
    if state.network.case.branches[row].automation is None:
        return Breach(Rule.NOT_CONTROLLABLE, detail="has no recloser or automatic transfer")
    if state.automation_blocked[row] == (operation.action == "block"):
        return Breach(Rule.ALREADY_IN_POSITION, detail=f"{operation.action}ed")
    return None


def _position(operation: Operation, present: int, lowest: int, highest: int) -> Breach | None:
    position = operation.position
    if position is None:
        return Breach(Rule.MISSING_FIELD, detail="position")
    if not lowest <= position <= highest:
        return Breach(Rule.NO_SUCH_POSITION, value=position, detail=f"{lowest} to {highest}")
    if position == present:
        return Breach(Rule.ALREADY_IN_POSITION, detail=f"at position {position}")
    return None


_NEEDS: dict[str, Callable[[GridState, Operation, int], Breach | None]] = {
    "open": _switch,
    "close": _switch,
    "pick_up": _move_load,
    "shed": _move_load,
    "start": _start,
    "set_output": _set_output,
    "set_tap": _set_tap,
    "set_shunt": _set_shunt,
    "block": _block,
    "unblock": _block,
    "connect": site_breach,
}
