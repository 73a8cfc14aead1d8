"""`drdss restore`."""

from contextlib import ExitStack, closing
from pathlib import Path
from typing import Annotated

import typer

from drdss.app.cli.accounts import WHO, DataDir
from drdss.app.cli.files import reading
from drdss.app.cli.printing.page import Page
from drdss.app.cli.terminal import show


def run(
    file: Annotated[str, typer.Argument(metavar="FILE", help="What `drdss backup` wrote.")],
    *,
    data_dir: DataDir = None,
) -> None:
    """Stop the service first. Open incidents come back with their loops stopped."""
    from drdss.app.embedded.data_dir import occupy
    from drdss.app.services.backend import Backend
    from drdss.app.services.upkeep.restore import restore, verify
    from drdss.app.settings import read_settings
    from drdss.app.store.migrate import explained

    settings = read_settings(data_dir)
    with ExitStack() as stack:
        with reading(file):
            raw = stack.enter_context(Path(file).open("rb"))
            header = verify(raw)
        if not settings.is_cluster:
            stack.enter_context(occupy(settings))
        backend = stack.enter_context(closing(Backend(settings)))
        with explained(backend.database):
            restored = restore(backend, raw, header, WHO)
    page = Page()
    rows = restored.rows.total()
    page.line(f"Restored {rows:,} rows, as of {header.made_at:%Y-%m-%d %H:%M} UTC.")
    if restored.open_incidents:
        page.paragraph(
            f"Open incidents: {restored.open_incidents}. Their loops are stopped. Check the field "
            "and report what has happened since, before anyone resumes one."
        )
    show(page)
