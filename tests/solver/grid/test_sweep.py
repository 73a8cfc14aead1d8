import numpy as np
import pytest

from drdss.solver.grid.engine import Engine
from drdss.solver.grid.meshed import GeneralSolver
from drdss.solver.grid.sweep import NodalModel, Sweep


def random_tree(seed):
    """Numbered anyhow, with branches either way round. Odd seeds have transformers and shunts."""
    rng = np.random.default_rng(seed)
    size, odd = int(rng.integers(2, 200)), seed % 2
    reach = int(rng.choice([1, 3, size]))
    fed = np.arange(1, size)
    feeding = np.maximum(fed - rng.integers(1, reach + 1, size - 1), 0)
    ends = rng.permutation(size)[rng.permuted(np.stack((feeding, fed)), axis=0)]
    transforming = odd * (rng.random(size - 1) < 4 / size)
    model = NodalModel(
        odd * (rng.random(size) + 1j * rng.normal(size=size)) / size,
        *ends,
        10 ** rng.uniform(-8, -2.5, size - 1) * np.exp(1.5j * rng.random(size - 1)),
        1 + transforming * rng.uniform(-0.05, 0.05, size - 1),
        transforming * rng.choice([0, 0.52, -2.62], size - 1),
    )
    demand = (rng.uniform(-0.3, 1, size) + 1j * rng.uniform(-0.2, 0.5, size)) * 3 / size
    return model, int(rng.integers(size)), 1.03 * np.exp(1j * rng.normal()), demand


@pytest.mark.parametrize("seed", range(60))
def test_sweeps_agree_with_the_general_solver(seed):
    model, root, held, demand = random_tree(seed)
    general = GeneralSolver(model, np.array([root]), np.array([held])).voltages(demand)
    assert Sweep.of(model, root).voltages(demand, held) == pytest.approx(general, abs=2e-6)


def lines(one, other, size):
    plain = np.ones(len(one))
    return NodalModel(
        np.zeros(size, complex), np.array(one), np.array(other), plain + 0j, plain, 0 * plain
    )


def test_only_a_tree_is_swept():
    assert Sweep.of(lines([0, 1, 2], [1, 2, 0], 3), 0) is None
    assert Sweep.of(lines([0, 0], [1, 1], 3), 0) is None


@pytest.mark.parametrize(("mw", "voltage_pu"), [(0.24, 0.6), (0.2499, 0.51), (0.26, None)])
def test_a_line_is_solved_up_to_its_collapse_and_no_further(mw, voltage_pu):
    engine = Engine(lines([0], [1], 2), np.array([0]), np.array([1 + 0j]))
    solved = engine.voltages(np.array([0, mw], complex))
    assert (
        solved is None if voltage_pu is None else solved[1] == pytest.approx(voltage_pu, abs=1e-5)
    )
