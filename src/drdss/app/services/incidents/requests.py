"""What may be asked of an incident."""

from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import (
    AwareDatetime,
    Field,
    SecretStr,
    StringConstraints,
    field_validator,
    model_validator,
)

from drdss.app.store.incident_tables import LoopMode
from drdss.solver.model.base import Count, Document, Id, NonNegative, Number, Positive, Share, Whole
from drdss.solver.model.events import Action, Minute, Name
from drdss.solver.model.options import PlanOptions
from drdss.solver.model.orders import ControlSettings

SHORTEST_SECRET = 16
Speed = Annotated[Positive, Field(le=600)]


class Signed(Document):
    """Who asks. It goes into the log."""

    who: Name = ""
    """The person for whom a token acts. A signed-in user is always logged by their own name."""
    note: Annotated[str, StringConstraints(max_length=2000)] = ""


class Webhook(Document):
    """Where instructions are pushed."""

    url: Annotated[str, StringConstraints(max_length=2000)]
    secret: SecretStr
    """Signs each instruction: 16 characters or more. It is never given back."""

    @field_validator("url")
    @classmethod
    def _is_an_address(cls, url: str) -> str:
        parts = urlsplit(url)
        plain = url.isascii() and url.isprintable() and " " not in url
        if parts.scheme not in ("http", "https") or not (parts.hostname and plain):
            raise ValueError("give an http:// or https:// address")
        if parts.username is not None or parts.port == 0:
            raise ValueError("give an address with no user name or password, and a real port")
        return url

    @field_validator("secret", mode="before")
    @classmethod
    def _is_long_enough(cls, secret: object) -> object:
        if not isinstance(secret, str) or len(secret) < SHORTEST_SECRET:
            raise ValueError(f"a secret is a text of at least {SHORTEST_SECRET} characters")
        return secret


class LoopSettings(Document):
    """Who carries out the steps."""

    mode: LoopMode = "open"
    """`open`: people do, and no instruction is issued. `closed`: each step goes to the DMS as it
    falls due. `mixed`: it is first proposed for `veto_s`, and a crew's waits to be confirmed."""
    webhook: Webhook | None = None
    """Null: the DMS pulls its instructions."""
    acknowledge_within_s: Annotated[Positive, Field(le=3600)] = 30
    """An instruction that is not acknowledged by then stops the loop."""
    veto_s: Annotated[NonNegative, Field(le=3600)] = 30
    """In mixed loop, how long an operator has to withdraw a proposed instruction."""


class LoopChange(LoopSettings, Signed):
    """New loop settings. What is left out stays as it was; a null webhook is removed."""


class TrainingSettings(Document):
    """An exercise. Its clock starts paused."""

    speed: Speed = 1
    """Minutes of the incident for each real minute."""
    failure_seed: Count | None = None
    """If given, closes also fail at random, beside what the case's timeline holds."""
    failure_probability: Share | None = None
    """Of each such failure. Null: each branch's own."""


class NewIncident(Document):
    """An incident to open."""

    scenario_id: Id
    name: Name = ""
    """By default, the scenario's."""
    who: Name = ""
    key: Id | None = None
    """Makes it harmless to send the same request again: the first one's incident is given."""
    options: PlanOptions = PlanOptions()
    """Its `faults` and `bus_faults` are tripped at minute 0."""
    settings: ControlSettings = ControlSettings()
    loop: LoopSettings = LoopSettings()
    started_at: AwareDatetime | None = None
    """The time of minute 0. By default, now."""
    clock: Literal["wall", "driven"] = "wall"
    """`driven` is for simulation: the clock moves only when the client's events move it."""
    training: TrainingSettings | None = None
    """Makes it an exercise, with its own clock and a simulated field. `{}` will do."""

    @model_validator(mode="after")
    def _training_stands_apart(self) -> Self:
        if self.training and (self.loop.mode != "open" or self.loop.webhook):
            raise ValueError("a training incident sends no instructions: leave out `loop`")
        if self.training and self.clock == "driven":
            raise ValueError("a training incident has its own clock: leave out `clock`")
        return self


class StepAct(Signed):
    """A person's word on a step."""

    key: Id | None = None
    """Makes it harmless to send the same request again."""


class StepEnd(StepAct):
    """A step has ended."""

    at: Minute | None = None
    """By default, now."""


class StepFailure(StepEnd):
    """A step has ended without effect."""

    permanent: bool = False
    """Whether the device is out until it is repaired."""


class OwnStep(StepAct):
    """An operation that is not in the order, to begin now."""

    action: Action
    target: Id
    mw: Number | None = None
    position: Whole | None = None
    crew_id: Id | None = None
    """Who does it, where crews are named and it is a crew's job."""
    bus: Id | None = None
    """The site for `connect`."""


class Signing(Signed):
    """A signature on the order with this number."""

    order: Count


class SchemeChoice(Signed):
    """A row of one of the present order's `schemes`."""

    partition: Count
    number: Count
    order: Count | None = None
    """The order in which it was seen. If that has been replaced, the choice is refused."""


class ClockChange(Document):
    """Give any of these. A driven clock takes only `minute` or `step_min`, and only forwards."""

    paused: bool | None = None
    speed: Speed | None = None
    minute: Minute | None = None
    """Go to this minute. Going back rewinds a training incident, and pauses it."""
    step_min: Annotated[Positive, Field(le=10_000)] | None = None
    """Go forward by this many minutes."""

    @model_validator(mode="after")
    def _moves_one_way(self) -> Self:
        if self.minute is not None and self.step_min is not None:
            raise ValueError("give minute or step_min, not both")
        return self


class Acknowledgement(Signed):
    """The DMS's answer to an instruction."""

    accepted: bool = True
    """False promises that it has not been, and will not be, carried out."""
