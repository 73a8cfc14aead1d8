"""Answers that exist only in the HTTP interface."""

from typing import Literal

from drdss.app.services.records import Page, PlanJob, ScenarioSummary
from drdss.solver.examples import Example
from drdss.solver.formats.outputs import OutputFormat, TemplateKind
from drdss.solver.formats.report import ImportReport
from drdss.solver.model.base import Document
from drdss.solver.model.case import Case
from drdss.solver.model.plan import Plan


class Health(Document):
    """The service is answering."""

    status: Literal["ok"]
    version: str


class ReadFormat(Document):
    """A format that is told from a file's content."""

    name: str
    """As the import report gives it."""
    title: str


class Formats(Document):
    """What can be uploaded and downloaded."""

    read: tuple[ReadFormat, ...]
    written: tuple[OutputFormat, ...]
    templates: tuple[TemplateKind, ...]


class UploadedScenario(ScenarioSummary):
    """A scenario that was read from a file."""

    report: ImportReport


class ScenarioDetail(ScenarioSummary):
    """A scenario with its case."""

    report: ImportReport | None
    """How its file was read; null unless it, or a table over it, was uploaded."""
    case: Case
    """As it was given: a field that was left out is left out here, and has its default."""


class PlanDetail(PlanJob):
    """A request for a plan, with the plan."""

    plan: Plan | None
    """Null until it is done. Within it, fields that are null are left out."""
    provisional: Plan | None
    """While a long job runs: a plan that has passed the same checks, and is being improved."""


class ExamplePage(Page[Example]):
    """Built-in examples, the easiest first."""


class ScenarioPage(Page[ScenarioSummary]):
    """Scenarios, the newest first."""


class PlanPage(Page[PlanJob]):
    """Requests for plans, the newest first."""
