import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.checks import assert_close, r_values
from support.cox_models import FRACTIONAL

import kleinbaum as kb

pytestmark = FRACTIONAL
R = r_values(__file__, "cox")
CASES = Path(__file__).parents[2] / "cases"
CLOSED_FORM = json.loads((CASES / "closed_form.json").read_text(encoding="utf-8"))["datasets"]
RULES = pytest.mark.parametrize("ties", ["breslow", "efron"])


def monthly_vets():
    return (
        kb.datasets.load("vets")
        .assign(w="0.5 + (age % 7) / 3", month="ceil(survt / 30)")
        .replace(time="month")
    )


def model(name):
    """The data, formula, strata and covariate pattern of one of R's fits."""
    if name == "vets":
        return monthly_vets().replace(weights="w"), "tx + perf", "small", {"tx": 2, "perf": 60}
    data = kb.datasets.load(name)
    if name == "cgd":
        weighted = data.assign(w="1 + (id % 4) / 2").replace(weights="w")
        return weighted, "treat + age", "sex", {"treat": "placebo", "age": 10}
    if name == "bladder":
        return data, "tx + num + size", None, {"tx": 1, "num": 2, "size": 3}
    return data, "rx * logwbc", None, {"rx": 0, "logwbc": 2.5}


@pytest.fixture(
    scope="module",
    params=[(name, ties) for name in ("anderson", "vets", "bladder", "cgd") for ties in ("breslow", "efron")],
    ids="-".join,
)
def case(request):
    name, ties = request.param
    data, formula, strata, pattern = model(name)
    return kb.cox(data, formula, strata, ties), pattern, R[ties][name]


def assert_estimates(fit, r):
    assert_close(fit.coef, r["coef"], rtol=1e-7)
    assert_close(fit.cov, r["cov"], rtol=1e-7)
    assert_close([fit.null_loglik, fit.loglik], r["loglik"], rtol=1e-10)


def assert_thinned(values, r):
    values = np.asarray(values).reshape(len(values), -1)
    assert_close(values[::5], r["rows"], rtol=1e-6, atol=1e-8)
    assert_close((values**2).sum(axis=0), r["squares"], rtol=1e-7)


def test_estimates_and_tests(case):
    fit, _, r = case
    assert_estimates(fit, r)
    assert_close(fit.score_test().statistic, r["score_test"])
    assert_close(fit.wald_test().statistic, r["wald_test"], rtol=1e-7)
    assert_close(fit.likelihood_ratio().statistic, 2 * np.diff(r["loglik"])[0])


def test_residuals(case):
    fit, _, r = case
    for kind, expected in r["residuals"].items():
        assert_thinned(fit.residuals(kind.replace("scaledsch", "scaled-schoenfeld")), expected)


def test_robust_variance(case):
    fit, _, r = case
    robust = fit.likelihood.fit(robust=True)
    assert_close(robust.cov, r["robust"], rtol=1e-7)
    assert_close(robust.model_cov, r["cov"], rtol=1e-7)


def test_curves_and_their_limits(case):
    fit, pattern, r = case
    curves, times = fit.survival(pattern), r["curve"]["times"]
    tables = {"curve": curves.interval(times), "conditional": curves.interval(times[1:], given=times[0])}
    for name, table in tables.items():
        for column in ("survival", "se", "lower", "upper"):
            assert_close(table[column], r[name][column], rtol=1e-6)


def test_product_limit_curves(case):
    fit, pattern, r = case
    curves = fit.survival(pattern, method="product-limit")
    assert_close(curves.interval(r["curve"]["times"])["survival"], r["product_limit"], rtol=1e-6)


@RULES
@pytest.mark.parametrize("cells", [2**18, 512])
def test_varying_terms_equal_splitting_at_every_failure(ties, cells, monkeypatch):
    monkeypatch.setattr("kleinbaum.methods.cox.engine.windows.MOST_CELLS", cells)
    data, r = kb.datasets.load("bladder").assign(big="size > 1"), R[ties]["varying"]
    varying = {"late": "tx * (t >= 12)", "drift": "num * log(t)"}
    fit = kb.cox(data, "tx + num", "big", ties, varying=varying)
    assert_estimates(fit, r)
    assert_close(fit.likelihood.fit(robust=True).cov, r["robust"], rtol=1e-7)
    assert_close(fit.residuals().groupby(data.frame["id"]).sum(), r["martingale"], rtol=1e-6)
    assert_thinned(fit.residuals("schoenfeld"), r["schoenfeld"])


def test_discrete_ties():
    assert_estimates(
        kb.cox(kb.datasets.load("anderson"), "rx + logwbc", ties="discrete"), R["discrete"]["anderson"]
    )
    assert_estimates(kb.cox(monthly_vets(), "tx + perf", ties="discrete"), R["discrete"]["vets"])


def test_score_test_of_a_subset():
    test = kb.cox(kb.datasets.load("vets"), "tx + adeno + perf + small").score_test(["small", "adeno"])
    assert_close(test.statistic, R["subset_score"], rtol=1e-7)
    assert (test.df, test.terms) == (2, ("adeno", "small"))


def test_statas_factor_for_clusters():
    data = kb.datasets.load("bladder")
    errors = [kb.cox(data, "tx + num + size", robust=how).se["tx"] for how in (True, "stata")]
    assert np.round(errors, 5).tolist() == [0.24183, 0.24327]


@RULES
@pytest.mark.parametrize("example", CLOSED_FORM, ids=lambda example: example["id"])
def test_examples_solved_by_hand(example, ties):
    fit = kb.cox(kb.SurvivalData(pd.DataFrame(example["columns"]), **example["data"]), "x", ties=ties)
    likelihood, exact = fit.likelihood, example[ties]
    assert_close(fit.coef, [exact["coef"]], atol=1e-8)
    if "coef_exact" in exact:
        assert_close(fit.coef, [eval(exact["coef_exact"], dict(vars(math)))])
    for beta, expected in ((0, exact["at_zero"]), (exact["coef"], exact["at_solution"])):
        assert_close(likelihood.loglik(beta), expected["loglik"])
        assert_close(likelihood.score(beta), expected["gradient"], atol=1e-10)
        assert_close(likelihood.information(beta), expected["information"])
        for kind in ("martingale", "score", "schoenfeld"):
            assert_close(np.ravel(likelihood.residuals(kind, beta)), expected[kind], atol=1e-10)
        assert likelihood.residuals("schoenfeld", beta).index.tolist() == expected["schoenfeld_times"]
