import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from support.checks import assert_close, assert_renders, r_values
from support.studies import small_frames

import kleinbaum as kb
from kleinbaum.display import plots

R = r_values(__file__, "diagnostics")["curves"]
WEEKS, DAYS, BANDS = [5, 8, 12], [20, 100, 200], [2.3, 3.0]
VETS = {"by": "perf", "cuts": 40, "adjust": "age + tx", "ties": "efron"}


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("raw", {"by": "sex"}),
        ("adjusted", {"by": "sex", "adjust": "rx + logwbc"}),
        ("separate", {"by": "sex", "adjust": "C(rx) + logwbc", "separately": True}),
        ("vets", VETS),
    ],
)
def test_log_log_equals_r(name, options):
    curves = kb.log_log(kb.datasets.load("vets" if name == "vets" else "anderson"), **options)
    heights = curves.at(DAYS if name == "vets" else WEEKS).to_numpy().T.ravel()
    assert_close(heights, -np.log(-np.log(R[name])), rtol=1e-6)
    assert_renders(pickle.loads(pickle.dumps(curves)).working())


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("indicators", {"by": "logwbc", "cuts": BANDS}),
        ("means", {"by": "logwbc", "cuts": BANDS, "rule": "means"}),
        ("vets_expected", VETS),
    ],
)
def test_expected_curves_equal_r(name, options):
    dataset, times = ("vets", DAYS) if "vets" in name else ("anderson", WEEKS)
    check = kb.observed_expected(kb.datasets.load(dataset), **options)
    groups = [rows for _, rows in check.table.groupby(options["by"], observed=True)]
    assert_close(
        [rows[rows["time"] <= t]["expected"].iloc[-1] for rows in groups for t in times], R[name], 1e-6
    )
    for shown in (check, check.working()):
        assert_renders(shown)
    assert "differ by up to" in check.plot(plots.offscreen()).get_label()


def test_observed_curves_are_kaplan_meier():
    table = kb.observed_expected(kb.datasets.load("anderson"), "sex").table
    assert_close(table[table["time"].isin(WEEKS)]["observed"], R["raw"])


def test_a_models_own_curves_are_its_coefficient_apart():
    fit = kb.cox(kb.datasets.load("anderson"), "rx + logwbc + sex")
    curves = kb.log_log(fit.survival({"sex": [0, 1]}))
    assert_close(curves.gap([1, 8, 23]), [fit.coef["sex"]] * 3)
    assert "whatever the data say" in curves.to_text()


def test_there_is_no_log_log_where_survival_is_0_or_1():
    curves = kb.log_log(kb.datasets.load("anderson"), "rx")
    assert curves.at([3, 23, 40]).isna().to_numpy().tolist() == [[True, False], [False, True], [True, True]]
    assert "Left out" in curves.to_text()


def test_the_other_sign_turns_the_picture_over():
    curves = kb.log_log(kb.datasets.load("anderson"), "rx")
    book, r = curves.plot(plots.offscreen()), curves.plot(plots.offscreen(), negative=False, log_time=True)
    assert_close(book.lines[1].get_ydata(), -r.lines[1].get_ydata())
    assert (r.get_xscale(), r.get_ylabel()) == ("log", "ln(−ln S)")


@pytest.mark.filterwarnings("ignore::kleinbaum.DataWarning")
@settings(max_examples=15)
@given(small_frames().filter(lambda frame: frame["status"].any()))
def test_any_small_study_gives_finite_falling_curves(frame):
    curves = kb.log_log(kb.SurvivalData(frame, entry="entry", weights="count"), "arm")
    assert np.isfinite(curves.table["log_log"]).all()
    assert not (curves.table.groupby("arm")["log_log"].diff() > 0).any()
    assert_renders(curves.working())


def test_odd_names_and_a_group_without_failures():
    frame = pd.DataFrame(
        {"time": [0, 2, 3, 4, 5, 6], "status": [1, 1, 0, 0, 1, 0], "my $arm": list("abcabc")}
    )
    ax = kb.log_log(kb.SurvivalData(frame), "my $arm").plot(plots.offscreen(), log_time=True)
    assert ax.get_legend_handles_labels()[1][2].endswith("no curve")
    assert kb.observed_expected(kb.SurvivalData(frame[frame["my $arm"] != "c"]), "my $arm").n == 4


@pytest.mark.parametrize("check", [kb.log_log, kb.observed_expected])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "logwbc"}, "too many"),
        ({"by": "sex", "adjust": "rx + sex"}, "must not be a term"),
        ({"by": "sex", "adjust": ["rx"]}, "must be text"),
        ({"by": "sx"}, "Did you mean 'sex'"),
    ],
)
def test_refusals(check, options, message):
    with pytest.raises(kb.DataError, match=message):
        check(kb.datasets.load("anderson"), **options)
