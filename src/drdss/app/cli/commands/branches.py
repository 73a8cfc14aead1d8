"""`drdss branches`."""

import json
from typing import Annotated

import typer

import drdss
from drdss.app.cli.flags import AsJson, NetworkFile
from drdss.app.cli.printing.page import Page
from drdss.app.cli.terminal import show, show_json, working_on
from drdss.solver.formats.options import ImportOptions
from drdss.solver.model.case import Branch, Case

LISTED = {"id", "name", "kind", "from_bus", "to_bus", "switch", "closed", "faulted"}


def run(
    file: NetworkFile,
    find: Annotated[
        str,
        typer.Argument(metavar="TEXT", help="Only those with this in their or a bus's id or name."),
    ] = "",
    *,
    as_json: AsJson = False,
    reading: ImportOptions,
) -> None:
    """Example: drdss branches town hospital"""
    with working_on(file):
        case = drdss.read(file, reading)
    found = _matching(case, find)
    if as_json:
        rows = [branch.model_dump(include=LISTED) for branch in found]
        show_json(json.dumps({"branches": rows}, indent=2, ensure_ascii=False))
        return
    page = Page()
    if found:
        header = ("Branch", "From", "To", "Switch", "State", "Name")
        page.table([_row(branch) for branch in found], "<<<<<<", header=header)
    else:
        page.line(f"No branch matches {find!r}." if find else "The network has no branches.")
    show(page)


def _matching(case: Case, text: str) -> list[Branch]:
    def matches(*names: str | None) -> bool:
        return any(text.casefold() in name.casefold() for name in names if name)

    buses = {bus.id for bus in case.buses if matches(bus.id, bus.name)}
    return [b for b in case.branches if matches(b.id, b.name) or {b.from_bus, b.to_bus} & buses]


def _row(branch: Branch) -> tuple[str, ...]:
    state = ("closed" if branch.closed else "open") + (", faulted" if branch.faulted else "")
    return branch.id, branch.from_bus, branch.to_bus, branch.switch, state, branch.name or ""
