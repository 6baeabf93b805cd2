"""The weighted estimators exist in no other package, so they are held to a known truth."""

import numpy as np
import pandas as pd
import pytest

import kleinbaum as kb
from kleinbaum.display import record_of

SAMPLES, SUBJECTS, BETA = 200, 400, 1.0


def sample(rng, baseline, slope, largest_z):
    """The hazard is baseline + slope t x + z, with z skewed to the right."""
    x, z = rng.integers(0, 2, SUBJECTS), largest_z * rng.uniform(size=SUBJECTS) ** 3
    flat, needed = baseline + BETA * z, rng.exponential(size=SUBJECTS)
    time = 2 * needed / (flat + np.sqrt(flat**2 + 2 * slope * x * needed))
    censoring = rng.exponential(4, SUBJECTS)
    outcome = {"time": np.minimum(time, censoring), "status": time < censoring}
    return kb.SurvivalData(pd.DataFrame({**outcome, "x": x, "z": z}))


def simulate(baseline, slope, largest_z, **options):
    rng, rows = np.random.default_rng(1994), []
    for _ in range(SAMPLES):
        data = sample(rng, baseline, slope, largest_z)
        fits = {way: kb.partly_additive(data, "x", "z", way, tau=1, **options) for way in ("wls1", "wls2")}
        for method, fit in (fits | {"ols": fits["wls2"].ols}).items():
            estimate, se = record_of(fit).path.change(np.array([0.5]), 0.0)
            rows.append((method, "beta", fit.coef["z"] - BETA, fit.se["z"]))
            rows.append((method, "A", estimate[0, 1] - slope * 0.5**2 / 2, se[0, 1]))
    return pd.DataFrame(rows, columns=["method", "target", "error", "se"]).groupby(["method", "target"])


@pytest.fixture(scope="module")
def results():
    """The paper's variance needs weights that are nearly right; the sandwich is tried where they are not."""
    return {"similar hazards": simulate(1.0, 1, 1), "very unequal": simulate(0.15, 4, 4, sandwich=True)}


@pytest.mark.parametrize("target", ["beta", "A"])
@pytest.mark.parametrize("method", ["ols", "wls1", "wls2"])
@pytest.mark.parametrize("setting", ["similar hazards", "very unequal"])
def test_estimates_are_unbiased_and_their_intervals_cover(results, setting, method, target):
    runs = results[setting].get_group((method, target))
    error, spread = runs["error"], runs["error"].std()
    # Each bound is three Monte Carlo standard errors.
    assert abs(error.mean()) < 3 * spread / np.sqrt(SAMPLES)
    assert abs(runs["se"].mean() / spread - 1) < 3 / np.sqrt(2 * SAMPLES)
    assert abs((error.abs() < 1.96 * runs["se"]).mean() - 0.95) < 3 * np.sqrt(0.95 * 0.05 / SAMPLES)


@pytest.mark.parametrize("method", ["wls1", "wls2"])
def test_weights_gain_efficiency_where_hazards_differ(results, method):
    variance = results["very unequal"]["error"].var()
    assert variance["ols", "beta"] / variance[method, "beta"] > 1.05
    assert variance["ols", "A"] / variance[method, "A"] > 1.05
