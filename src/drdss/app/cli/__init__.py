"""The `drdss` command."""

from drdss.app.cli.entry import main

__all__ = ["main"]
