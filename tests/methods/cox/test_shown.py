"""What is printed and drawn, held to R's values or to arithmetic done here."""

import re

import numpy as np
import pytest
from scipy import stats
from support.checks import assert_close, r_values

import kleinbaum as kb
from kleinbaum.display import plots

R = r_values(__file__, "cox")["breslow"]["anderson"]
COEF, COV = np.array(R["coef"]), np.array(R["cov"])
SE, Z = np.sqrt(np.diag(COV)), stats.norm.ppf(0.975)


@pytest.fixture(scope="module")
def fit():
    return kb.cox(kb.datasets.load("anderson"), "rx * logwbc")


def numbers_after(start, document):
    """The numbers on the last line that begins with ``start``."""
    lines = [line.strip() for line in document.to_text().replace("−", "-").splitlines()]
    line = [line for line in lines if line.startswith(start)][-1]
    return [float(one) for one in re.findall(r"-?\d+\.?\d*", line.removeprefix(start))]


def band_at(ax, x):
    """The bottom and top of the shaded area, at one of its own x values."""
    corners = ax.collections[0].get_paths()[0].vertices
    heights = corners[np.isclose(corners[:, 0], x), 1]
    return heights.min(), heights.max()


def test_the_printed_likelihood_ratio(fit):
    ratio = 2 * (R["loglik"][1] - R["loglik"][0])
    text = " ".join(fit.summary().to_text().split())
    assert f"LR = {ratio:.2f} on 3 df" in text
    assert f"Log likelihood −{-R['loglik'][1]:.3f}" in text


def test_the_columns_that_lead_to_the_hazard_ratios(fit):
    on_log_scale = COEF[1] + np.array([0, -Z, Z]) * SE[1]
    expected = [*on_log_scale, *np.exp(on_log_scale)]
    assert_close(numbers_after("logwbc", fit.working()[-1]), expected, rtol=0, atol=6e-4)
    wald = [COEF[0], SE[0], COEF[0] / SE[0], 2 * stats.norm.sf(COEF[0] / SE[0])]
    assert_close(numbers_after("rx ", fit.working()[-2]), wald, rtol=0, atol=6e-3)


def test_the_forest_plot(fit):
    ax = fit.plot(plots.offscreen(), level=0.9)
    ends = np.array([segment[:, 0] for segment in ax.collections[0].get_segments()])
    assert_close(np.log(ends), COEF[:, None] + stats.norm.ppf([0.05, 0.95]) * SE[:, None], rtol=1e-6)


def test_an_adjusted_curve_with_its_band(fit):
    curves, r = fit.survival({"rx": 0, "logwbc": 2.5}), R["curve"]
    ax = curves.plot(plots.offscreen())
    drawn = dict(ax.lines[0].get_xydata().tolist())
    assert_close([drawn[t] for t in r["times"]], r["survival"], rtol=1e-6)
    assert_close(band_at(ax, 35), [r["lower"][-1], r["upper"][-1]], rtol=1e-6)
    printed = numbers_after("23 ", curves)[-4:]
    assert_close(printed, [r[name][-1] for name in ("survival", "se", "lower", "upper")], rtol=0, atol=6e-6)


def test_the_band_round_smoothed_residuals(fit):
    """At the first time, it is that of a weighted straight line through residuals of variance d V."""
    ax = fit.plot_residuals("scaled-schoenfeld", plots.offscreen(), term="rx")
    residuals = fit.residuals("scaled-schoenfeld")["rx"]
    x, y = residuals.index.to_numpy() - 1, residuals.to_numpy()
    near = np.clip(1 - (x / np.quantile(x, 0.75)) ** 3, 0, None) ** 3
    line = np.column_stack([np.ones(len(x)), x])
    intercept = np.linalg.solve(line.T * near @ line, line.T * near)[0]
    half = Z * np.sqrt(len(x) * COV[0, 0] * intercept @ intercept)
    assert_close(band_at(ax, 1), intercept @ y + np.array([-half, half]), rtol=1e-6)


def test_the_line_through_unscaled_residuals(fit):
    ax = fit.ph_test().plot(plots.offscreen(), term="rx")
    residuals = fit.residuals("schoenfeld")["rx"]
    line = np.polyfit(stats.rankdata(residuals.index), residuals, 1)
    assert_close(ax.lines[1].get_ydata(), np.polyval(line, ax.lines[1].get_xdata()), rtol=1e-6)


def test_the_band_round_a_hazard_ratio_over_time(fit):
    curve = fit.hazard_ratio_curve({"rx": 1, "logwbc": 3}, {"rx": 0, "logwbc": 3})
    c = np.array([1, 0, 3])
    limits = c @ COEF + np.array([-Z, Z]) * np.sqrt(c @ COV @ c)
    assert_close(np.log(band_at(curve.plot(plots.offscreen()), 23)), limits, rtol=1e-6)


def test_log_log_curves_are_drawn_with_either_sign():
    curves = kb.log_log(kb.from_notation("1, 2, 3, 4+"))
    expected = np.log(-np.log([3 / 4, 2 / 4, 1 / 4]))
    assert_close(curves.plot(plots.offscreen()).lines[0].get_ydata()[:3], -expected)
    assert_close(curves.plot(plots.offscreen(), negative=False).lines[0].get_ydata()[:3], expected)


@pytest.mark.parametrize(
    ("transform", "p", "reading"), [("rank", 0.031, "violated"), ("log", 0.051, "borderline")]
)
def test_the_reading_beside_p_ph(transform, p, reading):
    test = kb.cox(kb.datasets.load("anderson"), "rx + logwbc + sex").ph_test(transform=transform)
    lines = {line.split()[0]: line for line in test.to_text().splitlines() if line}
    assert round(test.table.loc["sex", "p_value"], 3) == p
    assert (lines["sex"].split()[-1], lines["rx"].split()[-1]) == (reading, "acceptable")
