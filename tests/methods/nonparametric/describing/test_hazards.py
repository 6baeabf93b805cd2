import numpy as np
import pytest
from support.checks import assert_close, assert_renders

import kleinbaum as kb


def test_one_probability_in_two_units():
    assert_close(kb.failure_rate(1 / 3, 0.5).estimate, 2 / 3)
    weekly = kb.failure_rate(1 / 3, 0.5, per="weeks")
    assert_close(weekly.estimate, 14 / 3)
    assert "not a probability" in weekly.working().to_text()
    assert_renders(weekly.working())


def test_from_hazard_to_survival_and_back():
    result = kb.survival_from_hazard(kb.Hazard.piecewise([0.3, 0.1, 9], [2, 8]), at=5)
    assert_close(result.estimate, np.exp(-0.9))
    assert "0.3 × 2 + 0.1 × 3 = 0.9" in result.working().to_text()
    back = kb.hazard_from_survival(result.table.set_index("stop")["survival"])
    assert_close(back.table["hazard"], [0.3, 0.1])
    assert_renders(back.working())


@pytest.mark.parametrize("hazard", [0, 2, kb.Hazard.weibull(3, 0.5), kb.Hazard.lognormal(3, 0.5)])
def test_every_shape_renders_and_plots(hazard):
    result = kb.survival_from_hazard(hazard, at=2, unit="years")
    assert_renders(result)
    assert_renders(result.working())
    assert_close(result.plot().figure.axes[1].lines[-1].get_xydata(), [[2, result.estimate]])


@pytest.mark.parametrize("survival", [{}, {0: 1}, {0: 0.9, 1: 0.5}, {1: 0.5, 2: 0.6}, {1: 0}, [0.5]])
def test_impossible_survivor_functions_are_refused(survival):
    with pytest.raises(kb.DataError):
        kb.hazard_from_survival(survival)
