"""The functions of `import drdss`: loose arguments in, checked, and handed to the solver."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Annotated, TypeVar

from pydantic import Field

from drdss.solver.examples import Example, find_example, list_examples, load_example
from drdss.solver.formats.options import ImportOptions
from drdss.solver.formats.reading import read_network, read_network_bytes, read_order
from drdss.solver.formats.report import Imported
from drdss.solver.model.base import Count, Document, NonNegative
from drdss.solver.model.case import Case
from drdss.solver.model.collector import seldom_collected
from drdss.solver.model.errors import InputError
from drdss.solver.model.options import FailureOptions, Outage, PlanOptions
from drdss.solver.model.orders import ControlSettings
from drdss.solver.model.plan import Plan, SwitchingOrder
from drdss.solver.model.validation import validate_case, validate_document, validate_order
from drdss.solver.model.wording import nearest

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from drdss.solver.control.runs import Runs
    from drdss.solver.grid.flow import FlowSummary
    from drdss.solver.model.analysis import AnalysedPlan
    from drdss.solver.model.audit import Audit
    from drdss.solver.planning.progress import Progress
    from drdss.solver.planning.scan import Scan

File = str | os.PathLike[str]
Network = Case | Mapping[str, object] | File
Order = Plan | SwitchingOrder | Mapping[str, object] | File
Options = TypeVar("Options", bound=Document)


class _Sharing(Document):
    jobs: Annotated[Count, Field(ge=1)]


def examples() -> tuple[Example, ...]:
    """The built-in cases. Their names are accepted wherever a file is."""
    return list_examples()


def read(file: File, options: ImportOptions | None = None, **fields: object) -> Case:
    """The case in a file of any supported format. Keywords are fields of `ImportOptions`."""
    return read_with_report(file, options, **fields).case


@seldom_collected()
def read_with_report(
    file: File, options: ImportOptions | None = None, **fields: object
) -> Imported:
    """As `read`, with a report of every assumption made and every element left out."""
    options = _merged(ImportOptions, options, fields)
    if isinstance(file, str) and not os.path.isfile(file):  # noqa: PTH113  never raises
        if find_example(file):
            return read_network_bytes(load_example(file).to_json().encode(), file, options)
        meant = nearest(file, (example.name for example in list_examples()))
        if meant and not os.path.lexists(file):
            raise InputError(f"there is no such file; did you mean the example {meant!r}?", file)
    return read_network(file, options)


@seldom_collected()
def plan(
    network: Network,
    options: PlanOptions | None = None,
    *,
    progress: Progress | None = None,
    **fields: object,
) -> Plan:
    """A switching order that restores supply, checked under AC power flow.

    Keywords are fields of `PlanOptions`: `plan(case, faults=["line12"], method="full")`.
    `progress` is called with a stage's name and the share done, and may raise to cancel.
    """
    from drdss.solver.planning import stages

    return stages.plan(_case(network), _merged(PlanOptions, options, fields), progress)


@seldom_collected()
def analyse(
    network: Network,
    options: PlanOptions | None = None,
    *,
    progress: Progress | None = None,
    **fields: object,
) -> AnalysedPlan:
    """As `plan`, with the candidates, partitions and scheme tables behind the plan."""
    from drdss.solver.planning import stages

    return stages.analyse(_case(network), _merged(PlanOptions, options, fields), progress)


@seldom_collected()
def simulate(
    network: Network,
    options: PlanOptions | None = None,
    *,
    control: ControlSettings | None = None,
    progress: Progress | None = None,
    **fields: object,
) -> Plan:
    """The run that results as the case's timeline unfolds and the controller adapts to it.

    Keywords are fields of `PlanOptions` and `ControlSettings`, and `random_failures` or
    `failure_probability`.
    """
    from drdss.solver.control import runs, simulation

    planning, settings, failures = _for_simulation(options, control, fields)
    if failures.runs > 1:
        raise InputError("for more than one run, call simulate_many")
    case = runs.case_for_run(_case(network), failures, planning.seed)
    return simulation.simulate(case, planning, settings, progress=progress).run


@seldom_collected()
def simulate_many(
    network: Network,
    runs: int,
    options: PlanOptions | None = None,
    *,
    control: ControlSettings | None = None,
    progress: Progress | None = None,
    **fields: object,
) -> Runs:
    """The figures of `runs` simulations with random failures and rising seeds."""
    from drdss.solver.control.runs import simulate_runs
    from drdss.solver.planning.progress import unreported

    chosen = _for_simulation(options, control, fields | {"runs": runs, "random_failures": True})
    return simulate_runs(_case(network), *chosen, progress or unreported)


@seldom_collected()
def check(
    network: Network,
    order: Order,
    *,
    faults: Iterable[str] = (),
    bus_faults: Iterable[str] = (),
    until_min: float | None = None,
) -> Audit:
    """Replay anyone's plan under AC power flow, and say which step breaks which rule.

    The faults that the plan names, and any given here, trip their protection first.
    """
    from drdss.solver.grid import audit

    case, found = _case(network), _order(order)
    more = _merged(PlanOptions, None, {"faults": faults, "bus_faults": bus_faults})
    outage = Outage(
        branches=tuple(dict.fromkeys(found.outage.branches + more.faults)),
        buses=tuple(dict.fromkeys(found.outage.buses + more.bus_faults)),
    )
    until = validate_document(_CheckOptions, {"until_min": until_min}).until_min
    return audit.check(case, found.model_copy(update={"outage": outage}), until)


def flow(network: Network) -> FlowSummary:
    """The AC power flow of the network as it stands, radial or meshed."""
    from drdss.solver.grid.flow import power_flow

    return power_flow(_case(network))


def scan(
    network: Network,
    options: PlanOptions | None = None,
    *,
    progress: Progress | None = None,
    jobs: int | None = None,
    **fields: object,
) -> Scan:
    """Plan for a fault on each closed branch, in at most `jobs` processes: by default, one a core.

    Other keywords are as for `plan`.
    """
    from drdss.solver.planning.processes import usable_cores
    from drdss.solver.planning.scan import scan_faults

    most = validate_document(_Sharing, {"jobs": usable_cores() if jobs is None else jobs}).jobs
    return scan_faults(_case(network), _merged(PlanOptions, options, fields), progress, most)


def plot(network: Network, plan: Plan) -> Figure:
    """The network as the plan leaves it, above the restoration curve."""
    from drdss.solver.drawing.plot import plot_plan

    return plot_plan(_case(network), plan)


class _CheckOptions(Document):
    until_min: NonNegative | None = None


def _merged(model: type[Options], options: Options | None, fields: Mapping[str, object]) -> Options:
    data = dict(options.model_dump(exclude_unset=True)) if options else {}
    for name, value in fields.items():
        takes_ids = name in model.model_fields and model.model_fields[name].default == ()
        data[name] = [value] if takes_ids and isinstance(value, str) else value
    return validate_document(model, data)


def _for_simulation(
    options: PlanOptions | None, control: ControlSettings | None, fields: Mapping[str, object]
) -> tuple[PlanOptions, ControlSettings, FailureOptions]:
    policy = {name: fields[name] for name in fields if name in ControlSettings.model_fields}
    failures = {name: fields[name] for name in fields if name in FailureOptions.model_fields}
    rest = {name: fields[name] for name in fields if name not in policy | failures}
    return (
        _merged(PlanOptions, options, rest),
        _merged(ControlSettings, control, policy),
        _merged(FailureOptions, None, failures),
    )


def _case(network: Network) -> Case:
    return read(network) if isinstance(network, str | os.PathLike) else validate_case(network)


def _order(order: Order) -> SwitchingOrder:
    if isinstance(order, str | os.PathLike):
        return read_order(order)
    return validate_order(order.model_dump() if isinstance(order, Document) else order)
