"""Preventive control: the cheapest way to admit a step that fails its security check.

Hao et al. 2022, section III-C, step 1.
"""

from drdss.solver.planning.preventive.admission import admit
from drdss.solver.planning.preventive.controls import has_controls

__all__ = ["admit", "has_controls"]
