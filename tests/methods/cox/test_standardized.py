import pickle

import numpy as np
import pandas as pd
import pytest
from support.checks import assert_close, assert_renders, r_values
from support.cox_models import FRACTIONAL, monthly_vets

import kleinbaum as kb
from kleinbaum.display import plots

R = r_values(__file__, "for_a_paper")["standardized"]
TIMES, TEST = [2, 5, 9], {"tx": 2}


@pytest.fixture(scope="module")
def vets():
    return monthly_vets()


def test_equals_the_mean_of_rs_curves(vets):
    fits = {
        "plain": kb.cox(vets, "tx * perf + age"),
        "strata": kb.cox(vets.replace(entry="entry", weights="w"), "tx + perf", "small", "efron"),
        "set_stratum": kb.cox(vets, "perf + age", "tx"),
    }
    for name, fit in fits.items():
        curves = pickle.loads(pickle.dumps(fit.standardized_survival({"tx": [1, 2]})))
        assert_close(curves.at(TIMES)[2], R[name], rtol=1e-7)
        assert_close(curves.table.set_index(["tx", "time"]).loc[2, "survival"][TIMES], R[name], rtol=1e-7)
        assert curves.at(0).tolist() == [1, 1]
        assert 0 <= fit.standardized_survival({"perf": -1e4}).at(9) < 1e-15
        for shown in (curves, curves.working(5)):
            assert_renders(shown)
            assert f"{R[name][1]:.4f}" in shown.to_text()


@pytest.mark.parametrize("ties", ["breslow", "efron", "discrete"])
def test_with_every_covariate_set_it_is_the_adjusted_curve(vets, ties):
    fit = kb.cox(vets, "tx + perf + offset(known)", "small", ties, varying={"late": "tx * (t > 3)"})
    pattern = {"tx": [1, 2], "perf": 60, "known": -1, "small": 1}
    ours, adjusted = fit.standardized_survival(pattern), fit.survival(pattern)
    assert_close(ours.interval(TIMES), adjusted.interval(TIMES).drop(columns="cumulative_hazard"))
    assert_close([ours.median, ours.quantile(0.8)], [adjusted.median, adjusted.quantile(0.8)])


@FRACTIONAL
@pytest.mark.parametrize("ties", ["breslow", "efron"])
def test_the_robust_variance_is_that_of_nudging_each_clusters_weight(vets, ties):
    data = vets.assign(family="age % 8").replace(entry="entry", weights="w", cluster="family")

    def curve(data, robust=False):
        fit = kb.cox(data, "tx + perf", "small", ties, robust, {"late": "tx * (t > 3)"})
        return fit.standardized_survival(TEST)

    def nudged(family, by):
        return curve(data.replace(cluster=None).assign(w=f"w * (1 + {by} * (family == {family}))")).at(TIMES)

    slopes = np.array([(nudged(family, 1e-4) - nudged(family, -1e-4)) / 2e-4 for family in range(8)])
    assert_close(curve(data, True).interval(TIMES)["se"], np.sqrt((slopes**2).sum(axis=0)), rtol=1e-6)


def test_the_standard_error_is_the_spread_over_samples():
    """The covariate is strong, so that its own sampling is much of the variance."""
    rng, found = np.random.default_rng(5), []
    for _ in range(250):
        rx, x = rng.integers(2, size=150), rng.normal(size=150)
        time = rng.exponential(np.exp(0.5 * rx - 2.5 * x))
        data = kb.SurvivalData({"time": time.clip(max=3), "status": time < 3, "rx": rx, "x": x})
        found.append(kb.cox(data, "rx + x").standardized_survival({"rx": 1}).interval(1))
    found = pd.concat(found)
    nodes, weights = np.polynomial.hermite_e.hermegauss(80)
    truth = weights @ np.exp(-np.exp(2.5 * nodes - 0.5)) / weights.sum()
    assert found["se"].mean() == pytest.approx(found["survival"].std(), rel=0.1)
    assert 0.92 <= ((found["lower"] < truth) & (truth < found["upper"])).mean() <= 0.98


def test_weights_and_cut_rows_count_as_the_subjects_they_stand_for(vets):
    repeated = vets.replace(vets.frame.loc[vets.frame.index.repeat(vets.frame["w"])].reset_index(drop=True))
    weighted = vets.replace(weights="w")
    first, *others = (
        kb.cox(data, "tx + perf").standardized_survival(TEST).interval(TIMES)
        for data in (repeated, weighted, kb.split(weighted, [1, 4]))
    )
    for other in others:
        assert_close(other, first, rtol=1e-7)


def test_the_working_compares_the_curve_at_the_means_and_the_plot_has_the_intervals(vets):
    fit = kb.cox(vets, "tx + perf")
    curves = fit.standardized_survival(TEST, ci="log-log", level=0.9)
    assert f"{fit.survival(TEST).at(5):.4f}" in curves.working(5)[-1].to_text()
    ax, table = curves.plot(plots.offscreen()), curves.table
    assert_close(ax.lines[0].get_ydata()[1 : len(table) + 1], table["survival"])
    heights = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert_close([heights.min(), heights.max()], [table["lower"].min(), table["upper"].max()])


def test_refusals(vets):
    refusals = {
        "does not use 'age'": (kb.cox(vets, "tx"), {"age": 60}),
        "Set 'perf' too": (kb.cox(vets, "tx", varying={"z": "perf * t"}), TEST),
        "no stratum with tx = 3": (kb.cox(vets, "perf", "tx"), {"tx": 3}),
        "not in the data": (kb.cox(vets, "C(tx)"), {"tx": 3}),
        "'period' changes during": (kb.cox(kb.split(vets, 3), "tx", "period"), TEST),
    }
    for message, (fit, pattern) in refusals.items():
        with pytest.raises(kb.DataError, match=message):
            fit.standardized_survival(pattern)
