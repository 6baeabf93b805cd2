"""Offsets, bounds of 0, and terms that must mean at prediction what they meant in the fit."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.checks import assert_close, assert_renders, r_values

import kleinbaum as kb

R = r_values(__file__, "extras")
ZERO = Path(__file__).parents[2] / "cases" / "reported" / "left_censored_at_zero.csv"


@pytest.fixture(scope="module")
def vets():
    return kb.datasets.load("vets")


@pytest.fixture(scope="module")
def anderson():
    return kb.datasets.load("anderson")


def assert_like_r(fit, expected):
    assert_close(fit.coef, expected["coef"], 1e-6)
    assert_close(fit.se, expected["se"][: len(fit.se)], 1e-6)


@pytest.mark.parametrize("dist", R["offset"])
def test_an_offset_equals_survregs(vets, dist):
    fit, expected = kb.parametric(vets, "tx + offset(log(perf))", dist), R["offset"][dist]
    assert_like_r(fit, expected)
    assert_close([fit.loglik, fit.likelihood_ratio().reduced.loglik], [expected["loglik"], expected["null"]])
    assert_close(fit.survival(vets.frame[:3]).median, expected["median"], 1e-6)


@pytest.mark.parametrize(
    "options",
    [
        {"metric": "ph"},
        {"dist": "exponential", "metric": "ph"},
        {"dist": "loglogistic", "metric": "po"},
        {"dist": "gompertz"},
        {"dist": "generalized-gamma"},
        {"metric": "ph", "frailty": "gamma"},
        {"metric": "ph", "ancillary": "tx"},
    ],
)
def test_an_offset_of_a_covariate_only_moves_its_coefficient(vets, options):
    plain, moved = (
        kb.parametric(vets, formula, **options) for formula in ("tx + perf", "tx + perf + offset(perf)")
    )
    assert_close(moved.coef + np.array([0, 0, 1]), plain.coef, 1e-5)
    assert_close(*(fit.survival({"perf": [30, 70]}, 40).table for fit in (plain, moved)), 1e-5)
    assert_close(*(fit.residuals("martingale") for fit in (plain, moved)), 1e-4, 1e-7)
    assert_renders(moved.working())


def test_ratios_take_in_the_offset(vets):
    fit, pair = kb.parametric(vets, "tx + offset(log(perf))"), ({"perf": 80}, {"perf": 40})
    assert_close(fit.acceleration_factor(*pair).estimate, 2)
    assert_close(fit.hazard_ratio(*pair, t=9).estimate, 2**-fit.shape)
    assert_close(fit.hazard_ratio({"tx": 2}, {"tx": 1}).coef, -fit.coef["tx"] * fit.shape)
    assert "offset(log(perf)), with a coefficient fixed at 1" in fit.to_text()
    for refused in (
        lambda: fit.hazard_ratio(*pair),
        lambda: fit.in_form("ph"),
        lambda: kb.likelihood_ratio(kb.parametric(vets), fit),
        lambda: kb.likelihood_ratio(kb.parametric(vets, "offset(log(perf))", metric="ph"), fit),
        lambda: kb.parametric(vets, "tx", ancillary="offset(age)"),
    ):
        with pytest.raises(kb.DataError, match="offset"):
            refused()


def test_offsets_in_the_models_for_counts(anderson):
    rates = kb.poisson(anderson, "rx + offset(logwbc)")
    assert_like_r(rates, R["poisson"])
    assert_close(rates.counts["fitted"] @ rates.counts["person_time"], 30)
    assert_close(rates.loglik, kb.parametric(anderson, "rx + offset(logwbc)", "exponential", "ph").loglik)
    periods = kb.discrete_time(kb.person_period(anderson, [5, 10, 15, 20]), "rx + offset(logwbc)")
    assert_like_r(periods, R["logit"])
    assert_close(periods.aic, 12 - 2 * R["logit"]["loglik"])
    for fit in (rates, periods):
        assert_renders(fit.working())
    with pytest.raises(kb.DataError, match="adds by itself"):
        kb.poisson(anderson, "rx + offset(log(time / 52))")
    with pytest.raises(kb.DataError, match="different offsets"):
        kb.likelihood_ratio(kb.poisson(anderson), rates)


def test_the_additive_models_refuse_an_offset(anderson):
    for method, *formulas in (
        (kb.aalen, "rx + offset(sex)"),
        (kb.partly_additive, "offset(sex)", "rx"),
        (kb.partly_additive, "rx", "offset(sex)"),
    ):
        with pytest.raises(kb.DataError, match="cannot take an offset"):
            method(anderson, *formulas)


@pytest.mark.parametrize("dist", R["zero"])
def test_a_bound_of_zero_is_real_where_times_may_be_negative(dist):
    rows = pd.read_csv(ZERO)
    fit = kb.parametric(kb.IntervalData(rows), "rx", dist)
    assert_like_r(fit, R["zero"][dist])
    assert_close(fit.loglik, R["zero"][dist]["loglik"])
    assert f"{rows['lower'].isna().sum()} left-censored" in " ".join(fit.to_text().split())
    assert_renders(fit.working())


def test_each_bound_of_zero_has_its_own_factor():
    data = kb.IntervalData({"lower": [None, 0, 0, 0], "upper": [0, 1, None, 0]})
    likelihood = kb.parametric_likelihood(data, dist="logistic")
    assert_close(
        np.exp(likelihood.contributions([0, 0])), [1 / 2, 1 / (1 + np.exp(-1)) - 1 / 2, 1 / 2, 1 / 4]
    )
    assert "S(0) − S(1)" in likelihood.working([0, 0]).to_text()


@pytest.mark.parametrize("term", ["I(age - age.mean())", "scale(age)", "I(age / age.max())"])
def test_a_term_keeps_its_meaning_in_predictions(vets, term):
    ages = {"age": [40, 70]}
    for method in (kb.parametric, kb.aalen, lambda data, formula: kb.partly_additive(data, "1", formula)):
        assert_close(*(method(vets, formula).survival(ages).at(50) for formula in (term, "age")), 1e-7)


def test_a_term_that_has_no_value_for_a_new_pattern_is_refused(vets):
    for method in (kb.parametric, kb.aalen):
        with pytest.raises(kb.DataError, match="other rows"):
            method(vets, "I(age.rank())").survival({"age": [40, 70]})


def test_bic_interval_and_quantile(anderson):
    fit = kb.parametric(anderson, "rx", "exponential")
    curve = fit.survival({"rx": 1})
    assert_close(fit.bic - fit.aic, 2 * np.log(42) - 4)
    assert_close([curve.quantile(0.25), fit.distribution({"rx": 1}).quantile(0.25)], -np.log(0.75) * 182 / 21)
    survival = np.exp(-210 / 182)
    assert_close(curve.interval(10)[["survival", "se"]], [[survival, -survival * np.log(survival) / 21**0.5]])
