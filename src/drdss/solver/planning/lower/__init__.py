"""The lower layer: each partition's ranked schemes and their risk (Hao et al. 2022, III-C)."""
