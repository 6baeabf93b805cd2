import numpy as np
import pytest
from scipy.special import expit, log_expit
from support.checks import assert_close

import kleinbaum as kb
from kleinbaum.methods.core.newton import Evaluation, inverse, maximise


def log_odds(successes, failures):
    """Independent binomial samples, whose estimates are ln(successes / failures)."""
    s, f = np.array(successes), np.array(failures)

    def evaluate(b):
        curvature = np.diag((s + f) * expit(b) * expit(-b))
        return Evaluation(s @ log_expit(b) + f @ log_expit(-b), s * expit(-b) - f * expit(b), curvature)

    return evaluate


@pytest.mark.parametrize("start", [0.0, 8.0, -30.0])
def test_the_climb_only_goes_up_and_ends_at_the_top(start):
    top = maximise(log_odds([3, 10], [7, 2]), np.full(2, start))
    assert top.converged
    assert not top.infinite.any()
    assert_close(top.estimate, np.log([3 / 7, 5]), rtol=1e-7)
    assert_close(np.diag(top.covariance), [1 / 3 + 1 / 7, 1 / 10 + 1 / 2], rtol=1e-7)
    assert (np.diff([point.loglik for point in top.trace]) > -1e-12).all()


@pytest.mark.parametrize("scale", [1.0, 0.001])
def test_a_parameter_that_runs_off_is_named(scale):
    top = maximise(log_odds([3, 0], [7, 5]), np.zeros(2), scale=scale)
    with pytest.warns(kb.FitWarning, match="coefficient of 'b' goes to infinity"):
        top.warn_if_unreliable(["a", "b"])


def test_running_out_of_steps_is_reported():
    with pytest.warns(kb.FitWarning, match="did not converge in 1 step"):
        maximise(log_odds([3], [70]), np.zeros(1), most_steps=1).warn_if_unreliable(["a"])


def test_an_inverse_ignores_units():
    units = np.outer([1e-60, 1e60], [1e-60, 1e60])
    assert_close(inverse(np.array([[2.0, 1.0], [1.0, 1.0]]) * units) * units, [[1, -1], [-1, 2]])
