import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.checks import assert_close, assert_renders, r_values
from support.cox_models import FRACTIONAL

import kleinbaum as kb
from kleinbaum.display import plots

pytestmark = FRACTIONAL
R = r_values(__file__, "interaction")
RULES = pytest.mark.parametrize("ties", ["breslow", "efron"])
THIN_IS_FINE = pytest.mark.filterwarnings("ignore:With under 5 events")


def vets():
    columns = {"fit": "perf >= 60", "w": "0.5 + (age % 7) / 3", "cell": "large + 2 * adeno + 3 * small"}
    return kb.datasets.load("vets").assign(**columns)


def remission(formula="logwbc + rx", **options):
    return kb.cox(kb.datasets.load("anderson"), formula, "sex", **options)


def three_centres(seed=1, size=40):
    covariates = {"x": "normal", "rx": "arms"}
    return kb.simulate(size, {"a": 0.1, "b": 0.2, "c": 0.4}, covariates=covariates, end=30, seed=seed)


def assert_as_r(test, r):
    assert_close([test.statistic, test.df], [r["statistic"], r["df"]], rtol=1e-7)
    assert_close(test.table[["coef", "se"]].T, [r["coef"], r["se"]], rtol=1e-6)
    assert_close(
        kb.likelihood_ratio(test.reduced, test.full).table.iloc[0], [test.statistic, test.df, test.p_value]
    )


@THIN_IS_FINE
@RULES
@pytest.mark.parametrize(("terms", "name"), [(None, "all"), ("tx", "some")])
def test_weighted_strata_of_two_variables_equal_r(ties, terms, name):
    fit = kb.cox(vets().replace(weights="w"), "tx + age", ["cell", "fit"], ties)
    assert_as_r(kb.strata_interaction(fit, terms), R[ties][name])


@RULES
def test_robust_start_stop_rows_equal_r(ties):
    data = kb.datasets.load("bladder").assign(g=lambda frame: frame["interval"].clip(upper=3))
    test = kb.strata_interaction(kb.cox(data, "tx + num", "g", ties, robust=True), "tx")
    assert_as_r(test, R[ties]["robust"])
    assert "independent" in test.to_text()


@RULES
def test_three_tests_of_a_subset_equal_r(ties):
    fit = kb.cox(vets().replace(weights="w"), "tx + age + disdur", ["cell", "fit"], ties)
    tests = kb.coefficient_tests(fit, ["disdur", "tx"])
    assert_close(tests.table["statistic"], R[ties]["three"], rtol=1e-6)
    assert tests.table["df"].tolist() == [2, 2, 2]
    for document in (tests, tests.working()):
        assert_renders(document)
    with pytest.raises(kb.DataError, match="one coefficient"):
        tests.plot()


def test_the_picture_of_three_tests_touches_the_profile():
    fit = remission()
    tests = kb.coefficient_tests(fit, "rx")
    lines = {
        line.get_label().split(":")[0]: line.get_xydata() for line in tests.plot(plots.offscreen()).lines
    }
    x, y = next(iter(lines.values())).T
    assert_close(2 * np.ptp(lines["likelihood ratio"][:, 1]), tests.likelihood_ratio.statistic)
    assert_close(lines["Wald"][:, 0], [0, fit.coef["rx"]])
    run, rise = np.diff(lines["score"], axis=0)[0]
    assert_close(rise / run, np.interp(0, x, np.gradient(y, x)), rtol=1e-3)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sampled_from(["x + rx", "x * rx", "rx + C(band)"]))
def test_own_coefficients_are_those_of_separate_fits(seed, formula):
    data = three_centres(seed).assign(band="id % 3")
    test = kb.strata_interaction(kb.cox(data, formula, "group"))
    alone = [kb.cox(data.subset(f"group == '{name}'"), formula) for name in "abc"]
    assert_close(test.coef, [fit.coef for fit in alone], atol=1e-6)
    assert_close(test.full.loglik, sum(fit.loglik for fit in alone))
    at = {"rx": 1, "x": 0.5, "band": 2, "group": "b"}
    ratio = test.full.hazard_ratio(at, at | {"rx": 0})
    expected = alone[1].hazard_ratio(at, at | {"rx": 0})
    assert_close([ratio.estimate, ratio.upper], [expected.estimate, expected.upper], rtol=1e-6)
    assert_close(test.full.survival(at).at(3), alone[1].survival(at).at(3), rtol=1e-6)


def test_products_of_ones_own_give_the_same_test():
    data = kb.datasets.load("anderson").assign(code="sex + 1")
    reduced, by_hand = (kb.cox(data, formula, "code") for formula in ("rx", "rx + rx:code"))
    test = kb.strata_interaction(reduced)
    assert list(test.full.coef.index) == ["rx", "rx:code[2]"]
    assert_close(test.statistic, kb.likelihood_ratio(reduced, by_hand).statistic)
    assert_close(test.coef["rx"], by_hand.contrast([{"rx": 1, "rx:code": c} for c in (1, 2)]).estimate, 1e-6)
    with pytest.raises(kb.DataError, match="already has the interaction terms"):
        kb.strata_interaction(by_hand)


def test_the_full_model_is_an_ordinary_fit():
    full, written = kb.strata_interaction(remission()).full, remission("logwbc + rx + logwbc:sex + rx:sex")
    full = pickle.loads(pickle.dumps(full))
    pd.testing.assert_frame_equal(full.summary(ph=True).table, written.summary(ph=True).table)
    assert_close(*(fit.likelihood_ratio("rx:sex").statistic for fit in (full, written)))
    assert_close(*(fit.survival({"rx": [0, 1]}).at(8) for fit in (full, written)))
    assert_renders(full.survival({"rx": 1}).working())
    with pytest.raises(kb.DataError, match="depends on 'sex'"):
        full.hazard_ratio({"rx": 1}, {"rx": 0})
    with pytest.raises(kb.DataError, match="one of the values 0, 1"):
        full.hazard_ratio({"rx": 1, "sex": 2}, {"rx": 0, "sex": 2})


def test_varying_terms_stay_common():
    late = {"varying": {"late": "logwbc * (t > 8)"}}
    test = kb.strata_interaction(remission("rx", **late))
    assert_close(test.full.coef, remission("rx + rx:sex", **late).coef)
    assert_renders(test.working())
    with pytest.raises(kb.DataError, match="'late' stays common"):
        kb.strata_interaction(test.reduced, "late")


@pytest.mark.parametrize("centre", ["a", "c"])
@pytest.mark.parametrize(
    ("change", "lost", "df"), [({"rx": 1}, ["rx"], 3), ({"status": 0}, ["x", "rx"], 2), ({}, ["x", "rx"], 3)]
)
def test_what_a_stratum_cannot_estimate_is_reported_and_not_counted(centre, change, lost, df):
    data = three_centres()
    frame, rows = data.frame.copy(), data.frame["group"] == centre
    for name, value in (change or {"x": 3.0 * frame["rx"]}).items():
        frame.loc[rows, name] = value
    with pytest.warns(kb.DataWarning, match=f"cannot estimate '{lost[0]}' in 'group = {centre}'"):
        test = kb.strata_interaction(kb.cox(data.replace(frame), "x + rx", "group"))
    assert test.df == df == kb.likelihood_ratio(test.reduced, test.full).df
    assert test.coef.isna().stack().loc[lambda gone: gone].index.tolist() == [(centre, term) for term in lost]
    assert_close(test.coef.loc["b"], kb.cox(data.subset("group == 'b'"), "x + rx").coef, atol=1e-7)
    for document in (test, test.working()):
        assert_renders(document)
    assert len(test.plot(plots.offscreen(), term="rx").get_yticks()) == 3


def test_an_infinite_reference_stratum_leaves_the_others_alone():
    data = three_centres().assign(status=lambda f: f["status"].mask((f["group"] == "a") & (f["rx"] == 1), 0))
    with pytest.warns(kb.FitWarning, match="group = a"):
        test = kb.strata_interaction(kb.cox(data, "rx", "group"))
    assert_close(test.table["se"][2], kb.cox(data.subset("group == 'c'"), "rx").se, rtol=1e-6)
    assert "−∞" in test.to_text()
    assert_renders(test.working())
    assert "(infinite)" in test.plot(plots.offscreen()).get_yticklabels()[0].get_text()


def test_thin_strata_are_named():
    with pytest.warns(kb.DataWarning, match="'cell = 1, fit = False' has 6 events"):
        test = kb.strata_interaction(kb.cox(vets(), "tx + age", ["cell", "fit"]))
    assert "has 6 events" in " ".join(test.to_text().split())
    with warnings.catch_warnings(action="error"):
        assert "2 × (8 − 1) = 14" in test.working().to_text().replace("-", "−")


def test_strata_are_counted_and_coded():
    strata = kb.strata_table(vets(), ["large", "adeno", "small", "fit"])
    counts = vets().frame.groupby(["large", "adeno", "small", "fit"])["status"].agg(["size", "sum"])
    assert strata.table[["subjects", "events"]].to_numpy().tolist() == counts.to_numpy().tolist()
    assert list(strata.dummies) == ["large", "adeno", "small", "fit", "large:fit", "adeno:fit", "small:fit"]
    assert (strata.dummies["adeno:fit"] == strata.table["adeno"] * strata.table["fit"]).all()
    assert "Only 8 of these occur" in strata.working().to_text()
    assert len(strata.plot(plots.offscreen()).patches) == 16


def test_a_subject_in_several_rows_counts_once():
    data = kb.datasets.load("bladder")
    assert (
        kb.strata_table(data, "tx").table["subjects"].tolist()
        == data.frame.groupby("tx")["id"].nunique().tolist()
    )


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.sets(st.tuples(st.integers(0, 2), st.sampled_from(["$u", "<v>"]), st.booleans()), min_size=1))
def test_dummies_tell_apart_whatever_strata_occur(cells):
    frame = pd.DataFrame(sorted(cells), columns=["a", "events", "c"]).assign(time=1, status=1)
    strata = kb.strata_table(kb.SurvivalData(frame), ["a", "events", "c"])
    coded = strata.dummies.assign(one=1)
    assert coded.shape == (len(cells), len(cells))
    assert np.linalg.matrix_rank(coded) == len(cells)
    assert_renders(strata.working())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: kb.strata_interaction(kb.cox(vets(), "tx")), "takes a stratified Cox fit"),
        (lambda: kb.strata_interaction(vets()), "takes a stratified Cox fit"),
        (lambda: kb.strata_interaction(kb.cox(vets().assign(g=1), "tx", "g")), "makes 1 stratum"),
        (lambda: kb.strata_interaction(remission("")), "no coefficients"),
        (lambda: kb.strata_interaction(remission(), "sex"), "no term 'sex'"),
        (lambda: kb.strata_interaction(remission(), level=95), "level=95"),
        (lambda: kb.strata_interaction(remission(), "rx").plot(term="logwbc"), "Name one coefficient"),
        (lambda: kb.strata_table(vets(), []), "at least one column"),
        (lambda: kb.coefficient_tests(vets()), "takes a Cox fit"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(kb.DataError, match=message):
        call()
