import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support.checks import assert_close, assert_renders

import kleinbaum as kb
from kleinbaum.methods.parametric.engine.families import FAMILIES

MIXED = kb.IntervalData(
    {
        "lower": [2, 8, 6, None, 4, None, 3],
        "upper": [2, None, 6, 2, 8, 5, 3],
        "in": [0, 1, 0, 0, 3, 2, 1],
        "x": [1, 0, 0, 0, 1, 1, 0],
    }
)
LATE = kb.IntervalData(MIXED.frame, entry="in")


def test_each_kind_of_row_has_its_own_factor():
    weibull = [stats.weibull_min(1.5, scale=np.exp(1.8 - 0.3 * x)) for x in (0, 1)]
    (never, smoker), parameters = weibull, {"Intercept": 1.8, "x": -0.3, "ln_p": np.log(1.5)}
    factors = [
        smoker.pdf(2),
        never.sf(8) / never.sf(1),
        never.pdf(6),
        never.cdf(2),
        (smoker.sf(4) - smoker.sf(8)) / smoker.sf(3),
        (smoker.sf(2) - smoker.sf(5)) / smoker.sf(2),
        never.pdf(3) / never.sf(1),
    ]
    likelihood = kb.parametric_likelihood(LATE, "x")
    assert_close(likelihood.contributions(parameters), np.log(factors))
    assert_close(likelihood.loglik(parameters), np.log(factors).sum())
    text = likelihood.working(parameters).to_text()
    for factor in ("f(2)", "S(8)/S(1)", "1 − S(2)", "[S(4) − S(8)]/S(3)", "[S(2) − S(5)]/S(2)"):
        assert factor in text
    assert_renders(likelihood)


def assert_derivatives_are_slopes(likelihood, at):
    steps = 1e-5 * np.eye(len(at))
    score = [(likelihood.loglik(at + h) - likelihood.loglik(at - h)) / 2e-5 for h in steps]
    bend = [(likelihood.score(at + 10 * h) - likelihood.score(at - 10 * h)) / 2e-4 for h in steps]
    assert_close(likelihood.score(at), score, 1e-6, 1e-7)
    assert_close(likelihood.information(at), -np.array(bend), 1e-5, 1e-6)


@pytest.mark.parametrize("frailty", [None, "gamma", "inverse-gaussian"])
@pytest.mark.parametrize("dist", FAMILIES)
def test_score_and_information_are_the_derivatives(dist, frailty):
    family = FAMILIES[dist]
    likelihood = kb.parametric_likelihood(
        LATE, "x", dist, family.metrics[-1], frailty, ancillary="x" if family.shapes else None
    )
    at = np.linspace(0.3, -0.2, len(likelihood.names))
    at[0] = 1.5 if family.metrics[-1] in ("aft", "additive") else -2
    assert_derivatives_are_slopes(likelihood, at)


@pytest.mark.parametrize("kappa", [-6, -0.0301, -0.029, 0, 1e-7, 0.03, 1, 6])
def test_the_generalized_gamma_is_smooth_through_the_lognormal(kappa):
    likelihood = kb.parametric_likelihood(LATE, "", "generalized-gamma")
    assert_derivatives_are_slopes(likelihood, np.array([1.5, 0.4, kappa]))


@given(st.floats(0.5, 2.5), st.floats(-0.7, 0.7))
def test_special_cases_have_the_same_likelihood(location, ln_p):
    def loglik(dist, *parameters, **options):
        return kb.parametric_likelihood(LATE, "", dist, **options).loglik(parameters)

    assert_close(loglik("generalized-gamma", location, -ln_p, 1), loglik("weibull", location, ln_p))
    assert_close(loglik("generalized-gamma", location, -ln_p, 0), loglik("lognormal", location, -ln_p))
    assert_close(loglik("gompertz", -location, 0), loglik("exponential", location))
    assert_close(
        loglik("weibull", location, ln_p, 0, frailty="gamma"), loglik("loglogistic", location, -ln_p)
    )


@pytest.mark.parametrize("law", ["gamma", "inverse-gaussian"])
def test_clusters_of_one_are_an_unshared_frailty(law):
    data = kb.datasets.load("anderson").assign(alone=np.arange(42))
    apart, together = (kb.parametric_likelihood(data, "rx", frailty=law, shared=by) for by in (None, "alone"))
    at = [3.0, -1.0, 0.4, -0.5]
    assert_close(together.contributions(at), apart.contributions(at))
    assert_close(together.information(at), apart.information(at))


@pytest.mark.parametrize("parameters", [[1.0], {"Intercept": 1, "p": 2}, [1, np.nan], "ab"])
def test_parameters_must_match_the_model(parameters):
    with pytest.raises(kb.DataError):
        kb.parametric_likelihood(MIXED).loglik(parameters)
