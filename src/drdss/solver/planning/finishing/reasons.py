"""Each step's reason, in a sentence that a dispatcher would say."""

from collections.abc import Sequence

from drdss.solver.grid.effects import Effect
from drdss.solver.grid.network import FIELD_WORK, Table, compile_network
from drdss.solver.grid.sections import find_sections
from drdss.solver.grid.sheets import crews_of
from drdss.solver.model.case import Case
from drdss.solver.model.plan import Operation, Step
from drdss.solver.planning.finishing.allotment import partitions_of
from drdss.solver.planning.finishing.trace import trace_operations
from drdss.solver.planning.repairs.wording import connect_reason, repair_reason


def _mw(mw: float) -> str:
    return f"{mw:.3g} MW" if abs(mw) < 100 else f"{mw:.0f} MW"


def _load(mw: float, customers: int) -> str:
    count = abs(customers)
    return _mw(abs(mw)) + (f" ({count:,} customer{'s' * (count != 1)})" if count else "")


class _Narrator:
    def __init__(
        self, case: Case, operations: Sequence[Operation], effects: Sequence[Effect]
    ) -> None:
        self.case, self.operations, self.effects = case, operations, effects
        self.network, self.graph = compile_network(case), find_sections(case)
        self.untags = [operation for operation in operations if operation.action == "untag"]
        self.traces = trace_operations(case, operations)
        self.partitions, self.crews = partitions_of(self.traces), crews_of(case, operations)

    def step(self, step: int) -> Step:
        operation, effect = self.operations[step], self.effects[step]
        tell = {
            "open": self._open,
            "close": self._close,
            "pick_up": self._pick_up,
            "start": self._start,
            **dict.fromkeys(FIELD_WORK, self._field_work),
        }
        if operation.action in ("close", "pick_up") and not self.traces[step].leaders:
            tell[operation.action] = lambda step: "Was under way when its supply was lost."
        failed = operation.outcome == "failed"
        return Step(
            **operation.model_dump(include=set(Operation.model_fields)),
            reason="The close failed."
            if failed
            else tell.get(operation.action, self._control)(step),
            after=tuple(sorted(earlier + 1 for earlier in self.traces[step].relies_on)),
            gained_mw=round(effect.gained_mw, 6),
            gained_customers=effect.gained_customers,
            margins=effect.margins,
            partition=self.partitions[step],
            crew=self.crews[step],
        )

    def _purpose(self, step: int) -> str | None:
        """The first load or unit that a step leads to."""
        later = self.traces[step].serves
        while later is not None:
            operation = self.operations[later]
            if operation.action in ("pick_up", "start"):
                return operation.target
            if self.effects[later].gained_mw > 0:
                return f"step {later + 1}"
            later = self.traces[later].serves
        return None

    def _room_for(self, step: int) -> str:
        purpose = self._purpose(step)
        return f" for {purpose}" if purpose else ""

    def _load_words(self, step: int) -> str:
        return _load(self.effects[step].gained_mw, self.effects[step].gained_customers)

    def _field_work(self, step: int) -> str:
        operation = self.operations[step]
        gain = self._waiting_for(step) if operation.action in ("repair", "connect") else None
        if operation.action == "connect":
            return connect_reason(operation.bus, gain)
        repair = self.case.repairs[self.network.target_row(operation)]
        return repair_reason(repair, operation.action, gain)

    def _waiting_for(self, step: int) -> str | None:
        """The load of all the steps that rely on one, directly or not."""
        behind = {step}
        for later in sorted(range(len(self.traces)), key=lambda n: self.operations[n].end):
            if not behind.isdisjoint(self.traces[later].relies_on):
                behind.add(later)
        if self.operations[step].action == "connect":  # Only until the grid joins its island.
            own = ((), (self.operations[step].target,))
            behind = {n for n in behind if self.traces[n].leaders in own}
        gains = [self.effects[n] for n in behind if self.effects[n].gained_mw > 0]
        mw, customers = sum(e.gained_mw for e in gains), sum(e.gained_customers for e in gains)
        return _load(mw, customers) if gains else None

    def _danger(self, operation: Operation) -> str | None:
        """The fault or dead infeed right beside a switch."""
        case, row = self.case, self.network.target_row(operation)
        ended = (op for op in self.untags if op.end <= operation.start)
        cleared = {self.network.equipment_of(self.network.target_row(op)) for op in ended}

        def faulted(table: Table, row: int) -> bool:
            return getattr(case, table)[row].faulted and (table, row) not in cleared

        if faulted("branches", row):
            return f"the fault on {operation.target}"
        ends = [self.graph.section_of_bus[bus] for bus in self.network.target_buses(operation)]
        for section in (self.graph.sections[number] for number in ends):
            faults = [case.branches[n].id for n in section.branches if faulted("branches", n)]
            faults += [f"bus {case.buses[n].id}" for n in section.buses if faulted("buses", n)]
            if faults:
                return f"the fault on {faults[0]}"
        infeeds = [row for number in ends for row in self.graph.sections[number].infeeds]
        return f"infeed {case.infeeds[infeeds[0]].id} while it is dead" if infeeds else None

    def _open(self, step: int) -> str:
        trace, target = self.traces[step], self.operations[step].target
        if trace.partner is not None:
            where = "" if trace.giver == trace.taker else f" of {trace.giver}"
            freed = f"frees {_mw(trace.moved_mw)}{where}{self._room_for(step)}"
            return f"Ends the parallel made by step {trace.partner + 1}, which {freed}."
        if self.effects[step].gained_mw < 0:
            back = self._cold_return(step)
            if back is not None:
                return f"Cold transfer: {self._load_words(step)} is off until step {back + 1}."
            return f"Sheds {self._load_words(step)} to keep its island within limits."
        if dying := self._dying_infeed(step):
            return f"Parts the network from infeed {dying} before it goes dead."
        if trace.leaders:
            return "Parts the live network here, to keep it radial and within limits."
        if danger := self._danger(self.operations[step]):
            return f"Isolates {danger}."
        if trace.parts_from is not None and trace.serves is not None:
            return f"Parts what step {trace.serves + 1} restores from the stretch with the fault."
        if trace.serves is None or self.operations[trace.serves].target == target:
            return "Divides the dead network before its source comes live."
        return f"Divides the dead network, so that step {trace.serves + 1} takes only its own part."

    def _dying_infeed(self, step: int) -> str | None:
        """The infeed that led a step's island, if its next change of delivery is to nothing."""
        end_min, horizon_min = self.operations[step].end, self.case.settings.horizon_min
        for infeed in self.case.infeeds:
            if infeed.id in self.traces[step].leaders and isinstance(infeed.delivery_mw, tuple):
                later = (mw for at, mw in infeed.delivery_mw if end_min <= at < horizon_min)
                if next(later, None) == 0:
                    return infeed.id
        return None

    def _cold_return(self, step: int) -> int | None:
        """The close that brings back what a live open cut off."""
        ends = {
            self.graph.section_of_bus[b] for b in self.network.target_buses(self.operations[step])
        }
        later = range(step + 1, len(self.operations))
        return next((n for n in later if not ends.isdisjoint(self.traces[n].energised)), None)

    def _close(self, step: int) -> str:
        trace, operation = self.traces[step], self.operations[step]
        if trace.partner is not None:
            same = trace.giver == trace.taker
            where = "to another feeder" if same else f"from {trace.giver} to {trace.taker}"
            moved = f"{_mw(trace.moved_mw)} {where}"
            return f"Hot transfer of {moved}; step {trace.partner + 1} must follow at once."
        if not trace.energised:
            if len(trace.leaders) == 2:
                both = " and ".join(trace.leaders)
                return f"Joins the islands of {both}, pooling their supply{self._room_for(step)}."
            return "Closes a parallel path of the normal state."
        if self.effects[step].gained_mw > 0:
            if self.case.branches[self.network.target_row(operation)].is_normally_closed:
                return f"Restores {self._load_words(step)} from {trace.leaders[0]}."
            return f"Back-feeds {self._load_words(step)} through this tie from {trace.leaders[0]}."
        ends = self.network.target_buses(operation)
        bus = next(b for b in ends if self.graph.section_of_bus[b] == trace.energised[0])
        purpose = self._purpose(step)
        way = f", on the way to {purpose}" if purpose else ""
        return f"Energises bus {self.case.buses[bus].id} from {trace.leaders[0]}{way}."

    def _pick_up(self, step: int) -> str:
        load = self.case.loads[self.network.target_row(self.operations[step])]
        whole = self.effects[step].gained_mw >= load.mw - 1e-6
        share = "" if whole else f" of its {_mw(load.mw)}"
        return f"Restores {self._load_words(step)}{share} from {self.traces[step].leaders[0]}."

    def _start(self, step: int) -> str:
        unit = self.case.units[self.network.target_row(self.operations[step])]
        online = self.operations[step].end + unit.start_min
        what = "Adds" if self.traces[step].leaders else "Black start: forms an island with"
        return f"{what} up to {_mw(unit.rated_mw)} of supply, online from minute {online:g}."

    def _control(self, step: int) -> str:
        operation, room = self.operations[step], self._room_for(step)
        aim = f"make room{room}" if room else "keep its island within limits"
        if operation.action == "shed":
            return f"Sheds {self._load_words(step)} to {aim}."
        if operation.action == "set_output":
            return f"Preventive control: fixes the output at {_mw(operation.mw or 0)} to {aim}."
        device = "tap" if operation.action == "set_tap" else "bank"
        return f"Preventive control: moves the {device} to position {operation.position} to {aim}."


def explain_steps(
    case: Case, operations: Sequence[Operation], effects: Sequence[Effect]
) -> tuple[Step, ...]:
    """The operations of a valid order, each with its reason, interlocks, gain and margins."""
    narrator = _Narrator(case, operations, effects)
    return tuple(narrator.step(step) for step in range(len(operations)))
