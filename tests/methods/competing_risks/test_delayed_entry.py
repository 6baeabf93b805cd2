"""Delayed entry, clusters and odd names in the competing-risks models, and the intervals of predictions."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from support.checks import assert_close, assert_renders, r_values
from support.competing import study, tied, tied_data
from support.drawn import band_at

import kleinbaum as kb

R = r_values(__file__, "delayed_entry")
AT, PATTERNS = [12, 120, 240], pd.DataFrame({"age": [60, 80], "male": [0, 1]})


@pytest.fixture(scope="module")
def late():
    made = {"entry": "(time * (id % 3)) // 4", "family": "id // 4", "male": lambda f: 1 * (f["sex"] == "M")}
    return study("mgus2").assign(**made).replace(entry="entry", id="id")


def test_fine_gray_and_its_predictions_equal_finegrays(late):
    fit, r = kb.fine_gray(late, "age + male"), R["id"]
    assert_close(fit.coef, r["coef"], 1e-6)
    assert_close(fit.cov, r["cov"], 1e-6)
    curves = fit.incidence(PATTERNS)
    assert_close(curves.interval(AT)[["incidence", "se"]].T, [r["incidence"], r["se"]], 1e-6)
    assert_close(band_at(curves.plot(band=True).collections[1], 120.5), curves.interval(120).iloc[1, -2:])
    assert curves.interval(0).iloc[:, 2:].to_numpy().tolist() == [[0] * 4] * 2
    assert_renders(fit.working())


def test_clusters_equal_finegrays(late):
    fit = kb.fine_gray(late.replace(cluster="family"), "age + male")
    assert_close(fit.cov, R["family"]["cov"], 1e-6)
    assert "clustered on family" in " ".join(fit.to_text().split())
    with pytest.warns(kb.DataWarning, match="clustered by 'family'"):
        fit.incidence(PATTERNS).interval(12)


def test_a_small_study_without_ties_equals_finegrays():
    rows = pd.read_csv(Path(__file__).parents[2] / "cases" / "reported" / "fine_gray_late_entry.csv")
    fit = kb.fine_gray(kb.SurvivalData(rows, entry="entry", id="id", failure=1), "rx")
    assert_close([*fit.coef, *fit.se], [0.83345708, 0.71822133], 1e-6)


@given(tied_data)
def test_splitting_follow_up_changes_no_fine_gray_fit(data):
    data = data.assign(time="time + 1")
    whole, split = (kb.fine_gray(rows, "x") for rows in (data, kb.split(data, [0.5, 3, 4.5])))
    assert_close([*split.coef, *split.se], [*whole.coef, *whole.se], 1e-6, 1e-8)


def test_the_error_of_either_cause_follows_from_survfits(late):
    curves = kb.cause_specific(late, "age + male").incidence(PATTERNS, [1, 2])
    assert_close(curves.interval(AT)["se"], R["either_se"], 1e-6)


def test_one_causes_error_is_the_spread_of_its_estimates():
    rng, rows = np.random.default_rng(0), []
    for _ in range(150):
        x = rng.integers(0, 2, 200)
        times = rng.exponential(1 / np.array([np.full(200, 0.3), 0.5 * 2.0**x, 1.5 / 2.0**x]))
        data = kb.SurvivalData({"time": times.min(axis=0), "status": times.argmin(axis=0), "x": x}, failure=1)
        rows.append(kb.cause_specific(data, "x").incidence({"x": 1}).interval(1).iloc[0, 2:])
    incidence, se, lower, upper = np.array(rows, dtype=float).T
    truth = (1 - np.exp(-1.75)) / 1.75
    assert se.mean() == pytest.approx(incidence.std(), rel=0.15)
    assert 0.9 <= ((lower < truth) & (truth < upper)).mean() <= 0.99


MODELS = [kb.cause_specific, kb.lunn_mcneil, kb.dependence_sensitivity]


@pytest.mark.parametrize("model", MODELS)
def test_the_cox_models_use_clusters_and_refuse_offsets(model):
    data = tied(2, 60).assign(family=np.arange(60) // 3)
    clustered, cox = data.replace(cluster="family"), kb.cox(data.replace(id="family"), "x", robust=True)
    assert_close(model(clustered, "x", robust=True).to_frame()["se"].iloc[0], cox.se["x"], 1e-6)
    with pytest.warns(kb.DataWarning, match="robust=True"):
        model(data.assign(ipw="w / 2").replace(weights="ipw"), "x")
    with pytest.raises(kb.DataError, match="cannot take an offset"):
        model(data, "x + offset(g)")


def test_a_level_with_a_backtick_stays_text():
    data = tied(2, 60)
    odd = data.assign(arm=np.where(data.frame["g"], "b` + 1/0 + `", "a"))
    assert_close(kb.lunn_mcneil(odd, "arm").coef, kb.lunn_mcneil(data, "g").coef)
