"""`drdss serve`."""

from pathlib import Path
from typing import Annotated

import typer


def run(
    *,
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="0 takes any free port.")
    ] = 8000,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where to listen; by default this machine only.")
    ] = "127.0.0.1",
    data_dir: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Where scenarios and plans are kept. Default: DRDSS_DATA_DIR, or else "
            "~/.local/share/drdss.",
        ),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="How many planning processes to run.")
    ] = None,
    example: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Plan this example, and open it from the sign-in link."),
    ] = None,
) -> None:
    """It prints a link, and runs until Ctrl-C or SIGTERM. In a cluster it is the API alone."""
    from drdss.app.serve import serve

    serve(host=host, port=port, data_dir=data_dir, workers=workers, example=example)
