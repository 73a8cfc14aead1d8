import gc

import pytest

from drdss.solver.model.collector import seldom_collected


def test_the_collector_gets_its_pace_back_from_the_outermost_use_whatever_happens():
    usual = gc.get_threshold()

    def fail():
        with seldom_collected():
            slow = gc.get_threshold()
            with seldom_collected():
                pass
            assert gc.get_threshold() == slow
            assert slow[0] > usual[0]
            raise KeyError

    with pytest.raises(KeyError):
        fail()
    assert gc.get_threshold() == usual
