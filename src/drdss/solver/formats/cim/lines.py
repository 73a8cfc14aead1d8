"""Lines, series compensators and equivalent branches."""

import math
from collections.abc import Sequence

from drdss.solver.formats.cim.branches import add_branch, attach
from drdss.solver.formats.cim.model import Resource
from drdss.solver.formats.cim.network import Network
from drdss.solver.formats.cim.ratings import rating_mva

LINES = ("ACLineSegment", "SeriesCompensator", "EquivalentBranch")


def read_line(network: Network, line: Resource) -> None:
    terminals = network.two_terminals(line)
    ends, closed = attach(network, line, terminals)
    if not ends:
        return
    z_ohm, y_siemens = _impedances(network, line)
    if complex(line.number("r21", z_ohm.real), line.number("x21", z_ohm.imag)) not in (z_ohm, 0):
        network.draft.notes.warn("Impedances that differ by direction take their from-to value.")
    add_branch(
        network,
        line.id,
        ends,
        z_ohm,
        y_siemens,
        rating_mva=rating_mva(network, line, terminals),
        closed=None if closed else False,
        name=line.name,
    )


def _impedances(network: Network, line: Resource) -> tuple[complex, complex]:
    """The series impedance and the whole shunt admittance."""
    per_length = network.model.target(line, "PerLengthImpedance")
    if per_length is None or line.pair("r", "x"):
        if not (line.has("r") or line.has("x")):
            cause = "is missing, and so is a PerLengthImpedance; wire geometry is not supported"
            raise line.fault("x", cause)
        return line.pair("r", "x"), line.pair("gch", "bch")
    length, notes = line.non_negative("length"), network.draft.notes
    notes.assume("Impedances per length are in the unit of their lines' lengths.")
    entries = network.model.points("PhaseImpedanceData", "PhaseImpedance", per_length)
    if entries:
        z, y = (_positive_sequence(entries, *fields) for fields in ("rx", "gb"))
        return z * length, y * length
    z = complex(per_length.number("r", 0), per_length.number("x"))
    return z * length, per_length.pair("gch", "bch") * length


def _positive_sequence(entries: Sequence[Resource], real: str, imaginary: str) -> complex:
    """Of a transposed line: the mean of the matrix's diagonal, less the mean of the rest."""
    own: list[complex] = []
    mutual: list[complex] = []
    for entry in entries:
        (own if _is_diagonal(entry) else mutual).append(entry.pair(real, imaginary))
    return sum(own) / max(1, len(own)) - sum(mutual) / max(1, len(mutual))


def _is_diagonal(entry: Resource) -> bool:
    if entry.has("row"):
        return entry.whole("row") == entry.whole("column")
    # Older files number the lower triangle row by row, so 1, 3 and 6 are on the diagonal.
    square = 8 * abs(entry.whole("sequenceNumber")) + 1
    return math.isqrt(square) ** 2 == square
