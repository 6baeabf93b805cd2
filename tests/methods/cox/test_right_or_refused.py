"""Clusters, sampling weights, strata and names lead to the right number, a warning or a refusal."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.checks import assert_close, assert_renders, r_values
from support.cox_models import reported

import kleinbaum as kb
from kleinbaum.data.expressions import backticked

R = r_values(__file__, "offsets_and_clusters")
TREATED, CONTROL = {"rx": 1}, {"rx": 0}


@pytest.fixture(scope="module")
def anderson():
    place = np.arange(42)
    columns = {"family": place % 14, "ipw": 1.5 + place % 4, "age": 40 + place * 7 % 20 / 100}
    return kb.datasets.load("anderson").assign(**columns, wait=np.where(place % 3, np.nan, 2.5))


def test_clusters_with_late_entry():
    fit = kb.cox(reported("cluster_with_late_entry", entry="entry", cluster="family"), "carrier", robust=True)
    assert_close(fit.cov, R["cluster_with_late_entry"]["cov"], rtol=1e-7)
    count = fit.data.frame["family"].nunique()
    assert f"clustered on family ({count} clusters)" in " ".join(fit.to_text().split())
    assert "within each cluster" in fit.working("robust").to_text()


def test_sampling_weights():
    fit = kb.cox(reported("fractional_weights_se", weights="ipw"), "rx", robust=True)
    assert_close(fit.cov, R["fractional_weights_se"]["cov"], rtol=1e-7)


def robust(data):
    return kb.cox(data, "rx + logwbc", "sex", robust=True)


MODEL_BASED = {
    "fit": lambda data: kb.cox(data, "rx"),
    "likelihood": lambda data: kb.cox_likelihood(data, "rx").fit(),
    "score": lambda data: kb.cox_likelihood(data, "rx").score_test(),
    "likelihood ratio": lambda data: robust(data).likelihood_ratio(),
    "three tests": lambda data: kb.coefficient_tests(robust(data)),
    "ph": lambda data: robust(data).ph_test(),
    "period": lambda data: robust(data).period_test("rx", 8),
    "form": lambda data: robust(data).form_test("logwbc", 3),
    "strata": lambda data: kb.strata_interaction(robust(data)),
    "curves": lambda data: robust(data).survival(),
    "immortal": lambda data: kb.immortal_time(data, "wait"),
    "time scales": lambda data: kb.time_scales(data, "age").models("rx"),
}


@pytest.mark.parametrize("role", [{"weights": "ipw"}, {"cluster": "family"}], ids=["weights", "clusters"])
@pytest.mark.parametrize("name", MODEL_BASED)
def test_what_is_not_robust_says_so(anderson, name, role):
    with pytest.warns(kb.DataWarning, match="robust"):
        MODEL_BASED[name](anderson.replace(**role))


@pytest.mark.filterwarnings("error")
def test_what_is_robust_or_has_no_standard_error_is_silent(anderson):
    data = anderson.replace(weights="ipw", cluster="family")
    kb.log_log(data, "rx"), kb.log_log(data, "rx", "logwbc"), kb.observed_expected(data, "rx")
    robust(data).wald_test(), robust(data).hazard_ratio(TREATED, CONTROL)
    table = kb.immortal_time(data, "wait", robust=True).table
    rows = kb.switch_on(data, "wait", "treated")
    assert rows.cluster == "family"
    assert_close(table.loc["time-dependent", "se"], kb.cox(rows, "treated", robust=True).se.iloc[0])
    table = kb.time_scales(data, "age").models("rx", robust=True).table
    assert_close(table["se"].iloc[0], kb.cox(data, "rx", robust=True).se.iloc[0])
    assert kb.history(data, "dose", {0: 1, 5: 2}).start_stop().cluster == "family"


def test_clusters_share_a_frailty_unless_told_otherwise(anderson):
    clustered = anderson.replace(cluster="family")
    assert len(kb.cox_frailty(clustered, "rx", theta=1).clusters) == 14
    with pytest.warns(kb.DataWarning, match="clustered by 'family'"):
        kb.cox_frailty(clustered, "rx", "sex", theta=1)


@pytest.mark.parametrize("formula", ["arm + arm:site", "arm:site", "arm * site", "C(site) * C(arm)"])
def test_a_factor_by_the_strata_equals_r(formula):
    fit, r = kb.cox(reported("factor_by_strata"), formula, "site"), R["factor_by_strata"]
    assert_close(fit.loglik, r["loglik"][1])
    sites, north = ["north", "north", "south", "south"], np.array(r["coef"][:2])
    ratios = fit.hazard_ratio({"arm": list("bcbc"), "site": sites}, {"arm": "a", "site": sites})
    assert_close(ratios.coef, [*north, *north + r["coef"][2:]], rtol=1e-7)
    assert ("part of the baseline hazards" in " ".join(fit.to_text().split())) == ("*" in formula)
    south = kb.cox(fit.data.subset("site == 'south'"), "arm").survival({"arm": "b"})
    assert_close(fit.survival({"arm": "b", "site": "south"}).table, south.table, rtol=1e-6)


@pytest.mark.parametrize("absent", list("abc"))
@pytest.mark.parametrize("formula", ["arm + arm:site", "arm:site"])
def test_a_level_that_a_stratum_lacks_is_refused(formula, absent):
    data = reported("factor_by_strata").subset(f"arm != '{absent}' or site != 'south'")
    with pytest.raises(kb.DataError, match="south"):
        kb.cox(data, formula, "site")


def test_the_default_curve_is_not_rs(anderson):
    fit = kb.cox(anderson, "rx + logwbc")
    assert_close(fit.survival(CONTROL).at(10), R["default_curve"], rtol=1e-7)
    assert fit.survival().at(10) < R["default_curve"] - 0.1


def test_a_function_that_looks_at_other_rows_predicts_nothing(anderson):
    centred = {"z": lambda frame, t: (frame["logwbc"] - frame["logwbc"].mean()) * frame["rx"] * t}
    outside = {"z": lambda frame, t: anderson.frame["rx"] * t}
    for varying in (centred, outside):
        fit = kb.cox(anderson, "rx + logwbc", varying=varying)
        with pytest.raises(kb.DataError, match="depends on the other rows"):
            fit.hazard_ratio(TREATED | {"logwbc": 4}, CONTROL | {"logwbc": 4}, t=5)
        with pytest.raises(kb.DataError, match="depends on the other rows"):
            fit.survival(TREATED)


def test_two_slips_are_warned_of(anderson):
    with pytest.warns(kb.DataWarning, match="which is the outcome"):
        kb.cox(anderson, "rx", varying={"z": "rx * log(time)"})
    with pytest.warns(kb.DataWarning, match="no term in 'sex'"):
        kb.cox(anderson, "rx").survival({"sex": [0, 1]})


def test_the_larger_model_of_a_test_predicts_with_its_added_terms(anderson):
    fit = kb.cox(anderson, "C(rx) + logwbc")
    periods, bands = fit.period_test("C(rx)", 8), fit.form_test("logwbc", 3)
    assert_close(periods.fit.hazard_ratio(TREATED, CONTROL, t=[4, 12]).coef, periods.ratios["coef"])
    with pytest.raises(kb.DataError, match="changes with time"):
        periods.fit.hazard_ratio(TREATED, CONTROL)
    ratio = bands.fit.hazard_ratio({"logwbc": 2.5}, {"logwbc": 3.5})
    assert_close(ratio.coef, bands.ratios["coef"].iloc[0] - bands.fit.coef["logwbc"])


@pytest.fixture(scope="module")
def intricate(anderson):
    formula = "I(logwbc - logwbc.mean()) * C(rx) + rx:sex + ns(age, df=2) + offset(age / age.max())"
    return kb.cox(anderson, formula, "sex")


@settings(max_examples=10, deadline=None, derandomize=True)
@given(rows=st.lists(st.integers(0, 41), min_size=1, max_size=3))
def test_a_rows_curve_at_its_own_time_gives_its_residual(intricate, rows):
    frame, expected = intricate.data.frame, (intricate.data.failed - intricate.residuals()).to_numpy()
    for row in rows:
        curve = intricate.survival(frame.iloc[[row]]).interval(frame["time"].iloc[row])
        assert_close(curve["cumulative_hazard"], [expected[row]], rtol=1e-8)
    base = frame.iloc[rows].assign(logwbc=3, rx=0, age=50)
    among = intricate.hazard_ratio(frame.iloc[rows], base).coef
    assert_close(np.ravel(among)[0], intricate.hazard_ratio(frame.iloc[rows[:1]], base[:1]).coef)


@pytest.mark.parametrize("name", ["Patient`s group", "a` + `b", "t", "dose (mg) {x}", "1/0`'\""])
def test_a_columns_name_is_never_code(anderson, name):
    def numbers(data, rx):
        term, both = backticked(rx), {rx: [0, 1]}
        fit, steps = kb.cox(data, f"{term} + logwbc", "sex"), kb.heaviside(rx, 8)
        full = kb.strata_interaction(fit).full
        results = [
            *(kb.cox(data, "", varying=steps), full, fit.period_test(rx, 8).fit, fit.survival(both)),
            *(kb.cox(data, "logwbc").form_test(rx, 0.5).fit, full.period_test(rx, 8).fit),
            *(kb.observed_expected(data, rx), kb.log_log(data, "sex", term, separately=True)),
            *(kb.strata_interaction(kb.cox(data, "logwbc", rx)).full, kb.immortal_time(data, "wait", term)),
            kb.time_scales(data, "age").models(term),
        ]
        for result in results:
            assert_renders(result)
        rows = kb.history(data, f"{rx} dose", {0: rx, 5: "sex"}).start_stop()
        results.append(kb.cox(rows, backticked(f"{rx} dose")))
        return pd.concat([result.to_frame().select_dtypes("number").stack() for result in results])

    renamed = anderson.replace(anderson.frame.rename(columns={"rx": name}))
    assert_close(numbers(renamed, name), numbers(anderson, "rx"), rtol=1e-7)
