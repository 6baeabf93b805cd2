"""An offset is a term whose coefficient is 1, in the fit and in all that follows from it."""

import numpy as np
import pytest
from support.checks import assert_close, assert_renders, r_values
from support.cox_models import monthly_vets, reported

import kleinbaum as kb
from kleinbaum.methods.cox.engine import windows

R = r_values(__file__, "offsets_and_clusters")
RULES = pytest.mark.parametrize("ties", ["breslow", "efron"])


@pytest.fixture(scope="module")
def vets():
    return monthly_vets()


@pytest.fixture(scope="module")
def anderson():
    return kb.datasets.load("anderson")


def assert_estimates(fit, r):
    assert_close(fit.coef, r["coef"], rtol=1e-7)
    assert_close(fit.cov, r["cov"], rtol=1e-7)
    assert_close([fit.null_loglik, fit.loglik], r["loglik"], rtol=1e-10)


@RULES
def test_the_fit_its_residuals_and_its_curves_equal_r(vets, ties):
    model, r = ("tx + disdur + offset(known)", "small", ties), R[ties]
    fit = kb.cox(vets.replace(weights="w"), *model)
    assert_estimates(fit, r)
    assert_close(kb.cox(vets.replace(weights="w", cluster="family"), *model, True).cov, r["robust"], 1e-7)
    for kind, expected in r["residuals"].items():
        assert_close(np.ravel(fit.residuals(kind)[:12]), np.ravel(expected), rtol=1e-6)
    table = fit.survival({"tx": 2, "disdur": 5, "known": -2}).interval([2, 5, 9])
    assert_close(table[["survival", "se"]].T, [r["survival"], r["se"]], rtol=1e-6)
    test = fit.ph_test("score", "km")
    assert_close([*test.table["statistic"], test.statistic], r["ph"], rtol=1e-6)


@RULES
@pytest.mark.parametrize("cells", [2**18, 256])
def test_beside_varying_terms(vets, ties, cells, monkeypatch):
    monkeypatch.setattr(windows, "MOST_CELLS", cells)
    fit = kb.cox(vets, "tx + offset(known)", ties=ties, varying={"late": "tx * (t > 3)"})
    assert_estimates(fit, R[ties]["varying"])


def test_other_fits(vets, anderson):
    assert_estimates(kb.cox(reported("offset_term"), "rx + offset(known)"), R["offset_term"])
    assert_estimates(kb.cox(anderson, "rx + offset(logwbc)", ties="discrete"), R["discrete"])
    frail = kb.cox_frailty(vets.replace(time="survt", cluster="family"), "tx + offset(known)", theta=0.3)
    assert_close(frail.coef, [R["frailty"]], rtol=1e-6)


@pytest.mark.parametrize("ties", ["breslow", "efron", "discrete", "marginal"])
def test_fixing_a_coefficient_at_its_estimate_changes_no_prediction(anderson, ties):
    free = kb.cox(anderson, "rx + logwbc", ties=ties)
    held = kb.cox(anderson, f"rx + offset({free.coef['logwbc']} * logwbc)", ties=ties)
    a, b, path = {"rx": 1, "logwbc": 3}, {"rx": 0, "logwbc": 2}, {8: {"logwbc": 1}}

    def numbers(fit):
        return [
            *(fit.loglik, fit.linear_predictor, fit.residuals(), fit.likelihood.factors(fit.coef)),
            *(fit.hazard_ratio(a, b).estimate, fit.hazard_ratio_curve(a, b).table["estimate"]),
            *(fit.survival().at(10), fit.baseline().at(10), fit.survival(a, changes=path).at(12)),
            fit.survival(b, method="product-limit").at(10),
            fit.likelihood.risk_set(8, fit.coef).table["share"],
        ]

    for ours, expected in zip(numbers(held), numbers(free), strict=True):
        assert_close(ours, expected, rtol=1e-6)


def test_tests_keep_the_offset(anderson):
    held = kb.cox(anderson, "rx + offset(logwbc)", "sex")
    alone = kb.cox(anderson, "offset(logwbc)", "sex")
    assert_close(held.likelihood_ratio().statistic, 2 * (held.loglik - alone.loglik))
    assert kb.likelihood_ratio(held, kb.cox(anderson, "rx + logwbc", "sex")).df == 1
    with pytest.raises(kb.DataError, match="offsets differ"):
        kb.likelihood_ratio(kb.cox(anderson, "", "sex"), held)
    full, by_hand = kb.strata_interaction(held).full, kb.cox(anderson, "rx + rx:sex + offset(logwbc)", "sex")
    pair = {"rx": 1, "sex": 1, "logwbc": 3}, {"rx": 0, "sex": 1, "logwbc": 2}
    assert_close(full.hazard_ratio(*pair).table, by_hand.hazard_ratio(*pair).table, rtol=1e-7)
    form = held.form_test("logwbc", 3)
    assert_close(form.statistic, form.fit.score_test(form.terms).statistic, rtol=1e-7)


def test_the_workings_show_the_offset():
    frame = {"time": [1, 2, 3], "status": [1, 1, 0], "x": [0, 1, 0], "known": np.log([2, 3, 5])}
    fit = kb.cox(kb.SurvivalData(frame), "x + offset(known)")
    assert r"\frac{2}{3 e^{\beta} + 7}" in fit.likelihood.to_markdown()
    assert "0.37500" in fit.likelihood.risk_set(2).to_text()
    curve = fit.hazard_ratio_curve({"x": 1, "known": 1}, {"x": 0, "known": 0})
    for shown in (fit, fit.working(), fit.likelihood.working(), fit.survival().working(), curve.working()):
        assert_renders(shown)
        assert "offset" in shown.to_text()


def test_a_constant_in_the_offset_changes_nothing(anderson):
    near, far = (kb.cox(anderson, f"rx + offset(logwbc + {shift})") for shift in (0, 5000))
    assert_close(far.survival().table, near.survival().table, rtol=1e-7)
    assert_renders(far.likelihood.working(far.coef))
