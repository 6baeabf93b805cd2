import pickle
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.checks import assert_close, assert_renders, r_values
from support.recurrent import APPROACHES, untidy

import kleinbaum as kb
from kleinbaum.data.recurrent_simulation import recurrent_trial

R = r_values(__file__, "recurrent")
FORMULAS = {
    "bladder": "tx + num + size",
    "defibrillator": "tx + smoking",
    "cgd": "treat + age",
    "bmt": "C(group) + z1",
    "mgus2": "age + sex + mspike",
}
TWO_STAGE = {"bmt": ("tc", "dc", "t2", "d3"), "mgus2": ("ptime", "pstat", "futime", "death")}
missing_values = pytest.mark.filterwarnings(r"ignore:Dropped .* is missing")


@cache
def study(name):
    if name not in TWO_STAGE:
        return kb.datasets.load(name)
    frame = kb.datasets.frame(name)
    first, happened, last, status = (frame[column] for column in TWO_STAGE[name])
    early = (happened == 1) & (first > 0) & (first < last)
    rows = [frame.assign(stop=first, event=1)[early], frame.assign(stop=last, event=status)]
    data = kb.SurvivalData(pd.concat(rows, ignore_index=True), "stop", "event", id="id")
    return kb.start_stop(data, recurrent=True)


def assert_equals_r(fit, r):
    for part in ("coef", "cov", "model_cov", "loglik"):
        assert_close(getattr(fit, part), r[part], 1e-7)


@missing_values
@pytest.mark.parametrize("ties", ["breslow", "efron"])
@pytest.mark.parametrize("name", FORMULAS)
def test_four_fits_and_their_robust_variances_equal_r(name, ties):
    four = kb.recurrent_cox(study(name), FORMULAS[name], ties=ties)
    assert list(four.fits) == APPROACHES
    for approach, fit in four.fits.items():
        assert_equals_r(fit, R[name][ties][approach])
        assert_close(four.table.loc[approach, "se"] ** 2, np.diag(R[name][ties][approach]["cov"]), 1e-7)


@missing_values
@pytest.mark.parametrize(
    ("name", "formula", "cluster"), [("bmt", "z1 + z8", "z9"), ("mgus2", "age + hgb", "dxyr")]
)
def test_robust_variances_of_single_events_equal_r(name, formula, cluster):
    data = kb.datasets.load(name)
    assert_equals_r(kb.cox(data.replace(id=cluster), formula, robust=True), R["clusters"][name])
    assert_equals_r(kb.cox(data.replace(id=None), formula, robust=True), R["rows"][name])


@missing_values
@pytest.mark.parametrize("name", FORMULAS)
def test_effects_by_event_and_both_tests_equal_r(name):
    effects = kb.recurrent_cox(study(name), FORMULAS[name], up_to=2 if name == "cgd" else None).by_event()
    for approach, r in R[name]["by_event"].items():
        for column in ("coef", "se"):
            assert_close(effects.table.xs(approach)[column], r[column], 1e-6)
        assert_close(effects.tests.loc[approach, ["lr", "wald"]], [r["lr"], r["wald"]], 1e-6)
    assert set(effects.tests["df"]) == {{"bladder": 9, "defibrillator": 4, "cgd": 2}.get(name, 3)}


@pytest.mark.parametrize("name", FORMULAS)
def test_curves_for_the_second_event_equal_r(name):
    for approach, r in R[name]["second_event"].items():
        table = kb.event_curve(study(name), 2, approach).interval(r["time"])
        for column in r:
            assert_close(table[column], r[column])


def test_stopping_at_the_fourth_event_gives_bladder2():
    fits = kb.recurrent_cox(study("bladder"), FORMULAS["bladder"], "counting-process", up_to=4).fits
    assert_equals_r(fits["counting-process"], R["bladder2"])


def test_statas_factor_counts_subjects_in_every_layout():
    for approach, fit in kb.recurrent_cox(study("bladder"), FORMULAS["bladder"], robust="stata").fits.items():
        assert_close(fit.cov, np.array(R["bladder"]["breslow"][approach]["cov"]) * 85 / 84, 1e-7)


def test_one_terms_wald_test_with_two_events_is_its_product_terms():
    effects = kb.recurrent_cox(study("cgd"), "treat + age", "marginal", up_to=2).by_event()
    full = effects.models["marginal"].full
    product = next(name for name in full.coef.index if name.startswith("age:"))
    assert_close(effects.wald_test("marginal", "age").statistic, (full.coef / full.se)[product] ** 2)


@settings(max_examples=6)
@given(st.integers(0, 10_000))
def test_splitting_rows_changes_no_fit(seed):
    data = untidy(seed, 40)
    middle = (data.frame["start"] + data.frame["stop"]) / 2
    halves = [data.frame.assign(stop=middle, event=0), data.frame.assign(start=middle)]
    whole, split = (
        kb.recurrent_cox(rows, "tx + dose").table for rows in (data, data.replace(pd.concat(halves)))
    )
    assert_close(split, whole, 1e-7)


def test_a_row_with_a_missing_value_leaves_a_hole_but_its_event_still_counts():
    data = study("bladder")
    lost = (data.frame["id"] == 26) & (data.frame["interval"] == 2)
    with pytest.warns(kb.DataWarning, match="'num' is missing") as caught:
        four = kb.recurrent_cox(data.assign(num=data.frame["num"].mask(lost)), "tx + num")
    assert len(caught) == 1
    rows = four.fits["gap-time"].data.frame.query("id == 26")
    assert rows[["event_number", "stop"]].to_numpy().tolist() == [[1, 3], [3, 2], [4, 4]]


def test_an_effect_on_the_first_event_alone_carries_over_only_in_the_marginal_approach():
    trial = recurrent_trial(3000, [0.1, 0.1], [0.4, 1.0], end=24, seed=1)
    table = kb.recurrent_cox(trial, "tx").by_event().table.xs("tx", level="term")
    truth = pd.Series([np.log(0.4), 0] * 3, table.index)
    off = ((table["coef"] - truth) / table["se"]).abs()
    assert off.drop(("marginal", 2)).max() < 3
    assert off["marginal", 2] > 6


def test_the_frailty_fit_finds_the_simulated_truth():
    trial = recurrent_trial(1500, [0.05] * 60, [0.6] * 60, end=12, seed=2, theta=0.8, shape=1.3)
    fit = kb.parametric(trial, "tx", metric="ph", frailty="gamma", shared="id")
    assert abs(fit.coef["tx"] - np.log(0.6)) < 3 * fit.se["tx"]
    for name, truth in (("p", 1.3), ("theta", 0.8)):
        assert abs(fit.ancillary["coef"][name] - truth) < 3 * fit.ancillary["se"][name]


def test_thin_late_events_are_reported_and_not_fatal():
    with pytest.warns((kb.DataWarning, kb.FitWarning)) as caught:
        effects = kb.recurrent_cox(study("cgd"), "treat").by_event()
    assert any("up_to=" in str(each.message) for each in caught)
    assert np.isnan(effects.tests["wald"]["marginal"])
    assert "infinite" in effects.to_text()
    assert_renders(effects.working())
    assert effects.plot().get_label()


def test_results_show_their_working_and_pickle():
    data = study("bladder").assign(**{"a <b> $": "tx"})
    four = kb.recurrent_cox(data, "`a <b> $` + num + size")
    one, effects = kb.recurrent_cox(data, "tx + num + size", "counting-process"), four.by_event()
    for result in (four, one, effects):
        assert_renders(result)
        assert_renders(result.working("num"))
        assert result.plot().get_label()
        pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(result)).to_frame(), result.table)
    for figure in ("4.140", "2.834", "0.0461", "920.159"):
        assert figure in one.working().to_text()
    assert "12 − 3 = 9" in effects.working().to_text()
    assert (
        "85"
        in kb.recurrent_cox(data, "tx", "marginal", robust="stata")
        .fits["marginal"]
        .working("robust")[3]
        .to_text()
    )


def test_refusals_say_what_to_do():
    data = study("bladder")
    for call, message in [
        (lambda: kb.recurrent_cox(data, ""), "no covariates"),
        (lambda: kb.recurrent_cox(data, 3), "must be text"),
        (lambda: kb.recurrent_cox(data, "txx"), "Did you mean 'tx'"),
        (lambda: kb.recurrent_cox(data, "tx", robust=False), "Both kinds"),
        (lambda: kb.recurrent_cox(data.assign(event=0), "tx"), "No row has the event"),
        (lambda: kb.recurrent_cox(data, "tx", "counting-process").by_event(), "pools all events"),
        (lambda: kb.recurrent_cox(data, "tx", up_to=1).by_event(), "Nobody has a second event"),
        (lambda: kb.recurrent_cox(data, "tx + interval"), "In the model for the stratified approach"),
    ]:
        with pytest.raises(kb.DataError, match=message):
            call()


def test_clusters_and_offsets_reach_every_approach():
    data = kb.datasets.load("bladder").assign(family="id // 3", **{"half.tx": "tx / 2"})
    plain = kb.recurrent_cox(data, "tx")
    other = kb.recurrent_cox(data.replace(cluster="family"), "tx + offset(half.tx)")
    assert_close(other.table["coef"], plain.table["coef"] - 0.5, 1e-6)
    for name, fit in other.fits.items():
        layout = kb.recurrent_layout(data, name).replace(id=None, cluster="family")
        strata = None if name == "counting-process" else "event_number"
        assert_close(fit.se, kb.cox(layout, "tx", strata, robust=True).se, 1e-6)
