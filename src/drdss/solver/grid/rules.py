"""Every way in which an order can be wrong: one name, one rule number and one message each."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

from drdss.solver.grid.network import Network, Table
from drdss.solver.model.wording import figure

MW_TOLERANCE = 1e-4
VOLTAGE_TOLERANCE_PU = 2e-4
LOADING_TOLERANCE = 1e-3
TRAVEL_TOLERANCE_MIN = 1e-3


class Rule(Enum):
    """A rule of switching. Its name in lower case is the `code` of a violation."""

    UNKNOWN_ACTION = None, "there is no such action; the actions are {detail}"
    UNKNOWN_TARGET = None, "the case has no {detail} with this id"
    MISSING_FIELD = None, "the step does not give its {detail}"
    BEFORE_START = None, "it begins before minute 0"
    TOO_QUICK = None, "it is given {value:g} min but takes {limit:g}"
    ALREADY_UNDER_WAY = None, "{id} is still being operated"
    NO_SWITCH = None, "branch {id} has no switch"
    ALREADY_IN_POSITION = None, "{id} is {detail} already"
    BOTH_ENDS_DEAD = None, "both ends of {id} are dead, and a close needs one live"
    DEAD_BUS = None, "the bus of {id} is dead"
    FALSE_FAILURE = None, "it is marked as failed, but nothing makes it fail"
    HIDDEN_FAILURE = None, "the timeline makes this close fail, but it is not marked as failed"
    NOT_CONTROLLABLE = None, "{id} {detail}"
    IMPOSSIBLE_AMOUNT = None, "{value:g} MW is asked of load {id}, and {limit:.6g} MW is {detail}"
    PART_OF_BLOCK = None, "load {id} is one block of {limit:g} MW, so {value:g} MW cannot be moved"
    ALREADY_STARTED = None, "unit {id} has been started already"
    NO_SUCH_POSITION = None, "{id} has no position {value:g}; its positions are {detail}"
    UNKNOWN_CREW = None, "the case has no crew {detail}"

    ISLAND_BUSY = 3, "{detail} is busy: operations are limited to {limit:g} at a time there"
    NO_CREW = 3, "no crew is free for {detail} {id}; the number of crews is {limit:g}"
    CREW_BUSY = 3, "crew {detail} has another job under way"

    LOOP = 4, "branch {id} makes a loop, and no open undoes it at once"
    PARALLEL_INFEEDS = 4, "branch {id} puts two infeeds in parallel, and no open undoes it at once"
    DIFFERENT_ZONES = 4, "infeed {id} is in parallel with {detail}, but they share no known zone"
    PHASE_SEQUENCE = 4, "infeed {id} is in parallel with {detail}, whose phase sequence differs"
    VOLTAGE_DIFFERENCE = 4, "{id} closes across {value:.4f} p.u.; the limit is {limit:g}"
    ANGLE_DIFFERENCE = 4, "{id} closes across {value:.1f} degrees; the limit is {limit:g}"

    FAULTED_BUS_LIVE = 5, "faulted bus {id} is live"
    FAULTED_BRANCH_LIVE = 5, "faulted branch {id} is live"
    DEAD_INFEED_LIVE = 5, "infeed {id} is dead, and the network feeds back into it"

    START_WINDOW = 6, "unit {id} cannot finish starting at minute {value:g}: {detail}"
    NEGATIVE_OUTPUT = 6, "unit {id} cannot be set to {value:g} MW; the least is {limit:g}"
    BELOW_MINIMUM = 6, "unit {id} is set to {value:g} MW, below its minimum of {limit:g}"

    RESERVE = 8, "the island of {id} demands {amount} MW, and may use only {allowed}"
    OVERDRAWN = 8, "source {id} must give {amount} MW with losses, and has only {allowed}"
    MOTORING = 8, "unit {id} is driven as a motor: its output is {amount} MW"
    REACTIVE_LIMIT = 8, "unit {id} must give {amount} Mvar, beyond its limit of {limit:g}"
    UNDERVOLTAGE = 8, "bus {id} is at {value:.4f} p.u., below its limit of {limit:.4g}"
    OVERVOLTAGE = 8, "bus {id} is at {value:.4f} p.u., above its limit of {limit:.4g}"
    OVERLOAD = 8, "branch {id} carries {value:.3f} MVA, above its limit of {limit:.4g}"
    NO_CONVERGENCE = 8, "the island of {id} has no power flow solution for its {amount} MW"

    PICKUP = 9, "the island of {id} picks up {amount} MW at once; the limit is {allowed}"

    CREW_TOO_FAR = 10, "crew {detail} cannot be there before minute {allowed}"
    BEFORE_SHIFT = 10, "crew {detail} is not on shift until minute {allowed}"
    AFTER_SHIFT = 10, "it ends at minute {amount}, and the shift of crew {detail} at {allowed}"
    LACKS_SKILL = 10, "repair {id} needs the skill {detail}"

    OUT_OF_ORDER = 11, "repair {id} is not at this step: {detail}"
    NOT_ISOLATED = 11, "the equipment of repair {id} is not isolated: {detail}"
    TAGGED_EQUIPMENT = 11, "branch {id} is tagged for repair {detail}"
    POINT_OF_ISOLATION = 11, "{id} is a point of isolation of repair {detail}, which is tagged"
    SOURCE_IN_ZONE = 11, "unit {id} could feed the equipment that is tagged for repair {detail}"

    NOT_A_SITE = 12, "unit {id} cannot be connected at bus {detail}"
    GENERATOR_TOO_FAR = 12, "unit {id} cannot be at bus {detail} before minute {allowed}"
    ALREADY_CONNECTED = 12, "unit {id} is connected already"
    NOT_CONNECTED = 12, "mobile generator {id} has not been connected"

    def __init__(self, number: int | None, message: str) -> None:
        self.number, self.message = number, message

    @property
    def code(self) -> str:
        return self.name.lower()


CURED_BY_SHEDDING = (
    Rule.RESERVE, Rule.OVERDRAWN, Rule.OVERLOAD, Rule.NO_CONVERGENCE, Rule.UNDERVOLTAGE,
)  # fmt: skip
"""Broken by too much load, the most pressing first."""

MOMENTARY = frozenset({Rule.PICKUP, Rule.VOLTAGE_DIFFERENCE, Rule.ANGLE_DIFFERENCE})
"""Broken by an event, where the others are broken by a state that may stand."""


@dataclass(frozen=True, slots=True)
class Breach:
    """One element that breaks a rule."""

    rule: Rule
    table: Table | None = None
    row: int = 0
    value: float | None = None
    limit: float | None = None
    detail: str = ""
    in_transfer: bool = False
    """Whether it was found in the flow of a hot transfer's parallel."""

    @property
    def excess(self) -> float:
        """How far beyond its limit it is."""
        return abs((self.value or 0.0) - (self.limit or 0.0))

    def words(self, network: Network) -> str:
        """Its rule's message, without a capital or a full stop."""
        name = network.id_of(self.table, self.row) if self.table else None
        return self.rule.message.format(
            id=name,
            value=self.value,
            limit=self.limit,
            amount=figure(self.value or 0.0),
            allowed=figure(self.limit or 0.0),
            detail=self.detail,
        )

    def is_worse_than(self, earlier: "Breach") -> bool:
        return self.excess > earlier.excess + self._tolerance()

    def _tolerance(self) -> float:
        if self.rule is Rule.OVERLOAD:
            return LOADING_TOLERANCE * (self.limit or 0.0)
        on_voltage = self.rule in (Rule.UNDERVOLTAGE, Rule.OVERVOLTAGE)
        return VOLTAGE_TOLERANCE_PU if on_voltage else MW_TOLERANCE


def worst(breaches: Sequence[Breach]) -> Breach:
    """The breach that is furthest beyond its limit, in proportion."""
    return max(breaches, key=lambda breach: breach.excess / (abs(breach.limit or 0.0) or 1.0))
