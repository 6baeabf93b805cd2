import numpy as np
import pytest
from support.checks import assert_close, r_values

import kleinbaum as kb

R = r_values(__file__, "parametric")
LAWS = ["gamma", "inverse-gaussian"]


def everything(fit):
    """All estimated parameters and their standard errors, in the likelihood's order."""
    rest = fit.ancillary.drop(["p", "1/p", "gamma", "sigma", "theta"], errors="ignore")
    return np.append(fit.coef, rest["coef"]), np.append(fit.se, rest["se"])


def assert_like_survreg(fit, expected):
    assert_close(fit.coef, expected["coef"], 1e-7)
    assert_close(everything(fit)[1], expected["se"], 1e-7)
    assert_close([1 / fit.shape, fit.loglik], [expected["scale"], expected["loglik"]], 1e-7)
    assert_close(fit.likelihood_ratio().statistic, 2 * (expected["loglik"] - expected["null"]), 1e-7)


def assert_like_optimiser(fit, expected, units=1):
    estimates, errors = everything(fit)
    assert_close(estimates * units, expected["coef"], 1e-6)
    assert_close(errors * units, expected["se"], 2e-6)
    assert_close(fit.loglik, expected["loglik"], 1e-10)


@pytest.mark.parametrize("dist", R["vets"])
def test_right_censored_fits_and_their_quantiles(dist):
    expected, fit = R["vets"][dist], kb.parametric(kb.datasets.load("vets"), "tx + perf + age", dist)
    assert list(fit.coef.index) == ["Intercept", "tx", "perf", "age"]
    assert_like_survreg(fit, expected)
    times = fit.time_to([0.75, 0.1], {"tx": 2, "perf": 60, "age": 55}).table
    assert_close(times["estimate"], expected["times"], 1e-7)
    assert_close(times["se"], expected["times_se"], 1e-7)
    first = fit.data.times[:3]
    fitted = first - np.array(expected["response"])
    on_scale = first - fitted if fit.metric == "additive" else np.log(first / fitted)
    assert_close(fit.residuals()[:3], on_scale / expected["scale"], 1e-6)


@pytest.mark.parametrize("dist", R["cosmesis"])
def test_interval_censored_fits(dist):
    fit = kb.parametric(
        kb.IntervalData(kb.datasets.frame("cosmesis").replace({"lower": {0: np.nan}})), "treat", dist
    )
    assert_like_survreg(fit, R["cosmesis"][dist])


def test_the_five_subjects_have_all_four_kinds_of_term():
    fit = kb.parametric(kb.IntervalData(kb.datasets.frame("ch07_five_subjects")), "smoke")
    assert_like_survreg(fit, R["five"])


def test_case_weights():
    with pytest.warns(kb.DataWarning, match="robust=True"):
        fit = kb.parametric(kb.datasets.load("anderson").replace(weights="logwbc"), "rx")
    assert_like_survreg(fit, R["weighted"])


def test_a_shape_for_each_group_is_survregs_strata():
    fit = kb.parametric(kb.datasets.load("anderson"), "rx + logwbc", "loglogistic", ancillary="sex")
    assert_close(fit.coef, R["strata"]["coef"], 1e-7)
    assert_close(everything(fit)[1][:4], R["strata"]["se"][:4], 1e-7)
    assert_close(np.exp(fit.ancillary["coef"].cumsum()), R["strata"]["scale"], 1e-7)


def test_generalized_gamma():
    fit = kb.parametric(kb.datasets.load("vets"), "tx + perf", "generalized-gamma")
    assert_like_optimiser(fit, R["generalized_gamma"])


@pytest.mark.parametrize("law", LAWS)
def test_unshared_frailty(law):
    fit = kb.parametric(kb.datasets.load("vets"), "tx + perf", metric="ph", frailty=law)
    assert_like_optimiser(fit, R["unshared"][law])


@pytest.mark.parametrize("law", LAWS)
def test_shared_frailty_on_start_stop_rows(law):
    fit = kb.parametric(kb.datasets.load("bladder"), "tx + num + size", metric="ph", frailty=law, shared="id")
    assert_like_optimiser(fit, R["shared"][law])


def test_late_entry():
    data = kb.datasets.load("channing")
    assert_like_optimiser(kb.parametric(data, "male", "gompertz"), R["gompertz"], np.array([1, 1, 100]))
    assert_like_optimiser(kb.parametric(data, "male"), R["late_weibull"])


@pytest.mark.parametrize("link", R["periods"])
def test_discrete_time(link):
    expected = R["periods"][link]
    fit = kb.discrete_time(
        kb.person_period(kb.datasets.load("anderson"), [5, 10, 15, 20]), "rx + logwbc", link
    )
    assert list(fit.coef.index) == ["d1", "d2", "d3", "d4", "d5", "rx", "logwbc"]
    assert_close(fit.coef, expected["coef"], 1e-6)
    assert_close(fit.se, expected["se"], 1e-5)
    assert_close([fit.loglik, fit.n], [expected["loglik"], expected["rows"]])
