"""The tests and sums of coefficients that every fit shares."""

import numpy as np
import pytest
from support.checks import assert_close, assert_renders

import kleinbaum as kb


@pytest.fixture(scope="module")
def vets():
    data = kb.datasets.load("vets")
    return data.assign(cell=data.frame[["large", "adeno", "small", "squamous"]].idxmax(axis=1))


@pytest.fixture(scope="module")
def fit(vets):
    return kb.cox(vets, "tx + perf + C(cell)")


def test_one_coefficients_wald_test_is_its_z_squared(fit):
    row, test = fit.to_frame().loc["perf"], fit.wald_test("perf")
    assert_close([test.statistic, test.p_value], [row["z"] ** 2, row["p_value"]])


def test_a_terms_tests_do_not_depend_on_its_coding(vets, fit):
    recoded, indicators = kb.cox(vets, "tx + perf + adeno + small + squamous"), ["adeno", "small", "squamous"]
    for name in ("wald_test", "score_test", "likelihood_ratio"):
        test = getattr(fit, name)("cell")
        assert_close(test.statistic, getattr(recoded, name)(indicators).statistic, rtol=1e-6)
        assert test.df == 3


def test_a_combination_equals_a_refit_that_makes_it_a_coefficient(vets):
    fit, wanted = kb.cox(vets, "adeno + small"), {"adeno": 1, "small": -1}
    row = kb.cox(vets, "adeno + I(adeno + small)").to_frame().loc["adeno"]
    assert_close(fit.wald_test(wanted).p_value, row["p_value"], rtol=1e-6)
    ratio, plain = fit.contrast(wanted, exponentiate=True), fit.contrast([wanted, "small"])
    assert_close([ratio.estimate, ratio.lower, ratio.upper], row[["ratio", "lower", "upper"]], rtol=1e-6)
    assert_close(plain.upper[0], np.log(row["upper"]), rtol=1e-6)
    assert plain.table.index.tolist() == ["adeno − small", "small"]
    assert_renders(plain.working())


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ("pref", "Did you mean 'perf'"),
        (["tx", "tx"], "repeats"),
        ({"cell": 1}, "several coefficients"),
        ({"tx": 0}, "other than 0"),
        ({"tx": "one"}, "finite number"),
        ([], "at least one"),
        ([1, 0], "no term 1"),
    ],
)
def test_hypotheses_that_cannot_be_tested(fit, terms, words):
    with pytest.raises(kb.DataError, match=words):
        fit.wald_test(terms)


def test_a_recoded_model_is_still_nested(vets):
    steps = kb.cox(vets, "", varying={"early": "tx * (t < 100)", "late": "tx * (t >= 100)"})
    main_effect = kb.cox(vets, "tx", varying={"late": "tx * (t >= 100)"})
    test = kb.likelihood_ratio(kb.cox(vets, "tx"), steps)
    assert_close(test.statistic, main_effect.likelihood_ratio("late").statistic)
    assert test.df == 1
    assert_renders(test.working())


def test_strata_named_in_another_order_are_the_same_strata(vets):
    reduced, full = kb.cox(vets, "age", ["tx", "small"]), kb.cox(vets, "age + perf", ["small", "tx"])
    assert_close(kb.likelihood_ratio(reduced, full).statistic, full.likelihood_ratio("perf").statistic)


@pytest.mark.parametrize(
    ("reduced", "words"),
    [
        (lambda data: kb.cox(data.subset("age < 70"), "tx"), "different rows"),
        (lambda data: kb.cox(data.assign(status=1), "tx"), "different rows"),
        (lambda data: kb.cox(data, "tx", "small"), "different strata"),
        (lambda data: kb.cox(data, "tx", ties="efron"), "one rule"),
        (lambda data: kb.cox(data, "age"), "not nested.*'age'"),
        (lambda data: kb.cox(data.assign(perf="age"), "perf"), "not nested"),
        (lambda data: kb.cox(data, "tx + perf + cell"), "nothing to test"),
        (lambda data: kb.cox(data, "tx + perf + cell + age"), "smaller model first"),
        (kb.kaplan_meier, "has a likelihood"),
    ],
)
def test_fits_that_cannot_be_compared(vets, fit, reduced, words):
    with pytest.raises(kb.DataError, match=words):
        kb.likelihood_ratio(reduced(vets), fit)
