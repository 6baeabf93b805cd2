import pickle

import numpy as np
import pytest
from support.checks import assert_close, assert_renders, r_values

import kleinbaum as kb
from kleinbaum.display import plots

R = r_values(__file__, "for_a_paper")["spline"]


@pytest.fixture(scope="module")
def gbsg():
    return kb.datasets.load("gbsg")


@pytest.fixture(scope="module")
def age(gbsg):
    return pickle.loads(pickle.dumps(kb.cox(gbsg, "hormon + ns(age, df=3)").spline("age", 50)))


def test_equals_r(age):
    assert_close(age.tests[["df", "lr", "wald"]].T, [[3, 2], R["lr"], R["wald"]], rtol=1e-7)
    assert_close(age.at([30, 45, 70]).table[["coef", "se"]].T, [R["coef"], R["se"]], rtol=1e-7)
    assert age.table.loc[50, "estimate"] == 1
    for shown in (age, age.working()):
        assert_renders(shown)
        assert all(f"{value:.3f}" in shown.to_text() for value in (*R["lr"], *R["wald"]))


def test_a_robust_fit_has_only_wald_tests(gbsg):
    age = kb.cox(gbsg, "hormon + ns(age, df=3)", robust=True).spline()
    assert_close(age.tests["wald"], R["robust"], rtol=1e-7)
    assert age.tests["lr"].isna().all()
    assert age.reference == gbsg.frame["age"].median()
    assert_renders(age.working())


def test_the_plot_shows_the_ratios_and_their_intervals(age):
    ax = age.plot(plots.offscreen())
    x, y = ax.lines[0].get_data()
    assert_close(np.log(np.interp([30, 45, 70], x, y)), R["coef"], rtol=0, atol=1e-3)
    corners, youngest = ax.collections[0].get_paths()[0].vertices, age.at(x[0])
    assert_close(np.unique(corners[corners[:, 0] == x[0], 1]), [youngest.lower, youngest.upper])
    assert ax.get_yscale() == "log"


def test_linearity_is_on_the_scale_inside_the_spline_and_keeps_the_rest_of_the_model(gbsg):
    def fit(term):
        return kb.cox(
            gbsg, f"{term} + offset(size / 100)", "meno", "efron", varying={"z": "hormon * (t > 700)"}
        )

    curved = fit("ns(log(pgr + 1), df=3) + ns(age, df=2)")
    expected = kb.likelihood_ratio(fit("log(pgr + 1) + ns(age, df=2)"), curved)
    assert_close(curved.spline("pgr").tests.loc["non-linearity", "lr"], expected.statistic, rtol=1e-7)
    assert list(fit("ns(age, df=1)").spline().tests.index) == ["overall"]


@pytest.mark.parametrize(
    ("formula", "column", "message"),
    [
        ("age", "age", "has no spline"),
        ("ns(age, df=2) + ns(size, df=2)", None, "'age', 'size'"),
        ("ns(age, df=2)", "size", "one spline: 'age'"),
        ("ns(age, df=2) * hormon", "age", "is also in"),
    ],
)
def test_refusals(gbsg, formula, column, message):
    with pytest.raises(kb.DataError, match=message):
        kb.cox(gbsg, formula).spline(column)


def test_a_reference_beyond_the_data_is_warned_of(gbsg):
    with pytest.warns(kb.DataWarning, match="extrapolation"):
        kb.cox(gbsg, "ns(age, df=2)").spline(reference=5)
