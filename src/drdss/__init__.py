"""Decision support for restoring power on distribution networks.

>>> import drdss
>>> plan = drdss.plan("town", faults=["B4-B5"])
>>> [(step.action, step.target) for step in plan.operations]  # doctest: +SKIP

Names are loaded on first use, so importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from drdss.public import (
        analyse,
        check,
        examples,
        export,
        flow,
        lay_over,
        plan,
        plot,
        read,
        read_with_report,
        scan,
        simulate,
        simulate_many,
        template,
        write,
    )
    from drdss.solver.control.runs import Runs
    from drdss.solver.examples import Example
    from drdss.solver.formats.export import Exported, ExportReport
    from drdss.solver.formats.options import ImportOptions
    from drdss.solver.formats.report import Imported, ImportReport
    from drdss.solver.grid.flow import FlowSummary
    from drdss.solver.model.analysis import AnalysedPlan, Analysis
    from drdss.solver.model.audit import Audit, Violation
    from drdss.solver.model.case import Branch, Bus, Case, Infeed, Load, Settings, Shunt, Unit
    from drdss.solver.model.errors import InputError, InputFault
    from drdss.solver.model.options import PlanOptions
    from drdss.solver.model.orders import ControlSettings
    from drdss.solver.model.plan import Operation, Plan, Step, SwitchingOrder
    from drdss.solver.planning.scan import FaultResult, Scan
    from drdss.version import __version__

_HOMES = {
    "public": "analyse check examples export flow lay_over plan plot read read_with_report scan "
    "simulate simulate_many template write",
    "solver.control.runs": "Runs",
    "solver.examples": "Example",
    "solver.formats.export": "Exported ExportReport",
    "solver.formats.options": "ImportOptions",
    "solver.formats.report": "Imported ImportReport",
    "solver.grid.flow": "FlowSummary",
    "solver.model.analysis": "AnalysedPlan Analysis",
    "solver.model.audit": "Audit Violation",
    "solver.model.case": "Branch Bus Case Infeed Load Settings Shunt Unit",
    "solver.model.errors": "InputError InputFault",
    "solver.model.options": "PlanOptions",
    "solver.model.orders": "ControlSettings",
    "solver.model.plan": "Operation Plan Step SwitchingOrder",
    "solver.planning.scan": "FaultResult Scan",
    "version": "__version__",
}

__all__ = [
    "AnalysedPlan", "Analysis", "Audit", "Branch", "Bus", "Case", "ControlSettings", "Example",
    "ExportReport", "Exported", "FaultResult", "FlowSummary", "ImportOptions", "ImportReport",
    "Imported", "Infeed", "InputError", "InputFault", "Load", "Operation", "Plan", "PlanOptions",
    "Runs", "Scan", "Settings", "Shunt", "Step", "SwitchingOrder", "Unit", "Violation",
    "__version__", "analyse", "check", "examples", "export", "flow", "lay_over", "plan", "plot",
    "read", "read_with_report", "scan", "simulate", "simulate_many", "template", "write",
]  # fmt: skip

if not TYPE_CHECKING:  # A type checker that saw this would accept any misspelt name.

    def __getattr__(name):
        for home, names in _HOMES.items():
            if name in names.split():
                return getattr(import_module(f"drdss.{home}"), name)
        raise AttributeError(f"module 'drdss' has no attribute {name!r}")

    def __dir__():
        return list(__all__)
