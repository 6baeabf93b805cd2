import pickle

import numpy as np
import pytest
from hypothesis import given
from support.checks import assert_close, assert_renders, load_or_skip, r_values
from support.competing import EACH_CAUSE, STUDIES, repeated, small, study, tied, tied_data

import kleinbaum as kb

R = r_values(__file__, "competing_risks")


@pytest.mark.parametrize(("name", "cause"), EACH_CAUSE)
def test_equals_crr(name, cause):
    data, expected = study(name, cause, complete=True), R[name]["causes"][cause - 1]["fine_gray"]
    fit = kb.fine_gray(data, STUDIES[name][2])
    assert_close(fit.coef, expected["coef"], rtol=1e-6)
    assert_close(fit.cov, expected["cov"], rtol=1e-6)
    assert_close(fit.loglik, expected["loglik"])
    predicted = np.array(expected["predicted"])
    assert_close(fit.incidence(data.frame[:2]).at(predicted[:, 0]), predicted[:, 1:], rtol=1e-6)


def test_every_kind_of_outcome_at_time_zero_equals_crr():
    fit = kb.fine_gray(study("bladder_cr").assign(time=lambda frame: (frame["time"] - 4).clip(0)), "tx")
    assert_close([*fit.coef, *fit.se], R["all_outcomes_at_zero"], rtol=1e-6)


def test_first_infections_with_nothing_competing_equal_cmprsk():
    data = kb.SurvivalData(study("cgd").frame)
    fit, gray = kb.fine_gray(data, "treated"), kb.gray_test(data, "treated")
    risks = kb.cumulative_incidence(data, "treated").at(200)
    assert_close([*fit.coef, *fit.se, gray.statistic, *risks], R["nothing_competes"], rtol=1e-6)


def test_byar_trial_with_its_deaths_at_time_zero():
    fit = kb.fine_gray(load_or_skip("byar"), "rx + age + wt + pf + hx + hg + sz + sg")
    assert_close(
        [fit.coef["rx"], fit.se["rx"], -2 * fit.loglik], [-0.4141633299, 0.1708372073, 1662.766546], 1e-7
    )


@given(tied_data)
def test_weights_order_and_units_do_not_matter(data):
    weighted = kb.fine_gray(data.replace(weights="w"), "x")
    # A weighted row is one sampled unit, so its copies are one cluster.
    copies = np.repeat(np.arange(data.n), data.frame["w"])[::-1]
    rows = repeated(data.assign(who=np.arange(data.n)), copies).replace(id="who")
    fit = kb.fine_gray(rows.assign(x="1e8 + 1e5 * x", time="time / 7"), "x")
    assert_close([fit.coef * 1e5, fit.se * 1e5], [weighted.coef, weighted.se], rtol=1e-6, atol=1e-8)


def test_copies_in_one_cluster_add_nothing():
    data = tied(4).assign(who=np.arange(40))
    once, twice = (
        kb.fine_gray(d, "x + g") for d in (data, repeated(data, [*range(40)] * 2).replace(id="who"))
    )
    assert_close(twice.cov, once.cov, rtol=1e-6)
    assert "clustered on who" in twice.to_text()
    with pytest.raises(kb.DataError, match="too few"):
        kb.fine_gray(data.replace(id="g"), "x + w")


def test_risk_set_by_hand():
    # G falls to 4/5 at time 2, so the subject who failed otherwise at time 1 counts for 0.8 at time 3.
    fit = kb.fine_gray(small([1, 2, 3, 4, 5, 6], [2, 0, 1, 1, 0, 1], x=[1, 0, 0, 1, 1, 0]), "x")
    text = fit.working(at=3.5)[1].to_text()
    assert "0.8000 / 1.0000 = 0.8000" in text
    assert "add up to 4.80" in text
    with pytest.raises(kb.DataError, match="before the first failure"):
        fit.working(at=1)


def test_no_covariates_gives_the_weighted_nelson_aalen_curve():
    fit = kb.fine_gray(small([1, 2, 3], [2, 1, 1]), "")
    assert_close(fit.incidence({}).at([0, 2, 3]), -np.expm1([0, -1 / 3, -1 / 3 - 1 / 2]))
    assert_renders(fit.working())


def test_separation_is_reported():
    with pytest.warns(kb.FitWarning, match="'x'"):
        fit = kb.fine_gray(small([1, 2, 3, 4, 5], [1, 1, 2, 0, 2], x=[1, 1, 0, 0, 0]), "x")
    assert_renders(fit.working())


def test_refusals():
    data = tied(0)
    refused = {
        "collinear": (data.assign(y="2 * x"), "x + y"),
        "No row has the event": (data.subset("cause != 1"), "x"),
        "cannot take an offset": (data, "x + offset(g)"),
        "weights after it are infinite": (
            small([1, 4, 5], [2, 1, 1], entry="e", e=[0, 2, 2], x=[0, 1, 0]),
            "x",
        ),
        "at the first failure": (small([1, 2, 3, 4], [0, 1, 2, 1], x=[1, 0, 0, 0]), "x"),
    }
    for message, arguments in refused.items():
        with pytest.raises(kb.DataError, match=message):
            kb.fine_gray(*arguments)
    with pytest.raises(kb.DataError, match="does not use 'x'"):
        kb.fine_gray(data, "g").incidence({"x": 1})
    with pytest.raises(kb.DataError, match="wald_test"):
        kb.likelihood_ratio(kb.fine_gray(data, "g"), kb.fine_gray(data, "g + x"))


def test_hazard_ratio_forms_products_first():
    fit = kb.fine_gray(tied(0), "g * x + w")
    ratio = fit.hazard_ratio({"g": 1, "x": 2}, {"g": 0, "x": 2})
    assert_close(ratio.estimate, np.exp(fit.coef["g"] + 2 * fit.coef["g:x"]))
    assert_renders(ratio.working())


@given(tied_data)
def test_with_nothing_competing_it_is_the_robust_cox_model(data):
    data = data.subset("cause < 2")
    fit, cox = kb.fine_gray(data, "x"), kb.cox(data, "x", robust=True)
    assert_close([*fit.coef, *fit.se, fit.loglik], [*cox.coef, *cox.se, cox.loglik], rtol=1e-6, atol=1e-8)


def test_shows_predicts_and_pickles():
    data = kb.datasets.load("bladder_cr")
    fit = pickle.loads(pickle.dumps(kb.fine_gray(data, "tx + num")))
    curves = fit.incidence({"tx": [0, 1]})
    assert curves.at(20).iloc[1] == pytest.approx(
        fit.incidence({"tx": 1, "num": data.frame["num"].mean()}).at(20)
    )
    for document in (fit, fit.working(), kb.fine_gray(data, "tx").working(), curves, curves.working()):
        assert_renders(document)
    assert curves.plot().get_legend_handles_labels()[1] == ["tx = 0 (placebo)", "tx = 1 (treatment A)"]
