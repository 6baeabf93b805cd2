import numpy as np
import pandas as pd
import pytest
from support.checks import assert_close, assert_renders

import kleinbaum as kb


@pytest.fixture(scope="module")
def anderson():
    return kb.datasets.load("anderson")


@pytest.fixture(scope="module")
def adjusted(anderson):
    return kb.cox(anderson, "rx + logwbc")


@pytest.fixture(scope="module")
def vets():
    data = kb.datasets.load("vets")
    return data.assign(cell=data.frame[["large", "adeno", "small", "squamous"]].idxmax(axis=1))


def words(document):
    return " ".join(document.to_text().split())


def test_the_four_smokers_by_hand():
    likelihood = kb.cox_likelihood(kb.datasets.load("ch03_smokers_a"), "smoke")
    assert "So L = e^β/(2e^β + 2) × 1/(e^β + 2) × e^β/e^β." in words(likelihood.working())
    fit = likelihood.fit()
    assert_close(fit.coef, [np.log(2) / 2], rtol=1e-7)
    assert_close(fit.residuals("schoenfeld")["smoke"], [2**0.5 - 1, 1 - 2**0.5, 0], atol=1e-8)
    first = likelihood.risk_set(2, fit.coef)
    assert_close(first.table["share"], np.array([2**0.5, 1, 1, 2**0.5]) / (2 + 2 * 2**0.5))
    assert_close([first.mean["smoke"], first.factor], [2 - 2**0.5, 1 - 2**-0.5])
    assert "1 − 0.5858 = 0.4142" in words(first.working())


def test_efrons_factor_in_symbols_and_numbers():
    data = kb.from_notation({1: "1, 2", 0: "1, 3"}, by="x")
    text = words(kb.cox_likelihood(data, "x", ties="efron").working(np.log(2)))
    assert "e^β/((2e^β + 2)(3/2 e^β + 3/2))" in text
    assert "6 × 4.5" in text


def test_newtons_steps(anderson):
    fit = kb.cox(anderson, "rx")
    assert fit.trace["coef"]["rx"].round(4).tolist()[:4] == [0, 1.5541, 1.5088, 1.5092]
    far = fit.likelihood.fit(start=-8)
    assert_close(far.coef, fit.coef)
    assert far.trace["halvings"].any()
    assert "Halvings" in words(far.working())


def test_a_summary_is_the_books_printout(anderson):
    fit = kb.cox(anderson, "rx * logwbc")
    assert "rx 2.3549 1.6810 1.40 0.161 10.537 0.391 284.201" in words(fit)
    assert_close([fit.aic, fit.bic], -2 * fit.loglik + 3 * np.array([2, np.log(30)]))
    assert fit.summary(level=0.9).table.loc["rx", "upper"] < 284


def test_hazard_ratios_with_interaction(anderson):
    fit = kb.cox(anderson, "rx * logwbc")
    ratios = fit.hazard_ratio({"rx": 1, "logwbc": [2, 4]}, {"rx": 0, "logwbc": [2, 4]})
    recentred = kb.cox(anderson, "rx * I(logwbc - 4)").to_frame().loc["rx"]
    assert ratios.estimate.round(2).tolist() == [5.32, 2.68]
    assert_close(
        [ratios.lower[1], ratios.upper[1], ratios.p_value[1]], recentred[["lower", "upper", "p_value"]]
    )


def test_two_levels_that_are_not_the_reference(vets):
    fit = kb.cox(vets, "tx + cell")
    ratio = fit.hazard_ratio({"cell": "small"}, {"cell": "large"})
    recoded = kb.cox(vets, "tx + adeno + small + squamous").to_frame().loc["small"]
    assert_close([ratio.estimate, ratio.lower, ratio.upper], recoded[["ratio", "lower", "upper"]])
    assert fit.hazard_ratio({"cell": "small"}, {"cell": "small"}).upper == 1


@pytest.mark.parametrize(
    ("a", "b", "message"),
    [
        ({"rx": 1}, {"rx": 0}, "depends on 'logwbc'"),
        ({"rx": 1, "logwbc": 2}, {"rx": 0}, "'logwbc' in both patterns"),
        ({"sex": 1}, {"sex": 0}, "stratified by 'sex'"),
        ({"time": 1}, {"time": 0}, "no such term"),
        ({"rX": 1}, {"rX": 0}, "Did you mean 'rx'"),
        ({"rx": [0, 1]}, {"rx": [0, 1, 1]}, "Cannot pair 2"),
        ({"rx": "yes", "logwbc": 2}, {"rx": 0, "logwbc": 2}, "not a number"),
        (1, 0, "is written like"),
    ],
)
def test_comparisons_that_have_no_answer(anderson, a, b, message):
    with pytest.raises(kb.DataError, match=message):
        kb.cox(anderson, "rx * logwbc", "sex").hazard_ratio(a, b)


def test_adjusted_curves_use_means_and_an_uncentred_baseline(adjusted):
    assert round(adjusted.baseline().at(8), 5) == 0.99837
    assert round(adjusted.survival({"rx": 0}).at(8), 3) == 0.836
    assert round(adjusted.survival({"rx": 0}, method="product-limit").at(8), 3) == 0.808
    both = adjusted.survival({"rx": [0, 1]})
    assert_close(both.at(8)[1], both.at(8)[0] ** np.exp(adjusted.coef["rx"]))
    assert_close(both.at(15, given=8), both.at(15) / both.at(8))
    assert both.at([0, 8]).shape == (2, 2)
    assert both.median[1] == both.table.query("rx == 1 and survival <= 0.5")["time"].min()


def test_a_category_left_out_is_at_its_indicators_means(vets):
    coded, by_hand = kb.cox(vets, "tx + cell"), kb.cox(vets, "tx + adeno + small + squamous")
    assert_close(coded.survival({"tx": [1, 2]}).table, by_hand.survival({"tx": [1, 2]}).table, rtol=1e-6)


def test_each_stratum_uses_its_own_value_in_a_product(anderson):
    fit = kb.cox(anderson, "rx + rx:sex", "sex")
    joint = fit.survival({"rx": 1})
    for sex in (0, 1):
        alone = kb.cox(anderson.subset(f"sex == {sex}"), "rx").survival({"rx": 1})
        assert_close(joint.interval(8).set_index("sex").loc[sex], alone.interval(8).iloc[0], rtol=1e-6)
    assert isinstance(fit.survival({"rx": 1, "sex": 0}).at(8), float)
    with pytest.raises(kb.DataError, match="no stratum with sex = 2"):
        fit.survival({"sex": 2})


def test_a_far_origin_leaves_the_curves_alone(anderson, adjusted):
    far = kb.cox(anderson.assign(logwbc="logwbc + 2000"), "rx + logwbc")
    assert_close(far.survival().table, adjusted.survival().table, rtol=1e-6)
    for shown in (far.survival().working(), far.baseline(), far.working("martingale")):
        assert_renders(shown)


def test_the_model_with_no_terms(anderson):
    fit, km = kb.cox(anderson, "", "rx"), kb.kaplan_meier(anderson, "rx")
    assert_close(fit.survival(method="product-limit").at([0, 6, 12, 23]), km.at([0, 6, 12, 23]))
    assert_close(fit.baseline().table.eval("hazard * at_risk"), fit.baseline().table["events"])
    assert fit.coef.empty
    for shown in (fit, fit.working(), fit.working("deviance"), fit.likelihood.working(derivatives=True)):
        assert_renders(shown)
    for asked in (
        fit.wald_test,
        fit.score_test,
        fit.likelihood_ratio,
        fit.plot,
        lambda: fit.residuals("score"),
    ):
        with pytest.raises(kb.DataError, match=r"no (coefficients|terms)"):
            asked()


def test_residuals_follow_the_datas_order(anderson, adjusted):
    shuffled = kb.cox(anderson.replace(anderson.frame.sample(frac=1, random_state=1)), "rx + logwbc")
    pd.testing.assert_frame_equal(shuffled.residuals("dfbeta").sort_index(), adjusted.residuals("dfbeta"))
    assert shuffled.residuals().index.equals(shuffled.data.frame.index)
    assert shuffled.events["time"].tolist() == shuffled.residuals("schoenfeld").index.tolist()


def test_the_sandwich_working_ends_at_the_robust_errors():
    fit = kb.cox(kb.datasets.load("bladder"), "tx + num + size", robust=True)
    assert "tx 0.2001 0.2418 1.209" in words(fit.working("robust")[-1])
    assert "85 clusters" in words(fit)
    assert "independent" in words(fit.likelihood_ratio("tx"))


def test_plots_draw_the_results_own_numbers(anderson, adjusted):
    curves = adjusted.survival({"rx": [0, 1]})
    ax = curves.plot(kb.kaplan_meier(anderson, "rx").plot())
    assert_close(ax.lines[-1].get_ydata()[1:-1], curves.table.query("rx == 1")["survival"])
    assert ax.get_legend_handles_labels()[1][-1] == "rx = 1 (placebo), adjusted"
    assert_close(adjusted.plot().lines[0].get_xdata(), np.exp(adjusted.coef))
    profile = adjusted.likelihood.plot(term="rx", span=(0, 3)).lines[0].get_ydata()
    assert_close(profile[0], kb.cox(anderson, "logwbc").loglik)
