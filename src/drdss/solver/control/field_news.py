"""Folding news of crews and repairs, and keeping the faults in step with the repairs' stages."""

from collections.abc import Sequence

from drdss.solver.control.incident import with_rows
from drdss.solver.control.tally import Tally
from drdss.solver.control.wording import describe
from drdss.solver.grid.execution import as_moment
from drdss.solver.grid.field_state import EARTHED, RELEASED, TAGGED, WAITING, Whereabouts
from drdss.solver.grid.network import TARGET_TABLE, Network
from drdss.solver.grid.travel import Place, atlas
from drdss.solver.model import events as e
from drdss.solver.model.crews import Crew, RepairJob
from drdss.solver.model.incident import ChangeKind, Device, Work


def crew_as_told(network: Network, event: e.CrewNews) -> Crew:
    """The crew's row with what an event says of it."""
    if isinstance(event, e.CrewArrived):
        return event.crew.model_copy(update={"from_min": max(event.crew.from_min, event.at)})
    crew = network.case.crews[network.row_of["crews"][event.crew]]
    if isinstance(event, e.CrewLeft):
        times = {"from_min": min(crew.from_min, event.at), "until_min": event.at}
        return crew.model_copy(update=times)
    return crew.model_copy(
        update=event.model_dump(include={"from_min", "until_min"}, exclude_none=True)
    )


def hear_crew(tally: Tally, event: e.CrewNews) -> None:
    network, minute = tally.grid.network, tally.grid.minute
    crew, row = crew_as_told(network, event), None
    if not isinstance(event, e.CrewArrived):
        row = network.row_of["crews"][crew.id]
    changed = row is None or crew != network.case.crews[row]
    # A position alone may come every minute, and waits for a review unless the order fails by it.
    kind: ChangeKind = "opening" if changed else "forecast"
    tally.note_at([], event.key, kind, f"crews/{crew.id}", describe(event))
    if changed:
        tally.amend(crews=with_rows(tally.amendments.crews, (crew,)))
    grid, places = tally.grid, atlas(tally.incident.case)
    row = grid.network.row_of["crews"][crew.id]
    place, free_min = grid.field.crews[row].place, max(crew.from_min, minute)
    if isinstance(event, e.CrewArrived):
        place = places.of_crew(crew)
    elif isinstance(event, e.CrewReport) and event.bus:
        place = places.of_bus(event.bus)
    elif isinstance(event, e.CrewReport) and event.x is not None and event.y is not None:
        place = Place(event.x, event.y)
    elif isinstance(event, e.CrewLeft) or event.from_min is None:
        return
    grid.field = grid.field.with_crew(row, Whereabouts(place, free_min))


def repair_as_told(network: Network, event: e.RepairEstimate) -> RepairJob:
    """The repair's row with what an estimate says of it. Its equipment never changes."""
    row = network.row_of["repairs"].get(event.repair)
    if row is None:
        fields = event.model_dump(include={"branch", "bus", "minutes", "skill"})
        return RepairJob(id=event.repair, **fields)
    revised = event.model_dump(include={"minutes", "skill"}, exclude_none=True)
    return network.case.repairs[row].model_copy(update=revised)


def hear_estimate(tally: Tally, event: e.RepairEstimate) -> None:
    job = repair_as_told(tally.grid.network, event)
    tally.note(event, "opening")
    tally.amend(repairs=with_rows(tally.amendments.repairs, (job,)))
    tally.out = [device for device in tally.out if device != Device(table="repairs", id=job.id)]
    for number, work in enumerate(tally.work):
        if (work.action, work.target, work.outcome) == ("repair", job.id, None):
            end = as_moment(tally.grid.minute + job.minutes)
            tally.work[number] = work.model_copy(update={"end": end})
    if _item(job) not in tally.amendments.faulted:  # Its fault has been voided or cleared since.
        drop_repairs(tally, _item(job))


def repairs_of(tally: Tally, item: Device) -> list[int]:
    """The rows of an item's repairs that are not finished."""
    jobs = zip(tally.grid.network.case.repairs, tally.grid.field.stages, strict=True)
    wanted = (item.table, item.id)
    return [
        n for n, (job, stage) in enumerate(jobs) if stage < RELEASED and job.equipment == wanted
    ]


def repair_in_hand(tally: Tally, item: Device) -> str | None:
    """The repair that has a tag on an item, or is getting one."""
    busy = {w.target for w in tally.work if not w.outcome and TARGET_TABLE[w.action] == "repairs"}
    names = {n: tally.grid.network.id_of("repairs", n) for n in repairs_of(tally, item)}
    begun = (name for n, name in names.items() if name in busy or tally.grid.field.stages[n])
    return next(begun, None)


def drop_repairs(tally: Tally, item: Device) -> None:
    """Repairs that were not begun are not needed once their fault is gone."""
    for row in repairs_of(tally, item):
        if tally.grid.field.stages[row] == WAITING:
            tally.grid.field = tally.grid.field.at_stage(row, RELEASED)


def follow_repairs(tally: Tally, ended: Sequence[Work]) -> None:
    """An untag clears its fault. Equipment that a crew works on counts as faulted, whatever a late
    entry has said of it, so that nothing makes it live."""
    for work in (w for w in ended if w.outcome == "done" and TARGET_TABLE[w.action] == "repairs"):
        grid, faulted = tally.grid, tally.amendments.faulted
        row = grid.network.target_row(work)
        item, stage = _item(grid.network.case.repairs[row]), grid.field.stages[row]
        dead = not grid.topology.live[list(grid.network.target_buses(work))].all()
        if item in faulted and work.action == "untag" and not _is_faulted(grid.network, row):
            tally.amend(faulted=tuple(other for other in faulted if other != item))
        elif item not in faulted and (TAGGED if dead else EARTHED) <= stage < RELEASED:
            tally.amend(faulted=(*faulted, item))
        tally.grid.settle()


def _item(job: RepairJob) -> Device:
    return Device(table=job.equipment[0], id=job.equipment[1])


def _is_faulted(network: Network, repair: int) -> bool:
    table, row = network.equipment_of(repair)
    return bool((network.bus_faulted if table == "buses" else network.branches.faulted)[row])
