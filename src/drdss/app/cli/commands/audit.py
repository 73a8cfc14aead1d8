"""`drdss audit`."""

from datetime import UTC, datetime
from typing import Annotated

import typer

from drdss.app.cli.accounts import DataDir, from_flags, in_utc, opened, tell
from drdss.app.cli.flags import AsJson
from drdss.app.cli.printing.page import Page
from drdss.app.services.access.audit_reading import list_audit
from drdss.app.services.access.records import AuditFilter
from drdss.app.services.records import Paging
from drdss.solver.model.errors import InputError

FLAGS = {field: f"--{field}" for field in AuditFilter.model_fields}
TIMES = "such as 2030-01-31 or 2030-01-31T08:00+01:00"


def run(
    *,
    who: Annotated[str | None, typer.Option(metavar="NAME", help="Only this caller's.")] = None,
    action: Annotated[str | None, typer.Option(metavar="NAME", help="Such as stop_loop.")] = None,
    target: Annotated[
        str | None, typer.Option(metavar="PATH", help="Its beginning, such as incidents/ID.")
    ] = None,
    outcome: Annotated[str | None, typer.Option(metavar="WORD", help="done or refused.")] = None,
    since: Annotated[
        str | None, typer.Option(metavar="TIME", help=f"A time {TIMES}; UTC unless it says.")
    ] = None,
    until: Annotated[str | None, typer.Option(metavar="TIME", help="Likewise.")] = None,
    limit: Annotated[
        int, typer.Option(metavar="N", min=1, max=10**6, help="How many lines, newest first.")
    ] = 50,
    data_dir: DataDir = None,
    as_json: AsJson = False,
) -> None:
    """Example: drdss audit --outcome refused --since 2030-01-31"""
    times = {"since": _time("--since", since), "until": _time("--until", until)}
    wanted = from_flags(
        AuditFilter, FLAGS, who=who, action=action, target=target, outcome=outcome, **times
    )
    with opened(data_dir) as backend:
        found = list_audit(backend, wanted, Paging(limit=limit, offset=0))
    page = Page()
    for line in found.items:
        deed = "REFUSED " * (line.outcome == "refused") + line.action
        parts = (in_utc(line.at), line.who, line.address, deed, line.target, line.detail)
        page.line("  ".join(filter(None, parts)))
    page.line(f"{len(found.items):,} of {found.total:,} lines.", "dim")
    tell(found, page, as_json=as_json)


def _time(flag: str, text: str | None) -> datetime | None:
    if text is None:
        return None
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        raise InputError(f"{flag}: give a time {TIMES}") from None
    return time if time.tzinfo else time.replace(tzinfo=UTC)
