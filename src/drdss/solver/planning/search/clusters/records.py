"""What passes between the parts of a clustered search, which may run on different hosts."""

import numpy as np

from drdss.solver.model.base import Document
from drdss.solver.planning.search.kernel.tables import GENE, Genome, Table

Numbers = tuple[int, ...]
Genes = dict[str, Numbers]
"""The columns of a table of genes."""


def gene_columns(genes: Table) -> Genes:
    return {name: tuple(genes[name].astype(int).tolist()) for name in genes.dtype.names}


def gene_table(columns: Genes) -> Table:
    genes = np.zeros(len(columns["via"]), GENE)
    for name, column in columns.items():
        genes[name] = column
    return genes


class Cluster(Document):
    """Sections that are searched together."""

    sections: Numbers
    crews: float
    """Its share of the crews, which need not be whole."""
    work: float


class Division(Document):
    """The best plan so far, and the clusters of the next pass; none once the passes are over."""

    number: int
    genes: Genes
    order: Numbers
    clusters: tuple[Cluster, ...]
    settled: bool = False
    """Whether one cluster held all that was wanted, so that the whole needs no search."""

    def genome(self) -> Genome:
        return Genome(gene_table(self.genes), np.array(self.order, np.int64))


class Proposal(Document):
    """A cluster's best genes in order of priority, in the whole problem's numbers."""

    tasks: Numbers
    """NONE stands for a transfer, which takes any spare task."""
    genes: Genes
    merit: tuple[float, ...]
    dropped: Numbers
    """The transfers that these replace."""
