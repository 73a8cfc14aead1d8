import pytest

from drdss.solver.planning.exact.clock import Clock, choose_tick, weighted


@pytest.mark.parametrize(
    ("durations", "others", "tick"),
    [
        ([1, 15], [30], 1),
        ([2, 15], [], 1),
        ([1, 7.5], [3], 0.5),
        ([1], [2.37], 1),
        ([0, 5], [], 5),
        ([0], [], 1),
    ],
)
def test_tick(durations, others, tick):
    assert choose_tick(durations, others) == tick


def test_a_coarse_period_is_over_or_under_counted_as_asked():
    clock = Clock(1, 20).with_fine([0, 1, 10])
    assert clock.firsts == (0, 1, 2, 10, 11)
    assert [clock.is_fine(period) for period in clock.periods] == [True, True, False, True, False]
    series = "abcde"
    assert [clock.by(series, tick) for tick in (-1, 1, 5, 9, 99)] == [0, "b", "c", "c", "e"]
    assert [clock.surely_by(series, tick) for tick in (1, 5, 9, 99)] == ["b", "b", "c", "e"]


def test_weighted_prices_each_rise_by_its_period():
    assert weighted([0, 0.25, 0.25, 1], [9, 8, 4, 2]) == 0.25 * 8 + 0.75 * 2
