"""The record arrays on which the compiled code works. Powers are p.u. on 1 MVA, times minutes."""

from typing import Any, NamedTuple

import numpy as np

# Numba gives records attribute access, which NumPy's own types cannot express.
Table = Any
Record = Any

NONE = -1
OWN_SOURCE = -2  # As a section's `via`: it is energised by a source of its own.
ANY_CREW = 0  # As a gene's `crew`, which otherwise counts from 1.
NEVER = 1e18
TINY = 1e-7

# Kinds of agenda item and of logged operation.
OPEN, CLOSE, PICK_UP, START, SHED, TRANSFER, REPAIR, CONNECT = range(8)
# Whether a section is on the agenda, or live without it.
UNSEEN, LISTED, UNFED = range(3)
# Kinds of foreseen change.
SUPPLY, DEMAND, PROFILE, CLOSE_RISK, LAST_CALL = range(5)


def _record(
    reals: str = "", wholes: str = "", flags: str = "", smalls: str = ""
) -> np.dtype[np.void]:
    kinds = ((reals, "f8"), (wholes, "i8"), (smalls, "i2"), (flags, "?"))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


BUS = _record(
    "floor ceiling"  # Limits on squared voltage.
    " load_p load_q scale"  # Load that comes on with the bus, and what now multiplies it.
    " cold_factor cold_growth cold_cap"
    " held_p held_q"  # Controlled load that is on, and units' start-up power.
    " inject_p inject_q shunt_g shunt_b"
    " sum_p sum_q"  # Demand of the subtree.
    " send_p send_q drop"  # Flow into the subtree with its losses, and the fall over its edge.
    " need allow",  # The squared voltages at the parent that keep the subtree within limits.
    "section parent edge first_link end_link mark",
    "stale journaled",
)
# The first edges are the switches, in the same order.
EDGE = _record("r x g b ratio2 per_rating2", "from_bus to_bus")
LINK = _record(wholes="bus edge")
SECTION = _record(
    "since"  # When it last became live or changed supply.
    " late"  # Expected delay to that from closes that may fail.
    " hazard own_hazard"  # Share of time lost to new faults: on its path, and within it.
    " mw least_mw cold_min cold_until at_stake",
    "island feed"  # Its leading source, and the switch that feeds it.
    " owner"  # Under fixed partitions, the normal tree that it is in; otherwise NONE.
    " infeed former"  # Its source that will come live, and its unit that could form a grid.
    " first_bus end_bus first_load end_load first_side end_side mark"
    " listed root",  # Whether it is on the agenda, and from which live section.
    "faulted barred dark_at_start open_to_supply"  # A fault counts here if it cannot be repaired.
    " awaited tagged",  # Whether it awaits a repair at the outset, and is in a tagged zone then.
    "repairs",  # How many it still awaits.
)
SWITCH = _record(
    "minutes since due late least_late hazard",
    "from_section to_section",
    "closed closed_at_start manual tie faulted locked cold_only risk_falls listed awaited",
    "repairs",
)
LOAD = _record(
    "mw q_per_p served extra scale since cold_factor cold_growth cold_cap cold_min",
    "bus section item",
    "partial",
)
SOURCE = _record(
    "v2 rated cap most ramp available spare"
    " start_mw start_min online_at hot_until cold_from"
    " min_mw min_q max_q fixed_p fixed_q inject_p inject_q price"
    # The rest describe the island that it leads.
    " supply ultimate rated_supply island_price cold_extra"
    " fresh earmarked delay changed deadline",
    "bus section zone version",
    "infeed former fixed cranking online leads ramping recheck trouble failed leaving",
)
CREW = _record("until min_per_km", "place job")  # Where it is, and where it was last called to.
PLACE = _record("x y")  # In kilometres; NaN if unknown.
REPAIR_JOB = _record(
    "minutes since ended"  # What its remaining steps take; when they may begin; when they ended.
    " isolated",  # Since when its zone has stood, as last seen.
    "section switch"  # What is faulted. One of them is NONE, or both if no load can gain by it.
    " follows"  # A repair that must end first, or NONE.
    " item",
    "tagged wanted",
)
SITE = _record("arrival connect_min", "source bus")
POOL = _record(wholes="size reserved")
CHANGE = _record("minute a b grace", "kind index")
COOLING = _record("until extra", "section load")
ITEM = _record(
    "mw ready released",  # `released`: when the last tag on a zone that held the stage was lifted.
    "kind target partner task gate tried_island tried_version"
    " first_need end_need end_repair"  # Its needs are opens, and from `end_need` repairs.
    " wish crew site",  # The crew that its gene asks for, the one that did it, and its generator.
    "done idle patient",
)
OPERATION = _record("start end mw", "kind target item crew bus")
GENE = _record(wholes="via partner", flags="staged skip patient kept", smalls="crew")
RUN = _record(
    "horizon usable pickup_factor pickup_min switching_cost operation_cost big"
    " listed_mw"  # Controlled load beyond this much is left off the agenda.
    " now wake gain penalty work"
    " waited",  # What the restored load lost before it came back.
    "slots stamp n_journal n_moved n_items n_needs n_pending n_log"
    " next_change first_cooling end_cooling",
    "confirm_isolation again relist void",
)


class Model(NamedTuple):
    """A network and the state of one trial of a plan on it."""

    run: Table
    buses: Table
    edges: Table
    links: Table
    sections: Table
    switches: Table
    loads: Table
    sources: Table
    pools: Table
    """Operations allowed at once: one pool an island, then dead equipment, then the crews
    together, then each of `crews`."""
    free: Table
    """For each pool, the minutes since which its slots are free, in rising order."""
    worth: Table
    """Row 0 holds minutes; then the value from each to the horizon, by section and load."""
    changes: Table
    cooling: Table
    items: Table
    log: Table
    lists: Table
    """Working lists of numbers, one a row."""
    crews: Table
    """Empty unless crews are named or there are repairs, as are the next three."""
    repairs: Table
    able: Table
    """By repair and crew, whether it has the skill."""
    places: Table
    """Of the switches, the repairs, and then the crews as they set out."""
    sites: Table
    """By mobile generator and section, where it would be connected. `bus` is NONE if nowhere."""


SIDES, JOURNAL, QUEUE, STACK, MOVED, NEEDS, PENDING, CHAIN = range(8)
LIST_ROWS = 8


class Genome(NamedTuple):
    """A plan in the form that the search varies.

    Tasks are numbered: sections, controlled loads, sources, jobs, then spare ones for transfers.
    A section's gene names the switch that feeds it, and whether that switch gets a close of its
    own though it is closed at the start. A transfer's names the switch to close and its `partner`
    to open (NONE for a join). A section with a source of its own may name a mobile generator as
    its `partner`. Where crews are told apart, there is a job for each switch, which lists
    its open ahead of its stage, and for each repair.
    """

    genes: Table
    order: Table
    """Tasks by priority."""


SEEN = _record(wholes="island feed", flags="listed")
WALK = _record(
    "score best_score best_waited trials",
    "n_active n_jobs",
    "transfers joins keeps siting",  # `siting`: each change begins by moving a mobile generator.
)
JOB = _record(wholes="task listed_by crew")


class Walk(NamedTuple):
    """The search's position, and what the last accepted trial showed."""

    state: Table
    random: Table
    seen: Table
    """Each section as that trial left it."""
    active: Table
    """The tasks that were on its agenda, in order."""
    jobs: Table
    """The crews' jobs among them."""
    focus: Table
    """Sections around which changes are tried."""
    current: Genome
    best: Genome
    trial: Genome
