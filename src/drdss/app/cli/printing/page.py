"""Plain lines that read well at 80 columns and in a pipe. Users' text is never markup."""

import shutil
import textwrap
from collections.abc import Iterable, Sequence

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from drdss.solver.model.wording import printable

NARROWEST, WIDEST = 60, 110
LONGEST_TEXT = 10_000
# A longer cell pushes its own row along, rather than widening the column for every row.
WIDEST_COLUMN = 32


class Page:
    """Gathers lines. An id is never cut or split, so that it can be copied and searched for."""

    def __init__(self) -> None:
        self._lines: list[tuple[str, str]] = []
        self._width = min(max(shutil.get_terminal_size().columns, NARROWEST), WIDEST)

    def line(self, text: str, style: str = "") -> None:
        self._lines.append((printable(text, LONGEST_TEXT).rstrip(), style))

    def gap(self) -> None:
        if self._lines and self._lines[-1][0]:
            self.line("")

    def heading(self, text: str, style: str = "bold") -> None:
        self.gap()
        self.paragraph(text, style=style)

    def paragraph(self, text: str, lead: str = "", style: str = "") -> None:
        """Wrapped text that begins with `lead` and hangs beneath its end."""
        room = max(self._width - cell_len(lead), 20)
        lines = textwrap.wrap(text, room, break_long_words=False, break_on_hyphens=False)
        for number, line in enumerate(lines or [""]):
            self.line((" " * cell_len(lead) if number else lead) + line, style)

    def bullets(self, heading: str, items: Iterable[str], style: str = "") -> None:
        """A headed list, or nothing if it is empty."""
        for number, item in enumerate(items):
            if number == 0:
                self.heading(heading, f"bold {style}")
            self.paragraph(item, "  - ", style)

    def table(
        self,
        rows: Sequence[Sequence[str]],
        align: str,
        *,
        header: Sequence[str] = (),
        notes: Sequence[Sequence[str]] = (),
    ) -> None:
        """Columns aligned `<` or `>`, the last wrapping. `notes` go beneath their own rows."""
        cells = [[printable(c, LONGEST_TEXT) for c in row] for row in (header, *rows) if row]
        widths = [min(max(map(cell_len, col)), WIDEST_COLUMN) for col in zip(*cells, strict=True)]
        for number, row in enumerate(cells, start=-1 if header else 0):
            *first, last = map(_padded, row, widths, align)
            lead = "  " + "".join(f"{cell}  " for cell in first)
            style = "dim" if number < 0 else "bold" if notes else ""
            if align[-1] == ">":
                self.line(lead + last, style)
            else:
                self.paragraph(last, lead, style)
            for note in notes[number] if notes and number >= 0 else ():
                self.paragraph(note, " " * (widths[0] + 4))

    def render(self, console: Console) -> str:
        if not console.is_terminal:
            return "".join(f"{text}\n" for text, _ in self._lines)
        with console.capture() as captured:
            for text, style in self._lines:
                console.print(Text(text, style), soft_wrap=True)
        return captured.get()


def _padded(cell: str, width: int, side: str) -> str:
    space = " " * (width - cell_len(cell))
    return space + cell if side == ">" else cell + space
