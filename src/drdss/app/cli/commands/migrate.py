"""`drdss migrate`."""

from pathlib import Path
from typing import Annotated

import typer


def run(
    *,
    data_dir: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The data folder, outside a cluster.")
    ] = None,
) -> None:
    """It changes all or nothing, and is harmless to run again, or twice at once."""
    from drdss.app.services.backend import opened_backend
    from drdss.app.store.migrate import revisions

    with opened_backend(data_dir, migrating=True):
        typer.echo(f"The database is up to date, at revision {revisions()[-1]}.")
