"""What the network breaks as it stands, and the alarms for what is new."""

from collections.abc import Iterable, Iterator

import numpy as np

from drdss.solver.control.tally import Tally
from drdss.solver.control.wording import sentence
from drdss.solver.grid.inspection import Inspector, pickup_breaches
from drdss.solver.grid.isolation import automation_breach, dangers
from drdss.solver.grid.parallels import mismatched_infeeds, new_parallels
from drdss.solver.grid.rules import MW_TOLERANCE, Breach, Rule, worst
from drdss.solver.grid.state import GridState
from drdss.solver.model.audit import Violation

HELD_BUS_LIVE = "held_bus_live"


def held_bus_live(minute: float, bus: str) -> Violation:
    message = f"Bus {bus} is live, and a crew holds it."
    return Violation(
        minute=minute, rule=None, code=HELD_BUS_LIVE, message=message, table="buses", id=bus
    )


def breaches(
    tally: Tally, inspector: Inspector, opening: Iterable[int] = ()
) -> Iterator[tuple[str, Violation]]:
    """The worst breach of each rule on each island, with its leader, each live held bus, and each
    tagged repair that has lost its isolation.

    Branches in `opening`, and those whose open is under way, count as open in a loop.
    """
    grid, network = tally.grid, tally.grid.network
    opens = (work for work in tally.work if work.action == "open" and work.outcome is None)
    rows = np.array([*opening, *map(network.target_row, opens)], dtype=np.intp)
    pickups = pickup_breaches(grid)
    for number, inspection in enumerate(inspector.inspect(grid)):
        island = grid.topology.islands[number]
        found = [*inspection.supply_breaches, *inspection.flow_breaches]
        found += [*new_parallels(grid, island, rows), *mismatched_infeeds(grid, island)]
        found += [pickups[number]] if number in pickups else []
        by_rule: dict[Rule, list[Breach]] = {}
        for breach in found:
            by_rule.setdefault(breach.rule, []).append(breach)
        leader = network.id_of(island.leader.table, island.leader.row)
        yield from ((leader, _violation(tally, worst(alike))) for alike in by_rule.values())
    for bus in dict.fromkeys(hold.id for hold in tally.holds):
        if grid.topology.live[network.row_of["buses"][bus]]:
            yield bus, held_bus_live(grid.minute, bus)
    for row in grid.field.tagged:
        danger = next(dangers(grid, row, ()), None)
        fed = Breach(Rule.NOT_ISOLATED, "repairs", row, detail=danger) if danger else None
        if exposure := fed or automation_breach(grid, row):
            yield network.id_of("repairs", row), _violation(tally, exposure)


def raise_alarms(
    tally: Tally, inspector: Inspector, key: str | None, unoperated: GridState | None
) -> None:
    """Alarm each breach that did not stand at the moment before.

    If operations may be to blame, `unoperated` is a copy of the grid from before they ended.
    """
    just_closed = (tally.grid.closed_at_min == tally.grid.minute).nonzero()[0].tolist()
    # A loop that was closed this very minute may yet be a hot transfer.
    found = {(who, v.code): v for who, v in breaches(tally, inspector, just_closed)}
    for place, violation in found.items():
        if place not in tally.standing:
            unsafe = unoperated is not None and not _was_coming(violation, unoperated, inspector)
            tally.alarm(violation.code, violation.message, key, unsafe)
    tally.standing = tuple(found)


def _was_coming(violation: Violation, unoperated: GridState, inspector: Inspector) -> bool:
    """Whether time alone would have broken the same limit at this minute, and by no less."""
    unoperated.advance(violation.minute)
    unoperated.settle()
    excess = abs((violation.value or 0.0) - (violation.limit or 0.0))
    return any(
        breach.rule.code == violation.code
        and breach.table is not None
        and unoperated.network.id_of(breach.table, breach.row) == violation.id
        and breach.excess >= excess - MW_TOLERANCE
        for found in inspector.inspect(unoperated)
        for breach in (*found.supply_breaches, *found.flow_breaches)
    )


def _violation(tally: Tally, breach: Breach) -> Violation:
    network = tally.grid.network
    return Violation(
        minute=tally.grid.minute,
        rule=breach.rule.number,
        code=breach.rule.code,
        message=sentence(breach.words(network)),
        table=breach.table,
        id=network.id_of(breach.table, breach.row) if breach.table else None,
        value=breach.value,
        limit=breach.limit,
    )
