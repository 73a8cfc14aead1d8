"""An incident as the planner and the checks see it: a case whose minute 0 is now."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from drdss.solver.control.incident import Incident
from drdss.solver.control.moments import tally_at
from drdss.solver.control.projection import expected, projected
from drdss.solver.control.roads import Roads, on_the_road
from drdss.solver.control.tally import leaders_at
from drdss.solver.control.watch import held_bus_live
from drdss.solver.control.wording import NOUNS
from drdss.solver.control.work import holds_up
from drdss.solver.grid.execution import Execution, as_moment
from drdss.solver.grid.field_state import RELEASED
from drdss.solver.grid.network import TARGET_TABLE, Table, compile_network
from drdss.solver.grid.replay import Replay, replay
from drdss.solver.grid.rules import Rule
from drdss.solver.grid.snapshot import shifted, snapshot
from drdss.solver.grid.state import GridState
from drdss.solver.model.audit import Violation
from drdss.solver.model.case import Branch, Case
from drdss.solver.model.incident import Change, IncidentState, Work
from drdss.solver.model.orders import OrderStep
from drdss.solver.model.plan import Operation

# However often a close has failed, it is still tried if there is no other way.
MOST_RAISED_PROBABILITY = 0.9


def with_holds_as_faults(case: Case, held: frozenset[str]) -> Case:
    """So that rule 5 watches over the crews."""
    if not held:
        return case
    buses = (b.model_copy(update={"faulted": True}) if b.id in held else b for b in case.buses)
    # A second repair, which nobody takes up, keeps the first from clearing a held bus.
    twins = (
        job.model_copy(update={"id": f"hold on {job.bus}", "done": None})
        for job in case.repairs
        if job.bus in held
    )
    return case.model_copy(update={"buses": tuple(buses), "repairs": (*twins, *case.repairs)})


class Outlook:
    """The state at one minute. Each part is worked out when it is first asked for."""

    def __init__(self, incident: Incident, state: IncidentState, minute: float) -> None:
        self.incident, self.state, self.situation = incident, state, state.situation
        self.minute = max(as_moment(minute), state.situation.minute)
        self.steps = state.order.steps if state.order else ()
        if state.corrections:  # One may have voided the repair or the generator of a step.
            ids = compile_network(incident.amended(self.situation.amendments)).row_of
            self.steps = tuple(s for s in self.steps if s.target in ids[TARGET_TABLE[s.action]])
        self.planned = [step for step in self.steps if step.status == "planned"]
        self.under_way = [expected(work, self.minute) for work in self.situation.under_way]
        self.look_ahead_min = incident.settings.look_ahead_min or incident.case.settings.horizon_min

    @cached_property
    def reported(self) -> GridState:
        return tally_at(self.incident, self.situation, self.minute).grid

    @cached_property
    def grid(self) -> GridState:
        """As reported, with the crews and generators as far as they have come since."""
        if not self._has_travellers:
            return self.reported
        grid = self.reported.copy()
        unbegun = [step for step in self.steps if step.status in ("planned", "cancelled")]
        grid.field = on_the_road(grid, self.state.order, unbegun, self.under_way)
        return grid

    @cached_property
    def _has_travellers(self) -> bool:
        case, amendments = self.incident.case, self.situation.amendments
        return bool(case.crews) or any(u.mobile for u in (*case.units, *amendments.generators))

    def is_moot(self, operation: Operation) -> bool:
        """Whether it is a step of a repair that is finished or gone, and so not in `case`."""
        if TARGET_TABLE[operation.action] != "repairs":
            return False
        row = self.grid.network.row_of["repairs"].get(operation.target)
        return row is None or self.grid.field.stages[row] == RELEASED

    @cached_property
    def changes(self) -> list[Change]:
        """Those that the order does not take into account."""
        weighed = set(self.state.order.basis.weighed if self.state.order else ())
        every = (*self.situation.changes, *self.state.corrections)
        return [change for change in every if change.mark not in weighed]

    @cached_property
    def undecided(self) -> list[Change]:
        """Those of them that no decision has seen either."""
        seen = set(self.state.decision.weighed if self.state.decision else ())
        return [change for change in self.changes if change.mark not in seen]

    @cached_property
    def forbidden(self) -> dict[tuple[Table, str], str]:
        """The devices that must not be operated, each with why."""
        out = {(one.table, one.id): "is out until it is repaired" for one in self.situation.out}
        return out | {(tag.table, tag.id): "is tagged" for tag in self.situation.tags}

    def why_forbidden(self, operation: Operation) -> str | None:
        table = TARGET_TABLE[operation.action]
        why = self.forbidden.get((table, operation.target))
        return why and f"{NOUNS[table]} {operation.target} {why}"

    @cached_property
    def committed(self) -> list[OrderStep]:
        """The opens of hot transfers whose closes have begun."""
        started = {step.id for step in self.steps if step.status in ("under_way", "done")}
        return [s for s in self.planned if s.follows in started and not self.why_forbidden(s)]

    def is_under_security_control(self, operation: Operation) -> bool:
        if not self.situation.security:
            return False
        network, piece = self.grid.network, self.grid.topology.piece_of_bus
        controlled = {piece[network.row_of["buses"][one.id]] for one in self.situation.security}
        return any(piece[bus] in controlled for bus in network.target_buses(operation))

    @cached_property
    def suspended_partitions(self) -> list[str]:
        if not self.situation.security:
            return []
        rows = (self.grid.network.row_of["buses"][one.id] for one in self.situation.security)
        return leaders_at(self.grid, rows)

    @cached_property
    def suspended(self) -> set[str]:
        """The steps that wait for security control to end, with those that rely on them."""
        found: set[str] = set()
        for step in self.planned if self.situation.security else ():
            stopped = step.partition in self.suspended_partitions or not found.isdisjoint(
                step.after
            )
            if (stopped or self.is_under_security_control(step)) and step not in self.committed:
                found.add(step.id)
        return found

    def remaining(self, together: bool = False) -> list[OrderStep]:
        """The steps that can still be taken, put off as far as the work is behind."""
        steps = [step for step in self.steps if step.id not in self.suspended]
        roads = Roads(self.grid) if self._has_travellers else None
        return projected(steps, self.under_way, self.minute, together, roads)

    @cached_property
    def case(self) -> Case:
        """Minute 0 is now, and a close that has just failed is more likely to fail again."""
        case = self._with_overtime(snapshot(self.grid, self.look_ahead_min))
        failures: dict[str, list[Work]] = {}
        for work in (w for w in self.situation.work if w.action == "close" and w.outcome):
            failures.setdefault(work.target, []).append(work)
            if work.outcome == "done" or work.permanent:
                del failures[work.target]
        if not failures:
            return case
        branches = (
            self._riskier(b, failures[b.id]) if b.id in failures else b for b in case.branches
        )
        return case.model_copy(update={"branches": tuple(branches)})

    def _with_overtime(self, case: Case) -> Case:
        """No crew goes home before it has ended a hot transfer."""
        bound = {step.id for step in self.committed if step.crew_id}
        if not bound:
            return case
        ends = {s.crew_id: s.end - self.minute for s in self.remaining() if s.id in bound}
        crews = (
            crew.model_copy(update={"until_min": ends[crew.id]})
            if crew.until_min is not None and crew.until_min < ends.get(crew.id, 0)
            else crew
            for crew in case.crews
        )
        return case.model_copy(update={"crews": tuple(crews)})

    def _riskier(self, branch: Branch, failures: Sequence[Work]) -> Branch:
        spared = (1 - self.incident.settings.retry_failure_probability) ** len(failures)

        def raised(chance: float) -> float:
            return max(chance, min(1 - (1 - chance) * spared, MOST_RAISED_PROBABILITY))

        curve = branch.failure_probability
        steps = (
            tuple((t, raised(p)) for t, p in curve) if isinstance(curve, tuple) else raised(curve)
        )
        lost_min = max(branch.failure_min, *(work.end - work.start for work in failures))
        return branch.model_copy(update={"failure_probability": steps, "failure_min": lost_min})

    @cached_property
    def held(self) -> frozenset[str]:
        return frozenset(hold.id for hold in self.situation.holds)

    @cached_property
    def _guarded(self) -> Case:
        return with_holds_as_faults(self.case, self.held)

    @cached_property
    def begun(self) -> list[Work]:
        """Work under way that bears on the network. A block of automation does not."""
        bearing = (w for w in self.under_way if holds_up(w) or w.action == "set_output")
        return [work for work in bearing if not self.is_moot(work)]

    def future(self) -> Iterator[tuple[float, GridState]]:
        """The grid at each minute at which the order or time changes it, with no rule checked."""
        operations = shifted((*self.begun, *self.remaining()), -self.minute)
        grid = GridState(compile_network(self.case))
        until_min = max([self.look_ahead_min, *(op.end + 1 for op in operations)])
        execution = Execution(grid, operations, until_min, len(self.begun))
        for moment in execution.moments(execution.open()):
            yield as_moment(moment.minute + self.minute), grid

    def try_out(
        self,
        operations: Iterable[Operation],
        until_min: float | None = None,
        begun: Sequence[Operation] | None = None,
    ) -> tuple[Replay, list[Violation]]:
        """Replay the work under way and then `operations`.

        The arguments and the violations are on the incident's clock, and the replay is not.
        """
        begun = self.begun if begun is None else begun
        result = replay(
            self._guarded,
            shifted((*begun, *operations), -self.minute),
            until_min=None if until_min is None else until_min - self.minute,
            begun=len(begun),
        )
        return result, [self._placed(violation, len(begun)) for violation in result.violations]

    def _placed(self, violation: Violation, begun: int) -> Violation:
        """Steps are counted from the first that has yet to begin."""
        minute = as_moment(violation.minute + self.minute)
        step = violation.step - begun if violation.step and violation.step > begun else None
        fields: dict[str, object] = {"minute": minute, "step": step}
        if violation.code == Rule.FAULTED_BUS_LIVE.code and violation.id in self.held:
            held = held_bus_live(minute, violation.id)
            message = (
                held.message
                if violation.inherited
                else f"Bus {held.id}, which a crew holds, would be made live."
            )
            fields |= {"code": held.code, "rule": None, "message": message}
        elif violation.inherited:
            fields["message"] = violation.message.replace("Before any step, ", "As it stands, ", 1)
        return violation.model_copy(update=fields)

    def sound_remainder(
        self, until_min: float | None = None, strict: bool = False
    ) -> tuple[list[OrderStep], Violation | None]:
        """The remaining steps, and the first rule that they break if no timing keeps them all.

        With `strict`, a breach that stands already counts too.
        """
        tried: list[OrderStep] | None = None
        for together in (False, True):
            steps = self.remaining(together)
            if steps != tried:
                violations = self.try_out(steps, until_min)[1]
                broken = next((v for v in violations if strict or not v.inherited), None)
            if broken is None:
                break
            tried = steps
        return steps, broken
