"""Folding field events minute by minute, with rule 1 for those that come together."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby

from drdss.solver.control import work
from drdss.solver.control.field_news import follow_repairs
from drdss.solver.control.happenings import happen, repair, revise_supply
from drdss.solver.control.incident import Incident
from drdss.solver.control.subjects import unknown_subject
from drdss.solver.control.tally import Tally
from drdss.solver.control.tripping import trip_live_faults
from drdss.solver.grid.execution import as_moment
from drdss.solver.grid.state import GridState
from drdss.solver.model import events as e
from drdss.solver.model.curves import SAME_MOMENT_MIN, step_minutes
from drdss.solver.model.incident import AnyLogEntry, Device, Situation, Work

MOST_NEWS_TOGETHER = 40

Watcher = Callable[[Tally, float], None]
"""Called with the tally as it stands, and the minute until which it stays so."""


def standing_events(log: Iterable[AnyLogEntry]) -> list[e.AnyFieldEvent]:
    """The log's field events as corrected, in the order of arrival."""
    events: dict[str, e.AnyFieldEvent | None] = {}
    for entry in log:
        if isinstance(entry, e.Correction):
            right = entry.replacement
            events[entry.corrects] = right and right.model_copy(update={"key": entry.corrects})
        elif isinstance(entry, e.AnyFieldEvent):
            events[entry.key] = entry
    return [event for event in events.values() if event]


def by_minute(events: Iterable[e.AnyFieldEvent]) -> Iterator[tuple[float, list[e.AnyFieldEvent]]]:
    """Earliest first. Those of one minute stay in the order of arrival.

    A minute is folded anew for each event that joins it, so a flood of news is taken in parts.
    """

    def minute(event: e.AnyFieldEvent) -> float:
        return as_moment(event.at)

    for at, group in groupby(sorted(events, key=minute), key=minute):
        together, news = list[e.AnyFieldEvent](), 0
        for event in group:
            news += not isinstance(event, e.OperationEvent)
            if news > MOST_NEWS_TOGETHER:
                yield at, together
                together, news = [], 1
            together.append(event)
        yield at, together


def tally_at(incident: Incident, situation: Situation, minute: float) -> Tally:
    """A situation once time has passed, with no further event."""
    tally = Tally(incident, situation)
    apply_moment(tally, max(as_moment(minute), situation.minute), ())
    return tally


def tally_of(
    incident: Incident,
    opening: Situation,
    events: Iterable[e.AnyFieldEvent],
    minute: float,
    watcher: Watcher | None = None,
) -> Tally:
    """The fold of those `events` that had happened by `minute`, without alarms for limits."""
    tally, minute = Tally(incident, opening), as_moment(minute)
    for at, together in by_minute(event for event in events if as_moment(event.at) <= minute):
        apply_moment(tally, at, together, watcher)
    apply_moment(tally, minute, (), watcher)
    return tally


def apply_moment(
    tally: Tally, minute: float, events: Sequence[e.AnyFieldEvent], watcher: Watcher | None = None
) -> None:
    """Move on to `minute`, and apply all that happened then."""
    _pass_time(tally, minute, watcher)
    for event in _take_effect_together(tally, events):
        if unknown_subject(tally.grid.network, event):  # The entry that brought it was voided.
            continue
        if isinstance(event, e.Begun | e.Late):
            work.begin(tally, event)
        elif isinstance(event, e.Done | e.Failed):
            _complete(tally, [work.end(tally, event)])
        else:
            happen(tally, event)
        trip_live_faults(tally, event.key, isinstance(event, e.Done))


def _take_effect_together(tally: Tally, events: Sequence[e.AnyFieldEvent]) -> list[e.AnyFieldEvent]:
    """Rule 1 for the ends of work begun earlier, with repairs and changes of supply.

    The other events come back, to be applied one by one.
    """
    repaired = set()
    for event in events:
        if isinstance(event, e.Repair) and _clears_a_fault(tally, event):
            repair(tally, event)
            repaired.add(event.key)
    rest: list[e.AnyFieldEvent] = []
    ending, key = [], None
    for event in (event for event in events if event.key not in repaired):
        if isinstance(event, e.DeliveryRevised | e.Delivered):
            revise_supply(tally, event)
        elif isinstance(event, e.Done | e.Failed) and (
            work.find_under_way(tally.work, event) is not None
        ):
            ending.append(work.end(tally, event))
            key = event.key
        else:
            rest.append(event)
    _complete(tally, ending)
    trip_live_faults(tally, key, any(w.action == "close" and tally.is_to_blame(w) for w in ending))
    return rest


def _complete(tally: Tally, ended: Sequence[Work]) -> None:
    tally.grid.take_effect(ended)
    follow_repairs(tally, ended)


def _clears_a_fault(tally: Tally, event: e.Repair) -> bool:
    return Device(table=event.table, id=event.id) in tally.amendments.faulted


def _pass_time(tally: Tally, minute: float, watcher: Watcher | None) -> None:
    """Sources come and go on the way. What they do at `minute` itself is left to rule 1."""
    grid = tally.grid
    while grid.minute < minute:
        following = min(next_change_min(grid), minute)
        if watcher:
            watcher(tally, following)
        grid.advance(following)
        grid.closed_at_min[:] = -math.inf
        if following < minute:
            grid.settle()
            trip_live_faults(tally, None, False)


def next_change_min(grid: GridState) -> float:
    """When supply or demand next changes by itself."""
    loads, units = grid.network.loads, grid.network.units
    minutes = {minute for curve in grid.delivery for minute in step_minutes(curve)}
    for column in (loads.value, loads.profile, units.available_mw):
        minutes |= column.step_minutes
    later = (minute for minute in minutes if minute > grid.minute + SAME_MOMENT_MIN)
    return as_moment(min([*later, grid.next_change_min()]))
