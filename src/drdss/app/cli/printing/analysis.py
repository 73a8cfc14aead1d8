"""Why a plan is as it is: candidates, partitions and scheme tables."""

from collections.abc import Iterator, Sequence

from drdss.app.cli.printing.figures import minutes, money, power
from drdss.app.cli.printing.page import Page
from drdss.solver.model.analysis import Analysis, BoundaryPair, Partitioning, Scheme, Transfer


def print_analysis(page: Page, analysis: Analysis) -> None:
    """Partitions and schemes are those of the candidate that was kept, counted from 1."""
    page.heading("Candidate scenarios")
    page.table(
        [_candidate(partitioning, analysis.chosen) for partitioning in analysis.partitionings],
        "<><",
        header=("Candidate", "Est. income", "Load transfers"),
    )
    for partitioning in analysis.partitionings:
        if partitioning.candidate.number == analysis.chosen:
            _partitions(page, partitioning)
    for table in analysis.scheme_tables:
        page.heading(f"Schemes of partition {table.partition + 1}")
        if not table.schemes:
            page.paragraph("None.", "  ")
            continue
        page.table(
            [_scheme(label, scheme) for label, scheme in _as_tree(table.schemes)],
            "<>>>>><",
            header=("Rank", "Minute", "MW", "Income", "Cost", "Risk", "Target and path"),
        )


def _candidate(partitioning: Partitioning, chosen: int) -> tuple[str, ...]:
    candidate = partitioning.candidate
    return (
        f"{candidate.number}{' (kept)' if candidate.number == chosen else ''}",
        money(partitioning.estimated_income),
        "; ".join(map(_transfer, candidate.transfers)) or "none",
    )


def _transfer(transfer: Transfer) -> str:
    return (
        f"{transfer.kind}, {power(transfer.mw)} from {transfer.from_leader} to "
        f"{transfer.to_leader} (close {', '.join(transfer.close)}, open {transfer.open})"
    )


def _partitions(page: Page, partitioning: Partitioning) -> None:
    if partitioning.partitions:
        page.heading("Partitions")
        rows = [
            (str(p.number + 1), f"{len(p.buses):,}", money(p.estimated_income), p.leader)
            for p in partitioning.partitions
        ]
        page.table(rows, ">>><", header=("#", "Buses", "Est. income", "Led by"))
    page.bullets("Boundary pairs", map(_boundary, partitioning.boundary_pairs))


def _boundary(pair: BoundaryPair) -> str:
    verdict = "may join" if pair.may_join else "stay apart"
    if pair.join_min is not None:
        verdict = f"join at minute {minutes(pair.join_min)}"
    one, other = pair.partitions
    return f"{pair.branch}: partitions {one + 1} and {other + 1} {verdict}. {pair.detail}"


def _as_tree(
    schemes: Sequence[Scheme], parent: int | None = None, prefix: str = ""
) -> Iterator[tuple[str, Scheme]]:
    """Each scheme before those that follow it: 1.2 is the second best after the best."""
    for scheme in sorted((s for s in schemes if s.parent == parent), key=lambda s: s.rank):
        yield f"{prefix}{scheme.rank}", scheme
        yield from _as_tree(schemes, scheme.number, f"{prefix}{scheme.rank}.")


def _scheme(label: str, scheme: Scheme) -> tuple[str, ...]:
    return (
        label,
        f"{minutes(scheme.start_min)}-{minutes(scheme.end_min)}",
        f"{scheme.mw:z.2f}",
        money(scheme.expected_income),
        money(scheme.cost),
        money(scheme.risk),
        scheme.target + (f" by {', '.join(scheme.path)}" if scheme.path else ""),
    )
