"""What the parametric models print and draw, against R's values and sums done by hand."""

import numpy as np
import pytest
from scipy import stats
from support.checks import assert_close, r_values

import kleinbaum as kb

R = r_values(__file__, "parametric")["vets"]["weibull"]
Z = stats.norm.ppf(0.975)


def printed(document):
    return " ".join(document.to_text().replace("−", "-").split())


def band_at(ax, x):
    corners = ax.collections[0].get_paths()[0].vertices
    heights = corners[np.isclose(corners[:, 0], x), 1]
    return heights.min(), heights.max()


@pytest.fixture(scope="module")
def weibull():
    return kb.parametric(kb.datasets.load("vets"), "tx + perf + age")


@pytest.fixture(scope="module")
def anderson():
    return kb.datasets.load("anderson")


@pytest.fixture(scope="module")
def exponential(anderson):
    """The placebo arm has 21 events in 182 weeks, so ln λ has variance 1/21; the other has 9 in 359."""
    return kb.parametric(anderson, "rx", "exponential")


def test_the_printout_has_rs_numbers(weibull):
    text, (b, se) = printed(weibull), (R["coef"][2], R["se"][2])
    assert f"{b / se:.2f} < 0.001 {np.exp(b):.3f} {np.exp(b - Z * se):.3f} {np.exp(b + Z * se):.3f}" in text
    assert f"{2 * (R['loglik'] - R['null']):.2f} on 3 df" in text
    assert f"as in R, is {R['loglik']:.3f}" in text
    log_time = R["loglik"] + np.log(weibull.data.times[weibull.data.failed]).sum()
    assert f"Log likelihood {log_time:.3f}" in text
    assert f"AIC {10 - 2 * log_time:.3f}" in text
    sigma, error = R["scale"], R["se"][-1]
    assert (
        f"1/p {sigma:.4f} {sigma * error:.4f} {sigma / np.exp(Z * error):.3f} {sigma * np.exp(Z * error):.3f}"
        in text
    )


def test_the_working_has_rs_numbers(weibull):
    text = printed(weibull.working())
    assert f"= {-R['coef'][2] / R['scale']:.4f} {np.exp(R['coef'][2]):.3f}" in text
    assert f"{R['se'][0] ** 2:.5g} {R['se'][0]:.5g}" in text


def test_the_drawn_curve_and_band(exponential):
    ax = exponential.survival({"rx": 1}).plot(band=True, until=30)
    times, heights = ax.lines[0].get_data()
    assert_close(heights, np.exp(-21 / 182 * times))
    assert_close(band_at(ax, 10), np.exp(-210 / 182 * np.exp(np.array([Z, -Z]) / np.sqrt(21))))


def test_the_drawn_ratio_and_band(exponential):
    ax = exponential.hazard_ratio({"rx": 1}, {"rx": 0}, [10, 5]).plot()
    ratio, half = 21 / 182 * 359 / 9, Z * np.sqrt(1 / 21 + 1 / 9)
    assert_close(ax.lines[0].get_xydata(), [[5, ratio], [10, ratio]])
    assert_close(band_at(ax, 5), ratio * np.exp([-half, half]))


def test_the_drawn_residuals():
    fit = kb.parametric(kb.from_notation("1, 2, 3+, 4+"), dist="exponential")
    times, heights = fit.plot().lines[0].get_data()
    assert_close(heights[np.isin(times.round(9), [0.2, 0.4])], -np.log([3 / 4, 1 / 2]))


def test_the_drawn_straight_line():
    points, line = kb.distribution_check(kb.from_notation("1, 2, 5, 9+")).plot().lines
    x, y = np.log([1, 2, 5]), np.log(-np.log([0.75, 0.5, 0.25]))
    assert_close(points.get_xydata(), np.column_stack([x, y]))
    assert_close(line.get_ydata(), np.polyval(np.polyfit(x, y, 1), x[[0, -1]]))


def test_the_working_of_two_rates(anderson):
    text = printed(kb.poisson(anderson, "rx").working())
    assert f"= {np.log(21 / 182 * 359 / 9):.3f}" in text
    assert f"= {np.sqrt(1 / 21 + 1 / 9):.3f}" in text
