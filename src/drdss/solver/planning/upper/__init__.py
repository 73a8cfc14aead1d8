"""The upper layer: status, load transfer, partitions and joins (Hao et al. 2022, III-B)."""
