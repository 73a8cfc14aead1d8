"""Voltage, current and losses in the exact model, in the periods where they are watched.

This is the branch flow model (Baran and Wu, 1989). Its one curved relation, current squared =
power squared / voltage squared, is relaxed to "at least" (Farivar and Low, 2013) and held from
below by tangent planes, which are added wherever a solution is found to lean on their gaps.
"""

import cmath
import math
from collections import defaultdict
from dataclasses import dataclass, field

import pyomo.environ as pyo

from drdss.solver.grid.limits import operating_limits
from drdss.solver.grid.network import compile_network
from drdss.solver.grid.rules import LOADING_TOLERANCE, MW_TOLERANCE, VOLTAGE_TOLERANCE_PU
from drdss.solver.model.curves import peak
from drdss.solver.planning.exact import power
from drdss.solver.planning.exact.decisions import Decisions
from drdss.solver.planning.exact.highs import Expression, require
from drdss.solver.planning.exact.scope import too_large

_MOST_BRANCH_PERIODS = 12_000
# First tangents: at these shares of all demand, each way along the branch.
_FIRST_SHARES = (0.05, 0.2, 0.6)
_RATING_SIDES = 8


@dataclass(slots=True)
class Lessons:
    """What earlier rounds have shown of the network."""

    watched_ticks: set[int] | None = field(default_factory=set)
    """Null: all of them."""
    tangents: dict[int, list[complex]] = field(default_factory=dict)
    """By branch, values of per-unit power over voltage squared."""
    margins: dict[tuple[str, str], float] = field(default_factory=dict)
    """How much tighter a limit is drawn, by a violation's code and id."""


@dataclass(frozen=True, slots=True)
class _Line:
    row: int
    p: Expression
    q: Expression
    current_squared: Expression
    voltage_squared: Expression


class Flow:
    """Adds the flow to a model. Powers are per unit of all the case's demand."""

    def __init__(self, d: Decisions, lessons: Lessons) -> None:
        self._d, self._lessons, self._case = d, lessons, d.scope.case
        self._network, self._limits = compile_network(self._case), operating_limits(self._case)
        self._lines: list[_Line] = []
        self.given_mw: dict[int, list[tuple[float, Expression]]] = defaultdict(list)
        """By period, each source's price and what it gives."""
        total = sum(complex(load.mw, load.mvar) for load in self._case.loads)
        self._base_mva = sum(abs(complex(x.mw, x.mvar)) for x in self._case.loads) or 1.0
        self._bearing = cmath.rect(1, cmath.phase(total))
        self._most = self._most_power()
        self._sections = sorted({s for earliest in d.scope.earliest for s in earliest})
        d.model.flow = pyo.VarList()
        d.model.network = pyo.ConstraintList()

        ticks = lessons.watched_ticks
        periods = d.clock.periods if ticks is None else sorted(set(map(d.clock.period_of, ticks)))
        size = sum(len(d.scope.graph.sections[s].buses) for s in self._sections)
        if size * len(periods) > _MOST_BRANCH_PERIODS:
            raise too_large(f"it needs the flow at {size} buses at {len(periods)} moments")
        for period in periods:
            self._add_period(period)

    def learn_tangents(self) -> bool:
        """Note a tangent wherever the solution understates a current. False if it nowhere does."""
        worst: dict[int, tuple[float, complex]] = {}
        for line in self._lines:
            flow = complex(line.p.value or 0, line.q.value or 0)
            voltage_squared = max(pyo.value(line.voltage_squared), 0.25)
            true = abs(flow) ** 2 / voltage_squared
            error = true - (line.current_squared.value or 0)
            if error > max(1e-4 * true, 1e-6, worst.get(line.row, (0,))[0]):
                worst[line.row] = error, flow / voltage_squared
        for row, (_, point) in worst.items():
            self._lessons.tangents.setdefault(row, []).append(point)
        return bool(worst)

    def _most_power(self) -> float:
        """More than any branch can carry."""
        case = self._case
        surge = max(
            (
                x.cold_load.factor_after(case.settings.horizon_min)
                for x in case.loads
                if x.cold_load
            ),
            default=1,
        )
        shape = max((peak(load.profile) for load in case.loads), default=1)
        other_mva = sum(unit.rated_mw + unit.start_mw for unit in case.units)
        other_mva += sum(abs(complex(s.mw, s.mvar)) * s.step for s in case.shunts)
        other_mva += 2 * float(abs(self._network.branches.end_admittance_pu).sum())
        return 1.5 * (max(1, surge) * shape + other_mva / self._base_mva)

    def _variable(self, low: float, high: float) -> Expression:
        variable = self._d.model.flow.add()
        variable.bounds = low, high
        return variable

    def _require(self, relation: Expression) -> None:
        require(self._d.model.network, relation)

    def _margin(self, code: str, id: str) -> float:
        return self._lessons.margins.get((code, id), 0)

    def _add_period(self, period: int) -> None:
        d, graph = self._d, self._d.scope.graph
        self._period = period
        self._voltage: dict[int, Expression] = {}
        self._p: dict[int, list[Expression]] = defaultdict(list)
        self._q: dict[int, list[Expression]] = defaultdict(list)
        for number in self._sections:
            self._add_section(number)
        for number, switch in enumerate(graph.switches):
            ends = {switch.from_section, switch.to_section}
            if switch.closed and ends <= d.scope.live_at_start:
                self._add_branch(switch.branch, 1)
            elif ways := [s[period] for (feed, _), s in d.fed.items() if feed.switch == number]:
                self._add_branch(switch.branch, sum(ways))
        for bus in self._voltage:
            self._require(sum(self._p[bus]) == 0)
            self._require(sum(self._q[bus]) == 0)

    def _inject(self, bus: str | int, mw: Expression, mvar: Expression) -> None:
        row = self._d.scope.graph.bus_row[bus] if isinstance(bus, str) else bus
        self._p[row].append(mw / self._base_mva)
        self._q[row].append(mvar / self._base_mva)

    def _add_section(self, number: int) -> None:
        d, case, period = self._d, self._case, self._period
        section, live = d.scope.graph.sections[number], d.is_live(number, period)
        islands = [island for island, _ in d.islands_of(number)]
        for bus in section.buses:
            name = case.buses[bus].id
            low = float(self._limits.v_min_pu[bus]) + self._margin("undervoltage", name)
            high = float(self._limits.v_max_pu[bus]) - self._margin("overvoltage", name)
            low, high = low - VOLTAGE_TOLERANCE_PU / 2, high + VOLTAGE_TOLERANCE_PU / 2
            self._voltage[bus] = self._variable(max(low, 0) ** 2, high**2)
        for row in section.branches:
            self._add_branch(row, live)
        for row in section.loads:
            load = case.loads[row]
            mw = sum(power.load_mw(d, row, island, period) for island in islands)
            self._inject(load.bus, -mw, -load.mvar * (mw / load.mw if load.mw else live))
        for shunt in case.shunts:
            if d.scope.section_of(shunt.bus) == number:
                size = shunt.step * self._strength(d.scope.graph.bus_row[shunt.bus], live)
                self._inject(shunt.bus, -shunt.mw * size, shunt.mvar * size)
        for row in section.infeeds:
            self._add_infeed(row, live)
        for row in section.units:
            self._add_unit(row, islands)

    def _strength(self, bus: int, live: Expression) -> Expression:
        """Voltage squared for an admittance: nominal if the model decides whether it is live."""
        return self._voltage[bus] if isinstance(live, int) and live else live

    def _hold(self, bus: str, v_pu: float, on: Expression) -> None:
        voltage = self._voltage[self._d.scope.graph.bus_row[bus]]
        self._require(voltage - v_pu**2 <= max(0, voltage.ub - v_pu**2) * (1 - on))
        self._require(v_pu**2 - voltage <= max(0, v_pu**2 - voltage.lb) * (1 - on))

    def _free_output(self, low: float | None, high: float | None, on: Expression) -> Expression:
        """MW or Mvar between two limits while `on`, and otherwise none."""
        most = self._most * self._base_mva
        output = self._variable(-most, most)
        self._require(output >= (-most if low is None else low) * on)
        self._require(output <= (most if high is None else high) * on)
        return output

    def _add_infeed(self, row: int, live: Expression) -> None:
        infeed = self._case.infeeds[row]
        most_mw = power.delivery_mw(self._d, row, self._period) + MW_TOLERANCE / 2
        mw = self._free_output(None, max(0, most_mw - self._margin("overdrawn", infeed.id)), live)
        self._hold(infeed.bus, infeed.v_pu, live)
        self._inject(infeed.bus, mw, self._free_output(None, None, live))
        if infeed.energy_cost:
            bought_mw = self._variable(0, most_mw)
            self._require(bought_mw >= mw)
            self.given_mw[self._period].append((infeed.energy_cost, bought_mw))

    def _add_unit(self, row: int, islands: list[int]) -> None:
        d, unit, period = self._d, self._case.units[row], self._period
        led = [n for n in islands if d.scope.islands[n].leading_unit == row]
        others = [n for n in islands if n not in led]
        drawn_mw = sum(power.start_up_mw(d, row, island, period) for island in others)
        self._inject(unit.bus, -drawn_mw, 0)
        for island in led:
            self._add_leading_unit(row, island)
        if not others:
            return

        def available_mw(most_mw: float = math.inf) -> Expression:
            return sum(power.unit_mw(d, row, island, period, most_mw) for island in others)

        online = sum(d.online(row, island, period) for island in others)
        if unit.output_mw is None:
            mw = self._variable(0, unit.rated_mw)
            self._require(mw <= available_mw())
            self._require(mw >= available_mw(unit.min_mw))
            d.output_mw.setdefault(row, []).append(mw)
        else:
            mw = available_mw(unit.output_mw) if unit.output_mw > 0 else unit.output_mw * online
        low, high = unit.min_mvar, unit.max_mvar
        fixed_mvar = max(unit.output_mvar, -math.inf if low is None else low)
        mvar = min(fixed_mvar, math.inf if high is None else high) * online
        if unit.holds_voltage:
            mvar = self._free_output(low, high, online)
            if low is None and high is None:
                self._hold(unit.bus, unit.v_pu, online)
        self._inject(unit.bus, mw, mvar)
        self.given_mw[period].append((unit.energy_cost * ((unit.output_mw or 0) >= 0), mw))

    def _add_leading_unit(self, row: int, island: int) -> None:
        d, unit, period = self._d, self._case.units[row], self._period
        online = d.online(row, island, period)
        mw = self._free_output(self._margin("motoring", unit.id), unit.rated_mw, online)
        spare_mw = power.unit_mw(d, row, island, period) - mw
        if margin_mw := self._margin("overdrawn", unit.id):
            spare_mw -= power.unit_mw(d, row, island, period, margin_mw)
        self._require(spare_mw >= 0)
        margin = self._margin("reactive_limit", unit.id)
        low = None if unit.min_mvar is None else unit.min_mvar + margin * bool(unit.min_mvar)
        high = None if unit.max_mvar is None else unit.max_mvar - margin * bool(unit.max_mvar)
        self._hold(unit.bus, unit.v_pu, online)
        self._inject(unit.bus, mw, self._free_output(low, high, online))
        self.given_mw[period].append((unit.energy_cost, mw))

    def _add_branch(self, row: int, closed: Expression) -> None:
        table, base = self._network.branches, self._base_mva
        one, other = int(table.from_bus[row]), int(table.to_bus[row])
        z, turns = complex(table.impedance_pu[row]) * base, float(table.ratio[row]) ** 2
        rating_mva = self._limits.rating_mva[row] * (1 + LOADING_TOLERANCE / 2)
        rating = max(0, rating_mva - self._margin("overload", self._case.branches[row].id)) / base
        most = min(self._most, 1.5 * rating)
        p, q = self._variable(-most, most), self._variable(-most, most)
        current = self._variable(0, min(rating, 2 * self._most) ** 2)
        if not isinstance(closed, int) or not closed:
            for variable in (p, -p, q, -q):
                self._require(variable <= most * closed)
            self._require(current <= current.ub * closed)

        sending, receiving = self._voltage[one], self._voltage[other]
        drop = 2 * (z.real * p + z.imag * q) - abs(z) ** 2 * current
        mismatch = sending / turns - drop - receiving
        self._require(mismatch <= max(0, sending.ub / turns - receiving.lb) * (1 - closed))
        self._require(mismatch >= min(0, sending.lb / turns - receiving.ub) * (1 - closed))
        self._inject(one, -p * base, -q * base)
        self._inject(other, (p - z.real * current) * base, (q - z.imag * current) * base)
        if admittance := complex(table.end_admittance_pu[row]):
            for bus, scale in ((one, 1 / turns), (other, 1)):
                size = scale * self._strength(bus, closed)
                self._inject(bus, -admittance.real * size, admittance.imag * size)

        self._lines.append(_Line(row, p, q, current, sending / turns))
        for point in self._tangent_points(row, rating):
            plane = 2 * (point.real * p + point.imag * q) - abs(point) ** 2 * sending / turns
            self._require(current >= plane)

    def _tangent_points(self, row: int, rating: float) -> list[complex]:
        points = [way * share * self._bearing for share in _FIRST_SHARES for way in (1, -1)]
        if rating < self._most:
            turns = (side / _RATING_SIDES * math.tau for side in range(_RATING_SIDES))
            points += [cmath.rect(rating, turn) * self._bearing for turn in turns]
        return points + self._lessons.tangents.get(row, [])
