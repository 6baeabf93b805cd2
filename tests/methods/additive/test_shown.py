"""What the additive models print and draw, against sums done by hand."""

import numpy as np
import pytest
from scipy import stats
from support.checks import assert_close

import kleinbaum as kb

Z = stats.norm.ppf(0.975)
# The increments of x are −1/3, 1/3 and −1/2, with 6, 5 and 4 at risk.
DATA = kb.SurvivalData({"time": [1, 2, 3, 4, 5, 6], "status": [1, 1, 1, 0, 0, 0], "x": [0, 1, 0, 1, 0, 1]})
B, SE = -1 / 2, np.sqrt(2 / 9 + 1 / 4)


def printed(document):
    return " ".join(document.to_text().replace("−", "-").split())


@pytest.fixture(scope="module")
def fit():
    return kb.aalen(DATA, "x")


def test_the_drawn_band(fit):
    corners = fit.plot(term="x", until=3.5).collections[0].get_paths()[0].vertices
    assert_close(np.unique(corners[corners[:, 0] == 3.5, 1]), [B - Z * SE, B + Z * SE])


def test_the_printed_limits(fit):
    assert f"({SE:.4f})" in printed(fit)
    assert f"{SE**2:.4g} {B - Z * SE:.4g} {B + Z * SE:.4g}" in printed(fit.working())


def test_the_spikes_and_the_printed_test(fit):
    parts = np.array([-6 / 3, 5 / 3, -4 / 2])
    assert_close([spike[1, 1] for spike in fit.test().plot().collections[0].get_segments()], parts)
    assert f"x {parts.sum():.4f} {np.linalg.norm(parts):.4f}" in printed(fit.test())


def test_the_printed_constant_effect():
    # In the six cells x has sums of squares 3/2, 6/5, 1, 2/3, 1/2 and 0; the events' residuals follow.
    spread, residuals = 3 / 2 + 6 / 5 + 1 + 2 / 3 + 1 / 2, np.array([-1 / 2, 2 / 5, -1 / 2])
    beta, se = residuals.sum() / spread, np.linalg.norm(residuals) / spread
    constant = kb.partly_additive(DATA, "1", "x")
    assert f"{beta - Z * se:.4f} {beta + Z * se:.4f}" in printed(constant)
    assert f"x {beta:.4g} {se:.4g}" in printed(constant.working())


def test_a_predicted_curve_has_intervals_and_quantiles(fit):
    # Those with x = 0 fail at times 1 and 3, with 3 and then 2 of them at risk.
    curve, hazard, se = fit.survival({"x": 0}), 1 / 3 + 1 / 2, np.sqrt(1 / 9 + 1 / 4)
    found = curve.interval(3)[["survival", "lower", "upper"]]
    assert_close(found, [np.exp([-hazard, -hazard - Z * se, -hazard + Z * se])])
    assert (curve.quantile(0.25), curve.quantile(0.5)) == (1, 3)
    with pytest.raises(kb.DataError, match="raw curves"):
        fit.survival(floor=True).interval(3)


def test_a_constant_effect_enters_a_curves_interval():
    """The hazard at x = 1 is the baseline hazard of the model in x − 1."""
    curve = kb.partly_additive(DATA, "1", "x").survival({"x": 1}).interval(3.5).iloc[0]
    baseline = kb.partly_additive(DATA, "1", "I(x - 1)").interval(3.5).loc["Intercept"]
    assert_close(curve["se"] / curve["survival"], baseline["se"])


def test_a_term_with_any_name_can_be_freed():
    name = "x` + `y"
    data = kb.SurvivalData(DATA.frame.rename(columns={"x": name}))
    freed = kb.partly_additive(data, "1", "`x`` + ``y`", tau=3).freed(name)
    assert_close(freed.at(3)[name], B)
