import pickle

import numpy as np
import pandas as pd
import pytest
from support.checks import assert_close, assert_renders, load_or_skip

import kleinbaum as kb
from kleinbaum.methods.parametric.engine.families import FAMILIES

VETS, ANDERSON = kb.datasets.load("vets"), kb.datasets.load("anderson")
FORMS = [(dist, metric) for dist, family in FAMILIES.items() for metric in family.metrics]


@pytest.mark.parametrize(("dist", "metric"), FORMS)
@pytest.mark.parametrize("unit", [86400, 1 / 365.25])
def test_units_of_time_and_covariates_do_not_matter(dist, metric, unit):
    plain = kb.parametric(VETS, "perf + age", dist, metric)
    moved = VETS.assign(survt=VETS.times * unit, perf="perf * 1e6", age="age + 1e5")
    fit = kb.parametric(moved, "perf + age", dist, metric)
    scale = np.array([1e6, 1]) / (unit if metric == "additive" else 1)
    assert_close(fit.coef[1:] * scale, plain.coef[1:], 1e-6)
    assert_close(fit.se[1:] * scale, plain.se[1:], 1e-6)
    assert_close(fit.loglik_log_time, plain.loglik_log_time)


@pytest.mark.parametrize("options", [{"frailty": "gamma"}, {"ancillary": "tx"}])
def test_frailty_and_shape_models_converge_in_seconds(options):
    fits = [
        kb.parametric(VETS.assign(survt=VETS.times * unit), "tx", metric="ph", **options)
        for unit in (1, 86400)
    ]
    assert_close(fits[1].loglik_log_time, fits[0].loglik_log_time)
    assert_close(fits[1].ancillary["se"], fits[0].ancillary["se"], 1e-6)


@pytest.mark.parametrize("shape", [0.15, 200])
def test_extreme_shapes_are_found(shape):
    times = 1000 * np.random.default_rng(1).weibull(shape, 400)
    fit = kb.parametric(kb.SurvivalData({"time": times, "status": 1}))
    assert fit.shape == pytest.approx(shape, rel=0.1)


@pytest.mark.parametrize("options", [{}, {"frailty": "gamma"}, {"frailty": "gamma", "shared": "age"}])
def test_order_splitting_and_whole_weights_change_nothing(options):
    frame = VETS.frame.assign(start=0.0, w=np.arange(137) % 3 + 1)
    repeated = frame.loc[frame.index.repeat(frame["w"])].sample(frac=1, random_state=1)
    half = frame["survt"] / 2
    split = pd.concat([frame.assign(survt=half, status=0), frame.assign(start=half)])
    one = kb.parametric(VETS.replace(repeated, id=None), "perf", **options)
    other = kb.parametric(VETS.replace(split, entry="start", weights="w", id=None), "perf", **options)
    assert_close([*other.coef, *other.se, other.theta], [*one.coef, *one.se, one.theta], 1e-6)
    assert_close(other.loglik_log_time, one.loglik_log_time)


@pytest.mark.parametrize(
    ("dist", "metric"), [("exponential", "ph"), ("weibull", "ph"), ("loglogistic", "po")]
)
def test_a_converted_fit_is_the_maximum_in_its_new_form(dist, metric):
    fit = kb.parametric(ANDERSON, "rx + logwbc", dist).in_form(metric)
    likelihood = kb.parametric_likelihood(ANDERSON, "rx + logwbc", dist, metric)
    at = [*fit.coef, *fit.ancillary["coef"][:1]]
    assert_close(likelihood.score(at), 0, atol=1e-6)
    assert_close(np.linalg.inv(likelihood.information(at))[:3, :3], fit.cov, 1e-6)


def test_theta_zero_is_an_ordinary_result():
    fit, plain = (kb.parametric(VETS, "perf", "loglogistic", frailty=law) for law in ("gamma", None))
    assert (fit.theta, fit.loglik, fit.aic) == (0, plain.loglik, plain.aic + 2)
    assert (fit.frailty_test().statistic, fit.frailty_test().p_value) == (0, 1)
    assert np.isnan(fit.ancillary.loc["theta", "se"])
    assert fit.survival(frailty=2).at(50) == pytest.approx(plain.survival().at(50) ** 2)
    assert_renders(fit)
    assert_renders(fit.working())


def test_a_small_theta_on_a_flat_likelihood_is_found():
    fit = kb.parametric(load_or_skip("addicts"), "prison + dose", metric="ph", frailty="inverse-gaussian")
    assert_close([fit.theta, fit.frailty_test().p_value], [0.04335566331, 0.4430141875], 1e-5)
    assert "second maximum, at θ = 155" in fit.to_text()


def test_the_frailty_test_halves_the_tail():
    from scipy.stats import chi2

    test = kb.parametric(VETS, "perf", frailty="gamma").frailty_test()
    assert test.df == 1
    assert_close(test.p_value, chi2.sf(test.statistic, 1) / 2)


@pytest.mark.parametrize(
    "options",
    [
        *({"dist": dist, "metric": metric} for dist, metric in FORMS),
        {"ancillary": "`a $b$ <i>`", "metric": "ph"},
        {"frailty": "inverse-gaussian", "shared": "age"},
    ],
)
def test_every_model_shows_its_working_and_pickles(options):
    data = VETS.assign(**{"a $b$ <i>": VETS.frame["perf"]})
    fit = pickle.loads(pickle.dumps(kb.parametric(data, "`a $b$ <i>`", **options)))
    at = {"a $b$ <i>": [40, 80]}
    for result in (fit, fit.time_to([0.5, 0.25], at), fit.survival(at)):
        assert_renders(result)
        assert_renders(result.working())
        assert "<i>" not in result.working().to_html()


def test_the_residual_plot_follows_the_diagonal_under_the_true_model():
    data = kb.simulate(2000, kb.distribution("weibull", rate=0.01, shape=2), censoring=0.05, seed=1)
    fit = kb.parametric(data)
    x, y = fit.plot().lines[0].get_data()
    assert np.abs(x - y)[x < 1.5].max() < 0.1
    assert_close(fit.residuals("martingale").sum(), 0, atol=1e-6)


def small(time, status=1, **columns):
    return kb.SurvivalData({"time": time, "status": status, **columns})


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (small([1, 2], 0), {}, "No row has the event"),
        (small([3]), {}, "cannot show the shape"),
        (small([3, 3, 1], [1, 1, 0]), {"dist": "gompertz"}, "cannot show the shape"),
        (small([0, 2, 3]), {}, "event at time 0 in row 0"),
        (small([0, 0]), {"dist": "exponential"}, "no follow-up"),
        (small([1, 2, 3], x=1), {"formula": "x"}, "same value"),
        (small([1, 2, 3], x=[1, 2, 4]), {"ancillary": "x + I(2 * x)"}, "collinear"),
        (small([1, 2, 3], ln_p=[1, 2, 4]), {"formula": "ln_p"}, "Rename"),
        (ANDERSON, {"dist": "wiebull"}, "Did you mean 'weibull'"),
        (ANDERSON, {"dist": "gompertz", "metric": "aft"}, "no accelerated failure time form"),
        (ANDERSON, {"dist": "loglogistic", "metric": "ph"}, "no proportional hazards form"),
        (ANDERSON, {"shared": "sex"}, "needs one"),
        (ANDERSON, {"dist": "exponential", "ancillary": "rx"}, "no shape"),
        (ANDERSON.assign(one=1), {"frailty": "gamma", "shared": "one"}, "one cluster"),
        (ANDERSON.replace(weights="logwbc"), {"frailty": "gamma", "shared": "sex"}, "is not whole"),
        (ANDERSON.frame, {}, "must be a SurvivalData"),
        (kb.IntervalData({"lower": [0, 0], "upper": [1, 2]}), {"dist": "exponential"}, "infinite"),
        (
            kb.IntervalData({"lower": [1, 3], "upper": [2, 4], "g": [1, 2]}),
            {"frailty": "gamma", "shared": "g"},
            "exact or right-censored",
        ),
    ],
)
def test_impossible_requests_are_refused(data, options, message):
    with pytest.raises(kb.DataError, match=message):
        kb.parametric(data, **options)


def test_time_zero_where_it_is_possible():
    assert_close(np.exp(kb.parametric(small([0, 2, 3]), "", "exponential", "ph").coef), [3 / 5])
    assert_close(kb.parametric(small([0, 2, 3], [0, 1, 1])).coef, kb.parametric(small([2, 3])).coef, 1e-7)
    assert_close(np.exp(kb.parametric(small([4]), dist="exponential").coef), [4])


def test_rows_missing_in_either_formula_are_dropped():
    data = VETS.assign(age=VETS.frame["age"].mask(VETS.frame.index < 5))
    with pytest.warns(kb.DataWarning, match="Dropped 5"):
        fit = kb.parametric(data, "perf", ancillary="age")
    assert_close(fit.coef, kb.parametric(VETS.subset(VETS.frame.index >= 5), "perf", ancillary="age").coef)


@pytest.mark.parametrize("dist", ["exponential", "weibull", "loglogistic", "lognormal", "gompertz"])
def test_a_group_without_events_has_an_infinite_coefficient(dist):
    data = small([1, 3, 4, 7, 2, 5, 6], [1, 1, 1, 1, 0, 0, 0], x=[0, 0, 0, 0, 1, 1, 1])
    with pytest.warns(kb.FitWarning, match="coefficient of 'x' goes to infinity"):
        fit = kb.parametric(data, "x", dist)
    assert "No maximum was found" in fit.to_text()


@pytest.mark.parametrize("dist", ["weibull", "lognormal", "generalized-gamma"])
def test_a_perfect_fit_is_reported(dist):
    with pytest.warns(kb.FitWarning):
        fit = kb.parametric(small([2, 2, 5, 5], x=[0, 0, 1, 1]), "x", dist)
    assert_renders(fit)


def test_parameters_that_cannot_be_told_apart_are_reported():
    current_status = kb.IntervalData({"lower": [0, 0, 1, 1, 1], "upper": [1, 1, None, None, None]})
    with pytest.raises(kb.DataError, match="cannot show the shape"):
        kb.parametric(current_status)
    # Three proportions cannot fix three parameters.
    two_visits = kb.IntervalData({"lower": [0, 0, 1, 1, 1, 2, 2], "upper": [1, 1, 2, 2, 2, None, None]})
    with pytest.warns(kb.FitWarning):
        kb.parametric(two_visits, dist="generalized-gamma")


def test_nesting_and_aic():
    names = ["exponential", "weibull", "loglogistic", "lognormal", "generalized-gamma"]
    fits = {dist: kb.parametric(VETS, "perf", dist) for dist in names}
    fits["frail"] = kb.parametric(VETS, "perf", metric="ph", frailty="gamma")
    table = kb.aic_table(fits)
    assert table.best == "loglogistic"
    assert table.table["k"].to_dict() == dict(zip(fits, [2, 3, 3, 3, 4, 4], strict=True))
    assert {(small, large) for small, large, _ in table._nested()} == {
        *(("exponential", large) for large in ("weibull", "generalized-gamma", "frail")),
        ("weibull", "generalized-gamma"),
        ("lognormal", "generalized-gamma"),
        ("weibull", "frail"),
        ("loglogistic", "frail"),
    }
    assert_renders(table)
    assert_renders(table.working())
    with pytest.raises(kb.DataError, match="not nested"):
        kb.likelihood_ratio(fits["loglogistic"], fits["generalized-gamma"])
    with pytest.raises(kb.DataError, match="different rows"):
        kb.aic_table([fits["weibull"], kb.parametric(ANDERSON)])
    with pytest.raises(kb.DataError, match="partial likelihood"):
        kb.aic_table([fits["weibull"], kb.cox(VETS, "perf")])


def test_the_printout_says_when_its_test_keeps_covariates_on_the_shape():
    assert "keeping those on the shape" in " ".join(
        repr(kb.parametric(ANDERSON, "rx", ancillary="rx")).split()
    )
    assert "keeping" not in repr(kb.parametric(ANDERSON, "rx"))
