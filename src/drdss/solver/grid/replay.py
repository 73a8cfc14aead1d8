"""Replay an order under AC power flow: check every rule at every moment, and score it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

from drdss.solver.grid.arrays import Flags, Floats
from drdss.solver.grid.blame import step_to_blame
from drdss.solver.grid.effects import Effect, credit_gains
from drdss.solver.grid.execution import Execution, Moment, as_moment
from drdss.solver.grid.inspection import Inspection, Inspector
from drdss.solver.grid.island_flow import IslandFlow, solve_island
from drdss.solver.grid.ledger import Ledger
from drdss.solver.grid.limits import Limits, operating_limits
from drdss.solver.grid.moment_check import breaches_by_island
from drdss.solver.grid.network import INSTANT, SWITCHING, compile_network
from drdss.solver.grid.rules import MW_TOLERANCE
from drdss.solver.grid.score import Score
from drdss.solver.grid.state import GridState
from drdss.solver.model.audit import Violation
from drdss.solver.model.case import Case
from drdss.solver.model.curves import SAME_MOMENT_MIN
from drdss.solver.model.errors import InputError, InputFault
from drdss.solver.model.plan import CurvePoint, Operation, PlanKind, SupplyPoint


@dataclass(frozen=True, eq=False)
class Replay:
    """The verdict on an order, its figures, and the state that it leaves."""

    violations: tuple[Violation, ...]
    warnings: tuple[str, ...]
    outage_cost: float
    income: float
    energy_cost: float
    control_cost: float
    lengthening_cost: float
    """The extra from `value_growth_per_hour`. It is no part of `outage_cost`."""
    switchings: int
    curve: tuple[CurvePoint, ...]
    supply: tuple[SupplyPoint, ...]
    effects: tuple[Effect, ...]
    """One for each operation, in the order given."""
    served_at_start: Floats
    """Nominal MW by load row."""
    state: GridState
    """At the last moment before the clock stopped. Change only a copy of it."""

    @property
    def served_at_end(self) -> Floats:
        return self.state.loads.served_mw

    @property
    def closed_at_end(self) -> Flags:
        return self.state.closed

    def flow_at(
        self,
        bus: int,
        *,
        taps: Mapping[int, int] | None = None,
        shunt_steps: Mapping[int, int] | None = None,
        outputs_mw: Mapping[int, float] | None = None,
        served_mw: Mapping[int, float] | None = None,
    ) -> IslandFlow | None:
        """The final flow of the island that holds a bus, with any controls changed. All by row.

        None if the bus is dead or the flow does not converge.
        """
        state = self.state.adjusted(
            taps=taps, shunt_steps=shunt_steps, outputs_mw=outputs_mw, served_mw=served_mw
        )
        island = state.topology.island_at(bus)
        return solve_island(state, island) if island else None


def replay(
    case: Case,
    operations: Sequence[Operation],
    *,
    kind: PlanKind = "plan",
    until_min: float | None = None,
    begun: int = 0,
) -> Replay:
    """Carry out `operations` up to the horizon or `until_min`. A run meets the case's timeline.

    The first `begun` of them are already under way at minute 0.
    """
    if until_min is not None and not 0 < until_min < math.inf:
        cause = f"must be a minute after 0, not {until_min:g}"
        raise InputError([InputFault(field="until_min", cause=cause)])
    stop_min = until_min or case.settings.horizon_min
    limits = operating_limits(case)
    state = GridState(compile_network(case), kind, limits.delivery_floor_mw)
    served_at_start = state.loads.served_mw.copy()
    record = _Record(Execution(state, operations, stop_min, begun), limits)
    record.run()

    score = record.score
    switchings = sum(op.action in SWITCHING and op.start < stop_min for op in operations)
    return Replay(
        violations=tuple(record.ledger.violations),
        warnings=(*limits.warnings, *record.warnings.values(), *_unchecked(operations, stop_min)),
        outage_cost=score.unserved + switchings * case.settings.switching_cost,
        income=score.income,
        energy_cost=score.energy,
        control_cost=score.control,
        lengthening_cost=score.lengthening,
        switchings=switchings,
        curve=tuple(score.curve),
        supply=tuple(score.supply),
        effects=tuple(record.effects),
        served_at_start=served_at_start,
        state=state,
    )


def _unchecked(operations: Sequence[Operation], stop_min: float) -> list[str]:
    effect_min = (op.start if op.action in INSTANT else op.end for op in operations)
    late = [n for n, at in enumerate(effect_min, 1) if as_moment(at) >= as_moment(stop_min)]
    if not late:
        return []
    which = f"Step {late[0]}" + (f" and {len(late) - 1} more" if len(late) > 1 else "")
    return [f"{which} would take effect at or after minute {stop_min:g}, where checking stops."]


class _Record:
    """Follows an execution, and writes down what each moment shows."""

    def __init__(self, execution: Execution, limits: Limits) -> None:
        self._execution, self._state = execution, execution.state
        self._network = execution.state.network
        self._limits, self._inspector = limits, Inspector(limits)
        self._opening = execution.open()
        inspections = self._inspector.inspect(self._state)
        at_outset = chain.from_iterable(breaches_by_island(execution, inspections))
        self.ledger = Ledger(self._network, execution.operations, at_outset)
        self.score = Score(self._state, inspections)
        self.effects = [Effect()] * len(execution.operations)
        self.warnings: dict[int, str] = {}
        self._start_step: dict[int, int] = {}

    def run(self) -> None:
        operations = self._execution.operations
        for moment in self._execution.moments(self._opening):
            if self._state.network is not self._network:
                self._network, self._inspector = self._state.network, Inspector(self._limits)
            inspections = self._inspector.inspect(self._state)
            acting = self._acting(moment)
            self._note_effects(moment, acting, inspections)
            self._note_violations(moment, acting, inspections)
            self._note_light_leaders(inspections)
            self.score.charge_controls(operations[step] for step in moment.ended)
            self.score.accrue(moment.until_min, inspections)
            self.score.meter()
            if moment.shifts or not self.score.curve:
                self.score.plot()

    def _acting(self, moment: Moment) -> dict[int, Operation]:
        """The steps that changed something now, with the starts of units that came online."""
        operations, state = self._execution.operations, self._state
        steps = [step for step in moment.ended if operations[step].outcome != "failed"]
        for step in steps:
            if operations[step].action == "start":
                self._start_step[self._network.target_row(operations[step])] = step
        for unit, step in self._start_step.items():
            if abs(state.online_from_min[unit] - moment.minute) <= SAME_MOMENT_MIN:
                steps.append(step)
        return {step: operations[step] for step in steps}

    def _islands_of(self, operation: Operation) -> set[int]:
        return self._state.topology.islands_at(self._network.target_buses(operation))

    def _note_effects(
        self, moment: Moment, acting: dict[int, Operation], inspections: Sequence[Inspection]
    ) -> None:
        for step in moment.ended:
            islands = sorted(self._islands_of(self._execution.operations[step]))
            margins = [found for n in islands if (found := inspections[n].margins)]
            tightest = min(margins, key=lambda found: found.lowest_voltage_pu, default=None)
            self.effects[step] = Effect(margins=tightest)
        for step, (mw, customers) in credit_gains(self._network, acting, moment.shifts).items():
            effect = self.effects[step]
            self.effects[step] = replace(effect, gained_mw=mw, gained_customers=round(customers))

    def _note_violations(
        self, moment: Moment, acting: dict[int, Operation], inspections: Sequence[Inspection]
    ) -> None:
        for number, breaches in enumerate(breaches_by_island(self._execution, inspections)):
            if not breaches:
                continue
            suspects = [
                (step, operation, self.effects[step].gained_mw)
                for step, operation in acting.items()
                if number in self._islands_of(operation)
            ]
            island = self._state.topology.islands[number]
            blame = partial(step_to_blame, self._network, island, suspects=suspects)
            self.ledger.enter(moment.minute, breaches, blame)
        self.ledger.close_moment()
        for step, breach in moment.refused.items():
            self.ledger.refuse(moment.minute, step, breach)

    def _note_light_leaders(self, inspections: Sequence[Inspection]) -> None:
        for flow in (inspection.flow for inspection in inspections):
            if flow is None or flow.island.leader.table != "units":
                continue
            row = flow.island.leader.row
            unit, mw = self._network.case.units[row], max(flow.leader_mva.real, 0)
            if row not in self.warnings and mw < unit.min_mw - MW_TOLERANCE:
                self.warnings[row] = (
                    f"At minute {self._state.minute:g} unit {unit.id} leads its island at "
                    f"{mw:.4g} MW, below its minimum of {unit.min_mw:g} MW."
                )
