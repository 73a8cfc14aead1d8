"""A situation while events are folded into it: the grid's arrays, and lists in place of tuples."""

from collections.abc import Iterable

from drdss.solver.control.incident import Incident
from drdss.solver.control.positions import record_positions, restore_grid
from drdss.solver.control.subjects import subject_buses, subjects
from drdss.solver.control.wording import describe
from drdss.solver.grid.state import GridState
from drdss.solver.model.curves import Steps
from drdss.solver.model.events import AnyFieldEvent
from drdss.solver.model.incident import Alarm, Change, ChangeKind, Situation, Work

MOST_BUSES_NAMED = 200


def leaders_at(grid: GridState, buses: Iterable[int]) -> list[str]:
    """The ids of the sources that lead the islands of some buses."""
    leaders = (grid.topology.islands[n].leader for n in sorted(grid.topology.islands_at(buses)))
    return [grid.network.id_of(leader.table, leader.row) for leader in leaders]


class Tally:
    """Its fields are those of `Situation`."""

    def __init__(self, incident: Incident, situation: Situation) -> None:
        self.incident = incident
        self.work, self.out = list(situation.work), list(situation.out)
        self.tags, self.holds = list(situation.tags), list(situation.holds)
        self.security, self.supplies = list(situation.security), list(situation.supplies)
        self.alarms = list(situation.alarms)
        self.changes = {(change.kind, change.about): change for change in situation.changes}
        self.amendments, self.standing = situation.amendments, situation.standing
        self.grid = restore_grid(
            incident, situation.minute, self.amendments, self.supplies, situation.positions
        )
        self.grid.settle()

    def situation(self) -> Situation:
        loads = self.grid.loads
        return Situation(
            minute=self.grid.minute,
            served_mw=float(loads.served_mw.sum()),
            served_customers=round(loads.served_customers().sum()),
            work=tuple(self.work),
            tags=tuple(self.tags),
            holds=tuple(self.holds),
            security=tuple(self.security),
            out=tuple(self.out),
            supplies=tuple(self.supplies),
            amendments=self.amendments,
            alarms=tuple(self.alarms),
            changes=tuple(self.changes.values()),
            standing=self.standing,
            positions=record_positions(self.incident, self.grid),
        )

    def amend(self, **fields: object) -> None:
        """Change the case itself, and move the grid over to it. Islands follow at `settle`."""
        self.amendments = self.amendments.model_copy(update=fields)
        old, positions = self.grid, record_positions(self.incident, self.grid)
        self.grid = restore_grid(
            self.incident, old.minute, self.amendments, self.supplies, positions
        )
        self.grid.loads.fresh_mw, self.grid.closed_at_min = old.loads.fresh_mw, old.closed_at_min
        self.grid.keep_islands_of(old)

    def deliver(self, infeed: int, delivery_mw: Steps, plan_mw: Steps | None = None) -> None:
        """Replace what an infeed gives, and perhaps its plan. Islands follow at `settle`."""
        self.grid.revise_delivery(infeed, delivery_mw)
        revised = {
            "plan_mw": plan_mw or self.supplies[infeed].plan_mw,
            "delivery_mw": delivery_mw,
            "revised": True,
            "relief_until_min": float(self.grid.relief_until_min[infeed]),
        }
        self.supplies[infeed] = self.supplies[infeed].model_copy(update=revised)

    def alarm(self, code: str, message: str, key: str | None, unsafe_act: bool = False) -> None:
        minute = self.grid.minute
        self.alarms.append(
            Alarm(minute=minute, code=code, message=message, key=key, unsafe_act=unsafe_act)
        )

    def is_to_blame(self, work: Work) -> bool:
        """Not if something else has happened since it began, which its doer could not know."""
        own = ("failure", "opening") if work.step else ("failure", "opening", "switching")
        return not any(c.minute > work.start and c.kind not in own for c in self.changes.values())

    def note(self, event: AnyFieldEvent, kind: ChangeKind) -> None:
        """Record an event that no order foresaw. Call it before the event takes effect."""
        buses = subject_buses(self.grid.network, event)
        about = " ".join((event.type, *(f"{s.table}/{s.id}" for s in subjects(event))))
        self.note_at(buses, event.key, kind, about, describe(event))

    def note_at(self, buses: list[int], key: str, kind: ChangeKind, about: str, words: str) -> None:
        network, earlier = self.grid.network, self.changes.pop((kind, about), None)
        leaders = (*leaders_at(self.grid, buses), *(earlier.partitions if earlier else ()))
        self.changes[kind, about] = Change(
            key=key,
            about=about,
            count=earlier.count + 1 if earlier else 1,
            minute=self.grid.minute,
            kind=kind,
            words=words,
            buses=tuple(network.id_of("buses", bus) for bus in buses[:MOST_BUSES_NAMED]),
            partitions=tuple(dict.fromkeys(leaders)),
        )
