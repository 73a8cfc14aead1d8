"""Kombu's filesystem transport, made safe for several senders and workers.

As shipped it shows a message before it is written, takes one by a copy to the temporary folder
that two workers can both make, and shares its routing table through a file with the same gap.
"""

import json
import os
from pathlib import Path
from queue import Empty
from time import time_ns
from typing import Any
from uuid import uuid4

from kombu.transport import filesystem, virtual

URGENT_QUEUE = "incidents"
"""Every worker serves it, and no other queue gives up a message while it holds one."""


class Channel(filesystem.Channel):
    """Messages appear and are taken by renaming, which is atomic."""

    supports_fanout = False
    get_table = virtual.Channel.get_table

    # Kombu's two base classes give the second parameter different names.
    def _put(self, queue: str, message: object, **_: object) -> None:  # type: ignore[override]
        file = Path(self.data_folder_out, f"{time_ns()}_{uuid4().hex}.{queue}.msg")
        draft = file.with_suffix(".draft")
        draft.write_text(json.dumps(message), "utf-8")
        draft.rename(file)

    def _get(self, queue: str, timeout: float | None = None) -> Any:
        urgent = Path(self.data_folder_in).glob(f"*.{URGENT_QUEUE}.msg")
        if queue != URGENT_QUEUE and any(urgent):
            raise Empty
        for message in sorted(Path(self.data_folder_in).glob(f"*.{queue}.msg")):
            try:
                taken = message.rename(message.with_suffix(f".{os.getpid()}.taken"))
            except FileNotFoundError:
                continue  # another worker was first
            content = taken.read_bytes()
            taken.unlink()
            return json.loads(content)
        raise Empty


class Transport(filesystem.Transport):
    Channel = Channel


def drop_messages(folder: Path) -> None:
    """Clear what an earlier run left; the database knows what is still to do."""
    for pattern in ("*.msg", "*.draft", "*.taken"):
        for message in folder.glob(pattern):
            message.unlink()
