"""The search's tables of crews, repairs and mobile generators."""

import math
from collections.abc import Sequence

import numpy as np

from drdss.solver.grid.topology import label_pieces
from drdss.solver.grid.travel import Place, atlas
from drdss.solver.model.case import Unit
from drdss.solver.model.plan import Operation
from drdss.solver.planning.outset import Outset
from drdss.solver.planning.repairs.roster import Posting, postings, rounded_up
from drdss.solver.planning.repairs.steps import Remainder, remainders
from drdss.solver.planning.search.kernel import tables
from drdss.solver.planning.search.kernel.tables import NEVER, NONE, Model, Table
from drdss.solver.planning.search.numbering import Numbering


def no_field_work() -> dict[str, Table]:
    return {
        "crews": np.zeros(0, tables.CREW),
        "repairs": np.zeros(0, tables.REPAIR_JOB),
        "able": np.zeros((0, 0), np.bool_),
        "places": np.zeros(0, tables.PLACE),
        "sites": np.zeros((0, 0), tables.SITE),
    }


def with_field_work(model: Model, numbering: Numbering, outset: Outset) -> Model:
    """Tables in which every fault was for good, and every unit stood at its `bus`, put right."""
    model = model._replace(sites=_place_generators(model, numbering, outset.under_way))
    left = remainders(outset.case, outset.under_way)
    _guard_tagged(model, numbering, left)
    if not numbering.tells_crews_apart:
        return model
    crews = postings(outset.case, outset.under_way)
    able = np.array([[one.suits(c.crew) for c in crews] for one in left], np.bool_)
    able = able.reshape(len(left), len(crews))
    places = _place_table(numbering, crews)
    pools, free = np.zeros(len(crews), tables.POOL), np.zeros((len(crews), model.free.shape[1]))
    pools["size"], free[:, 0] = 1, [crew.free_min for crew in crews]
    return model._replace(
        crews=_crew_table(numbering, crews, len(places) - len(crews)),
        repairs=_repair_table(
            model, numbering, left, [_can_be_done(outset, one, crews) for one in left]
        ),
        able=able,
        places=places,
        pools=np.concatenate((model.pools, pools)),
        free=np.concatenate((model.free, free)),
    )


def _can_be_done(outset: Outset, one: Remainder, crews: Sequence[Posting]) -> bool:
    if ("repairs", one.repair.id) in outset.tagged and one.steps:
        return False
    return not one.minutes or any(
        max(posting.free_min, one.since_min) + one.minutes
        <= min(posting.until_min, outset.case.settings.horizon_min)
        for posting in crews
        if one.suits(posting.crew)
    )


def _crew_table(numbering: Numbering, crews: Sequence[Posting], first_place: int) -> Table:
    table, places = np.zeros(len(crews), tables.CREW), atlas(numbering.case)
    speeds_kmh = (posting.crew and places.speed_kmh(posting.crew) for posting in crews)
    table["min_per_km"] = [60 / speed if speed else 0.0 for speed in speeds_kmh]
    table["until"] = [min(posting.until_min, NEVER) for posting in crews]
    table["place"], table["job"] = first_place + np.arange(len(crews)), NONE
    return table


def _place_table(numbering: Numbering, crews: Sequence[Posting]) -> Table:
    places, switches = atlas(numbering.case), range(len(numbering.graph.switches))
    found = [places.of_branch(numbering.switch_id(w)) for w in switches]
    found += [places.of_repair(repair) for repair in numbering.case.repairs]
    found += [posting.place for posting in crews]
    along_x, along_y = places.km_per_unit
    known = (place or Place(math.nan, math.nan) for place in found)
    return np.array([(x * along_x, y * along_y) for x, y in known], tables.PLACE)


def _locate(numbering: Numbering, left: Sequence[Remainder]) -> list[tuple[int, int]]:
    """For each repair its section or else its switch. An open branch with no switch has neither."""
    case, sections = numbering.case, numbering.graph.sections
    within = {
        case.branches[row].id: number
        for number, section in enumerate(sections)
        if section.faulted
        for row in section.branches
    }
    return [
        (numbering.section(name), NONE)
        if table == "buses"
        else (within.get(name, NONE), numbering.switch_number.get(name, NONE))
        for table, name in (one.repair.equipment for one in left)
    ]


def _guard_tagged(model: Model, numbering: Numbering, left: Sequence[Remainder]) -> None:
    """A tagged switch stays as it is until its repair ends, and a tagged zone is marked."""
    sections, switches = model.sections, model.switches
    # An open that is under way has not parted its ends yet.
    was_closed = np.array([w.closed for w in numbering.graph.switches], np.bool_)
    closed = switches[switches["closed_at_start"] | was_closed]
    piece = label_pieces(len(sections), closed["from_section"], closed["to_section"])
    for one, (section, w) in zip(left, _locate(numbering, left), strict=True):
        if one.is_begun and w != NONE:
            switches["since"][w] = NEVER
            section = switches["from_section"][w] if switches["closed_at_start"][w] else NONE
        if one.is_begun and section != NONE:
            sections["tagged"] |= piece == piece[section]


def _repair_table(
    model: Model, numbering: Numbering, left: Sequence[Remainder], possible: Sequence[bool]
) -> Table:
    """Faults that can be repaired cease to be `faulted`, and are `awaited` instead."""
    case, sections, switches = numbering.case, model.sections, model.switches
    table, located = np.zeros(len(left), tables.REPAIR_JOB), _locate(numbering, left)
    table["minutes"], table["since"] = [x.minutes for x in left], [x.since_min for x in left]
    table["tagged"] = table["wanted"] = [one.is_begun for one in left]
    table["ended"] = table["isolated"] = NEVER
    table["section"] = table["switch"] = table["follows"] = table["item"] = NONE

    members: dict[int, list[int]] = {}
    for number, (s, w) in enumerate(located):
        if possible[number] and w != NONE:
            table["switch"][number], row = w, switches[w]
            row["faulted"], row["awaited"], row["repairs"] = False, True, 1
        elif possible[number] and s != NONE:
            members.setdefault(s, []).append(number)
    for s, numbers in members.items():
        section = numbering.graph.sections[s]
        faults = sum(case.buses[row].faulted for row in section.buses)
        faults += sum(case.branches[row].faulted for row in section.branches)
        if faults == len(numbers) and not section.infeeds:
            table["section"][numbers], row = s, sections[s]
            row["faulted"] = row["barred"] = False
            row["open_to_supply"], row["awaited"], row["repairs"] = True, True, faults
    return table


def _place_generators(model: Model, numbering: Numbering, under_way: Sequence[Operation]) -> Table:
    """Move those being connected to their sites. Returns the sites of those that are still free."""
    case, sections = numbering.case, model.sections
    connecting = {op.target: op for op in under_way if op.action == "connect" and op.bus}
    free, sections["former"] = {}, NONE
    units = enumerate(case.units, len(case.infeeds))
    for number, unit in sorted(units, key=lambda pair: pair[1].rated_mw):
        source = model.sources[number]
        if (connect := connecting.get(unit.id)) and connect.bus:
            source["bus"], home = numbering.bus(connect.bus), numbering.section(connect.bus)
            source["section"] = home
            sections["since"][home] = max(sections["since"][home], connect.end)
        elif unit.mobile and not unit.mobile.connected:
            free[number] = unit
        if unit.black_start and number not in free:
            sections["former"][source["section"]] = number
    sites = np.zeros((len(free), len(sections)), tables.SITE)
    for row, (number, unit) in zip(sites, free.items(), strict=True):
        row["source"], row["bus"], row["arrival"] = number, NONE, NEVER
        _fill_sites(row, numbering, unit, sections["dark_at_start"])
    return sites


def _fill_sites(sites: Table, numbering: Numbering, unit: Unit, dark: Table) -> None:
    """In each dark section, the site that a generator reaches first."""
    case, mobile, places = numbering.case, unit.mobile, atlas(numbering.case)
    assert mobile is not None
    origin, sites["connect_min"] = places.of_generator(unit), mobile.connect_min
    counted = origin and places.speed_kmh(mobile)
    for bus in mobile.sites or (bus.id for bus in case.buses):
        section = numbering.section(bus)
        if not dark[section] or (counted and not places.of_bus(bus)):
            continue
        journey_min = rounded_up(places.travel_min(mobile, origin, places.of_bus(bus)))
        if mobile.from_min + journey_min < sites["arrival"][section]:
            sites["arrival"][section] = mobile.from_min + journey_min
            sites["bus"][section] = numbering.bus(bus)
