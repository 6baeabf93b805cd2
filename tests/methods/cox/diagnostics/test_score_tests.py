import pickle

import numpy as np
import pytest
from support.checks import assert_close, assert_renders, r_values
from support.cox_models import FRACTIONAL, checked_model

import kleinbaum as kb
from kleinbaum.display import plots

pytestmark = FRACTIONAL
R = r_values(__file__, "diagnostics")
TESTED = {
    ("period", "gbsg"): ("nodes", [500, 1000, 1500, 2000]),
    ("period", "cgd"): ("age", [100, 250]),
    ("form", "gbsg"): ("nodes", [2, 4, 7, 11]),
    ("form", "cgd"): ("age", [8, 20]),
}


@pytest.mark.parametrize("ties", ["breslow", "efron"])
@pytest.mark.parametrize(("kind", "name"), TESTED)
def test_equals_r(kind, name, ties):
    fit, r = checked_model(name, ties), R[kind][ties][name]
    test = getattr(fit, f"{kind}_test")(*TESTED[kind, name])
    assert_close([test.statistic, *test.table["statistic"]], [r["joint"], *r["singles"]], rtol=1e-6)
    assert_close(test.fit.coef, r["coef"], rtol=1e-6)
    assert_close(kb.likelihood_ratio(fit, test.fit).statistic, r["ratio"], rtol=1e-6)
    gammas = np.array(r["coef"][2:])
    beta = r["coef"][name == "cgd"]
    assert_close(test.ratios["coef"], beta + np.append(gammas, 0) if kind == "period" else gammas, rtol=1e-6)


def test_a_bands_score_is_the_sum_of_its_martingale_residuals():
    fit = checked_model("cgd", "efron")
    weighted = fit.residuals() * fit.data.case_weights
    assert_close(fit.form_test("age", 8).table["score"].iloc[0], weighted[fit.data.frame["age"] < 8].sum())


def test_a_failure_at_a_cut_goes_to_the_closed_side():
    fit = checked_model("anderson")
    left, right = (fit.period_test("sex", 8, closed=side) for side in ("left", "right"))
    assert (left.table["events"].tolist(), right.table["events"].tolist()) == ([13, 17], [17, 13])
    assert_close(right.statistic, right.fit.score_test(right.terms).statistic)


def test_one_indicator_of_a_factor_and_a_model_with_no_terms():
    data = kb.datasets.load("anderson")
    coded = kb.cox(data, "C(sex) + rx").period_test("C(sex)", 8)
    assert_close(coded.ratios, kb.cox(data, "sex + rx").period_test("sex", 8).ratios)
    empty = kb.cox(data, "").form_test("rx", 1)
    assert_close(empty.statistic, empty.fit.score_test().statistic)


@pytest.mark.parametrize("call", [("period_test", "sex", [5, 12]), ("form_test", "logwbc", [2.3, 3])])
def test_displays(call):
    test = pickle.loads(pickle.dumps(getattr(checked_model("anderson"), call[0])(*call[1:])))
    for shown in (test, test.working()):
        assert_renders(shown)
        assert f"{test.statistic:.3f}" in shown.to_text()
    bars = test.plot(plots.offscreen(2)).figure.axes[1].patches[3:]
    assert_close([bar.get_height() for bar in bars], test.table["score"])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (("period_test", "sex", [5, 30]), "Nobody fails in the period '≥ 30'"),
        (("period_test", "sex", [12, 5]), "increasing"),
        (("form_test", "logwbc", 9), "Nobody has"),
        (("form_test", "rx", 1), "add nothing"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(kb.DataError, match=message):
        getattr(checked_model("anderson"), call[0])(*call[1:])


@pytest.mark.parametrize("name", ["gbsg", "anderson"])
def test_tests_of_equality_equal_r(name):
    data = kb.datasets.load(name)
    if name == "gbsg":
        tests = kb.equality_tests(data.assign(positive="er >= 10"), "hormon", "positive")
        total = tests.by_stratum.sum()
        assert_close(total["score"] ** 2 / total["information"], R["equality"][name]["score"])
    else:
        tests = kb.equality_tests(data.band("logwbc", [2.3, 3]), "logwbc_band")
    assert_close(tests.table["statistic"].drop("Wilcoxon"), list(R["equality"][name].values()), rtol=1e-6)
    assert_renders(tests.working())


def test_without_ties_the_score_test_is_the_logrank_test():
    data = kb.simulate(30, 0.1, covariates={"rx": "arms", "site": "binary"}, late_entry=2, seed=1)
    statistics = kb.equality_tests(data, "rx", "site").table["statistic"]
    assert_close(statistics["Cox score"], statistics["Log-rank"])


@pytest.mark.parametrize("spared", [0, 1])
def test_a_group_without_failures_has_a_finite_exponential_test(spared):
    data = kb.datasets.load("anderson").assign(status=f"status * (rx != {spared})")
    own = data.times[data.frame["rx"] != spared].sum()
    expected = 2 * data.n_events * np.log(data.times.sum() / own)
    assert_close(kb.equality_tests(data, "rx").table["statistic"].iloc[-1], expected, rtol=1e-6)
