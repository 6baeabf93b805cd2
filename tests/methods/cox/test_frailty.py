import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.checks import assert_close, assert_renders, r_values

import kleinbaum as kb
from kleinbaum.display import plots

R = r_values(__file__, "cox_frailty")


def bladder():
    with warnings.catch_warnings(action="ignore", category=kb.DataWarning):
        return kb.datasets.load("bladder")


def vets():
    return kb.datasets.load("vets").assign(celltype="large + 2 * adeno + 3 * small")


def families(seed, count, size, theta):
    rng = np.random.default_rng(seed)
    family, x = np.repeat(np.arange(count), size), rng.normal(size=count * size)
    times = rng.exponential(1 / (rng.gamma(1 / theta, theta, count)[family] * np.exp(0.7 * x)))
    frame = pd.DataFrame({"time": np.minimum(times, 2).round(2), "status": times < 2, "x": x})
    return kb.SurvivalData(frame.assign(family=family))


MODELS = {
    "bladder_breslow": lambda **more: kb.cox_frailty(bladder(), "tx + num + size", **more),
    "bladder_efron": lambda **more: kb.cox_frailty(bladder(), "tx + num + size", ties="efron", **more),
    "vets_by_cell": lambda **more: kb.cox_frailty(vets(), "perf + age", "celltype", "tx", "efron", **more),
    "vets_unshared": lambda **more: kb.cox_frailty(vets(), "perf + tx", **more),
}


@pytest.mark.parametrize("name", MODELS)
def test_equal_to_r(name):
    # R finds θ from the likelihood's height alone, which is good to about the root of its precision.
    for key, options, rtol in (("held", {"theta": 0.5}, 1e-6), ("best", {}, 1e-4)):
        fit, r = MODELS[name](**options), R[name][key]
        ours = {"theta": fit.theta, "coef": fit.coef, "se": fit.se, "frailty": fit.clusters["frailty"]}
        for quantity, value in ours.items():
            assert_close(value, r[quantity], rtol)
        assert_close(fit.loglik, r["loglik"])
    assert_close(fit.frailty_test().statistic, 2 * (r["loglik"] - R[name]["plain"]), 1e-6)
    events, expected, frailty = fit.clusters.to_numpy().T
    assert_close(frailty, (1 + fit.theta * events) / (1 + fit.theta * expected))


def test_it_recovers_the_truth_from_many_clusters():
    fit = kb.cox_frailty(families(1, 2000, 4, 0.8), "x", "family", ties="efron")
    assert fit.theta == pytest.approx(0.8, abs=0.1)
    assert fit.coef["x"] == pytest.approx(0.7, abs=3 * fit.se["x"])


@settings(max_examples=8, deadline=None)
@given(st.integers(0, 1000))
def test_no_other_theta_is_better_and_splitting_changes_nothing(seed):
    data = families(seed, 15, 3, 0.3).assign(time="time + 0.01")
    fit = kb.cox_frailty(data, "x", "family")
    for theta in (0, 0.05, 1.0):
        assert kb.cox_frailty(data, "x", "family", theta=theta).loglik <= fit.loglik + 1e-9
    pieces = kb.cox_frailty(kb.split(data, 0.5).assign(x="x + 100"), "x", "family")
    assert_close([pieces.theta, *pieces.coef], [fit.theta, *fit.coef], 1e-5, 1e-7)


def test_at_the_boundary_it_is_the_cox_model():
    data = kb.datasets.load("anderson").assign(pair=np.arange(42) % 2)
    fit, plain = kb.cox_frailty(data, "rx", "pair"), kb.cox(data, "rx")
    assert (fit.theta, fit.frailty_test().p_value) == (0, 1)
    assert_close([*fit.coef, *fit.se, fit.loglik], [*plain.coef, *plain.se, plain.loglik])
    assert_renders(fit.working())


def test_nested_models_ratios_and_display():
    full = pickle.loads(pickle.dumps(MODELS["bladder_breslow"]()))
    empty = kb.cox_frailty(bladder(), "")
    assert kb.likelihood_ratio(empty, full).df == 3
    ratio = full.hazard_ratio({"num": 3}, {"num": 1})
    assert_close([ratio.estimate, ratio.se], [np.exp(2 * full.coef["num"]), 2 * full.se["num"]])
    held = MODELS["vets_by_cell"](theta=0.5)
    for document in (full, full.working(), empty, empty.working(), held, held.working(), ratio.working()):
        assert_renders(document)
    heights = full.plot(plots.offscreen()).lines[0].get_ydata()
    assert full.loglik - 0.05 < heights.max() <= full.loglik
    with pytest.raises(kb.DataError, match="held fixed"):
        held.frailty_test()
    with pytest.raises(kb.DataError, match="different clusters"):
        kb.likelihood_ratio(kb.cox_frailty(bladder(), "tx", "size"), full)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ties": "discrete"}, "ties="),
        ({"theta": -1}, "theta="),
        ({"shared": ["tx", "age"]}, "one column"),
        ({"shared": "ward"}, "ward"),
        ({"shared": "tx", "strata": "tx"}, "several clusters"),
        ({"formula": ""}, "cannot be told from the baseline"),
        ({"formula": "status"}, "infinite"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(kb.DataError, match=message):
        kb.cox_frailty(vets(), **{"formula": "perf"} | options)


def test_weights_are_refused():
    with pytest.raises(kb.DataError, match="Repeat the rows"):
        kb.cox_frailty(vets().replace(weights="age"), "perf")
