"""Flags made from the option models, so that each option is declared once, in its model."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import typer

from drdss.app.cli.terminal import refuse
from drdss.solver.formats.options import ImportOptions
from drdss.solver.model.base import Document
from drdss.solver.model.errors import InputError, InputFault
from drdss.solver.model.options import FailureOptions, Outage, PlanOptions
from drdss.solver.model.orders import ControlSettings
from drdss.solver.model.validation import validate_document

NETWORK_HELP = "A network in any supported format (a file, several or a folder), or an example."
NetworkFiles = Annotated[list[str], typer.Argument(metavar="FILE...", help=NETWORK_HELP)]
Tables = Annotated[
    list[str] | None,
    typer.Option(
        "--table",
        metavar="FILE",
        help="Lay a spreadsheet of loads, switches, faults, delivery plans, crews or repairs over "
        "the network. May be repeated.",
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
OutputFile = Annotated[
    str | None, typer.Option("--output", "-o", metavar="FILE", help="Save the result as JSON.")
]

OPTION_MODELS = (Outage, FailureOptions, PlanOptions, ControlSettings, ImportOptions)
# `Outage` has the flags for these, so that commands that do not plan can place faults too.
# A simulation has nobody to approve its orders.
WITHOUT_FLAG = ("faults", "bus_faults", "approval")
RENAMED = {"branches": "--fault", "buses": "--bus-fault", "time_limit_s": "--time-limit"}
HELP = {
    "branches": "Fault this branch, tripping its protection first. May be repeated.",
    "buses": "Fault this bus likewise.",
    "method": "full is the planner; exact solves a MILP, for small cases; the others are "
    "comparisons with one part of the planner off.",
    "seed": "The same input and seed give the same operations.",
}
METAVARS: Mapping[object, str] = {float: "X", int: "N", str: "TEXT", list[str]: "ID"}


def flag_for(field: str) -> str:
    """The flag that sets a field of an option model."""
    return RENAMED.get(field, "--" + field.replace("_", "-"))


def as_command(run: Callable[..., None]) -> Callable[..., None]:
    """`run` with a flag for each field of the option models that it takes.

    Bad input, in the flags or in anything that `run` reads, ends it with status 2.
    """
    own = inspect.signature(run).parameters.values()
    models = {p.name: p.annotation for p in own if p.annotation in OPTION_MODELS}

    def command(**values: Any) -> None:
        try:
            options = {name: _gathered(model, values) for name, model in models.items()}
            run(**values, **options)
        except InputError as error:
            refuse(str(error))

    parameters = [p for p in own if p.name not in models]
    parameters += [flag for model in models.values() for flag in _flags(model)]
    command.__annotations__ = {p.name: p.annotation for p in parameters}
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return command


def _flags(model: type[Document]) -> Iterator[inspect.Parameter]:
    for name, field in model.model_fields.items():
        if name in WITHOUT_FLAG:
            continue
        kind, flag = _plain_type(field.annotation), flag_for(name)
        text = " ".join((HELP.get(name) or field.description or "").split())
        if get_origin(kind) is Literal:
            text += f" One of: {', '.join(get_args(kind))}."
        if field.default not in (None, ()):
            text += f" Default: {field.default}."
        option = typer.Option(
            f"{flag}/--no-{flag[2:]}" if kind is bool else flag,
            help=text,
            metavar=None if kind is bool else METAVARS.get(kind, "NAME"),
            show_default=False,
        )
        annotation: object = Annotated[kind | None, option]
        yield inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
        )


def _plain_type(annotation: Any) -> Any:
    """A field's type without its constraints, which the model checks with better messages."""
    origin = get_origin(annotation)
    if origin in (Annotated, Union, UnionType):
        return _plain_type(next(arm for arm in get_args(annotation) if arm is not NoneType))
    return list[str] if origin is tuple else annotation


def _gathered(model: type[Document], values: dict[str, Any]) -> Document:
    """Take the model's flags out of `values`."""
    given = {name: values.pop(name, None) for name in model.model_fields}
    try:
        return validate_document(model, {k: v for k, v in given.items() if v is not None})
    except InputError as error:
        raise InputError(
            InputFault(cause=f"{flag_for(fault.table or fault.field or '')}: {fault.cause}")
            for fault in error.faults
        ) from None
