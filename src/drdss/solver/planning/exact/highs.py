"""Solves a Pyomo model with HiGHS: silent, repeatable and open to cancelling.

Pyomo's own interface swaps the process's standard output, which can deadlock in a Celery worker.
So Pyomo only compiles the matrices here, and they go to HiGHS directly.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

Expression = Any
"""A number, a Pyomo variable or a linear expression of them."""

_STATUS = highspy.HighsModelStatus
_WATCH_EVERY_S = 0.2


@dataclass(frozen=True, slots=True)
class Outcome:
    """How a minimisation ended. If `objective` is finite, the variables hold its solution."""

    status: Literal["optimal", "time_limit", "infeasible"]
    objective: float = math.inf
    bound: float = -math.inf


def require(family: pyo.ConstraintList, relation: Expression) -> None:
    """Add a constraint that may have come out as a plain truth, having no variables."""
    if not isinstance(relation, bool | np.bool_):
        family.add(relation)
    elif not relation:
        family.add(pyo.Constraint.Infeasible)


def minimise(
    model: pyo.ConcreteModel,
    time_limit_s: float = math.inf,
    watch: Callable[[float], None] | None = None,
) -> Outcome:
    """Solve to zero gap. `watch` hears the relative gap now and then, and may raise to cancel."""
    try:
        form = LinearStandardFormCompiler().write(
            model, format=StandardFormFormat.MIXED_STANDARD_FORM
        )
    except InfeasibleConstraintException:
        return Outcome("infeasible")
    if not form.columns:
        return Outcome("optimal", form.c_offset[0], form.c_offset[0])
    highs = _load(form, time_limit_s)
    _run(highs, watch)

    status, info = highs.getModelStatus(), highs.getInfo()
    if status not in (_STATUS.kOptimal, _STATUS.kTimeLimit):
        return Outcome("infeasible")
    objective = math.inf
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        objective = info.objective_function_value
        for variable, level in zip(form.columns, highs.getSolution().col_value, strict=True):
            variable.set_value(round(level) if variable.is_integer() else level, True)
    proved = status == _STATUS.kOptimal
    bound = objective if proved else -math.inf
    if any(variable.is_integer() for variable in form.columns):
        bound = info.mip_dual_bound
    return Outcome("optimal" if proved else "time_limit", objective, bound)


def _load(form: Any, time_limit_s: float) -> highspy.Highs:
    columns, matrix = form.columns, form.A.tocsc()
    sense, side = np.array([row[1] for row in form.rows]), np.array(form.rhs, dtype=float)
    program = highspy.HighsLp()
    program.num_row_, program.num_col_ = len(sense), len(columns)
    program.col_cost_, program.offset_ = form.c.toarray()[0], form.c_offset[0]
    program.col_lower_ = np.array([-math.inf if v.lb is None else v.lb for v in columns], float)
    program.col_upper_ = np.array([math.inf if v.ub is None else v.ub for v in columns], float)
    program.row_lower_ = np.where(sense <= 0, side, -math.inf)
    program.row_upper_ = np.where(sense >= 0, side, math.inf)
    program.a_matrix_.start_ = matrix.indptr
    program.a_matrix_.index_ = matrix.indices
    program.a_matrix_.value_ = matrix.data
    kinds = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
    program.integrality_ = [kinds[v.is_integer()] for v in columns]

    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)  # Threads do not survive the fork that makes a worker.
    highs.setOptionValue("mip_rel_gap", 1e-7)
    highs.setOptionValue("time_limit", max(0.0, time_limit_s))
    highs.passModel(program)
    return highs


def _run(highs: highspy.Highs, watch: Callable[[float], None] | None) -> None:
    raised: list[BaseException] = []
    heard_s = 0.0

    def listen(event: Any) -> None:
        nonlocal heard_s
        try:
            if watch and not raised and event.data_out.running_time > heard_s + _WATCH_EVERY_S:
                heard_s = event.data_out.running_time
                watch(event.data_out.mip_gap)
        except BaseException as error:  # It must not unwind through the solver's own frames.
            raised.append(error)
        if raised:
            event.interrupt()

    highs.cbMipInterrupt.subscribe(listen)
    # HiGHS refuses to run if someone else in this process last used another number of threads.
    highs.resetGlobalScheduler(True)
    highs.run()
    if raised:
        raise raised[0]
