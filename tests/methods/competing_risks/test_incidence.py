import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from support.checks import assert_close, assert_renders, r_values
from support.competing import EACH_CAUSE, STUDIES, repeated, small, study, tied, tied_data

import kleinbaum as kb

R = r_values(__file__, "competing_risks")
MEASURES = ["cic", "cpc", "1-km"]


@pytest.mark.parametrize(("name", "cause"), EACH_CAUSE)
def test_estimates_and_both_variances_equal_r(name, cause):
    data, by, expected = study(name), STUDIES[name][0], R[name]["causes"][cause - 1]
    delta = kb.cumulative_incidence(data, by).interval(R[name]["at"], cause)
    aalen = kb.cumulative_incidence(data, by, variance="aalen").interval(R[name]["at"], cause)
    assert_close(delta["incidence"], expected["incidence"])
    assert_close(aalen["se"] ** 2, expected["aalen_variance"])
    assert_close(delta["se"], expected["delta_se"])
    started = (delta["incidence"] > 0).to_numpy()
    for limit in ("lower", "upper"):
        assert_close(delta[limit][started], np.array(expected[limit])[started])


def test_late_entry_equals_r():
    data = study("mgus2").subset("age >= 60").assign(entry="12 * age", exit="12 * age + time")
    curves = kb.cumulative_incidence(data.replace(entry="entry", time="exit"))
    assert_close(
        np.transpose([curves.at([780, 900, 1020, 1140], cause) for cause in (1, 2)]), R["late_entry"]
    )


def test_table_by_hand():
    table = kb.cumulative_incidence(small([1, 2, 2, 2, 3], [2, 1, 2, 0, 1])).table
    first = table[table["cause"] == 1]
    assert first["time"].tolist() == [0, 1, 2, 3]
    assert first["at_risk"].tolist() == [5, 5, 4, 1]
    assert_close(first["survival_before"], [1, 1, 0.8, 0.4])
    assert_close(first["incidence"], [0, 0, 0.2, 0.6])
    assert_close(first["conditional"], [0, 0, 1 / 3, 1])
    assert_close(first["one_minus_km"], [0, 0, 0.25, 1])


@given(tied_data)
def test_identities(data):
    curves, times = kb.cumulative_incidence(data, "g"), np.arange(9)
    totals = curves.table.groupby(["g", "time"]).agg({"incidence": "sum", "survival": "first"})
    assert_close(totals.sum(axis=1), 1)
    assert_close(curves.at(times, [1, 2]), curves.at(times, 1) + curves.at(times, 2))
    assert_close(curves.at(times, measure="1-km"), 1 - kb.kaplan_meier(data, "g").at(times))
    for larger in ("cpc", "1-km"):
        assert (curves.at(times) <= curves.at(times, measure=larger) + 1e-12).all(axis=None)


@given(tied_data)
def test_one_cause_is_kaplan_meier_with_greenwood(data):
    data, times = data.replace(failure=[1, 2, 3]), np.arange(9)
    curves, km = kb.cumulative_incidence(data), kb.kaplan_meier(data).interval(times)
    for measure in MEASURES:
        assert_close(curves.at(times, measure=measure), 1 - km["survival"])
    assert_close(curves.interval(times)["se"], km["se"])


@given(tied_data)
def test_without_censoring_it_is_a_proportion(data):
    data = data.subset("cause > 0")
    found = kb.cumulative_incidence(data).interval(5).iloc[0]
    share = ((data.frame["cause"] == 1) & (data.times <= 5)).mean()
    assert_close([found["incidence"], found["se"] ** 2], [share, share * (1 - share) / data.n])


@pytest.mark.parametrize("variance", ["delta", "aalen"])
def test_weights_are_repeated_rows(variance):
    data = tied(1)
    rows = repeated(data, np.repeat(np.arange(data.n), data.frame["w"]))
    tables = (
        kb.cumulative_incidence(d, "g", variance=variance).table for d in (data.replace(weights="w"), rows)
    )
    pd.testing.assert_frame_equal(*tables)


def test_splitting_follow_up_changes_nothing():
    whole = small([4, 6, 7, 9], [1, 2, 0, 1])
    split = small(
        [4, 3, 6, 7, 5, 9],
        [1, 0, 2, 0, 0, 1],
        entry="start",
        id="who",
        start=[0, 0, 3, 0, 0, 5],
        who=list("abbcdd"),
    )
    pd.testing.assert_frame_equal(*(kb.cumulative_incidence(d).interval([4, 6, 9]) for d in (whole, split)))
    with pytest.raises(kb.DataError, match="'b' still has rows after"):
        kb.cumulative_incidence(split.assign(cause=[1, 2, 2, 0, 0, 1]))


def test_causes_may_be_text_or_labels():
    words = small([1, 2, 3, 4], ["stroke", "alive", "cancer", "stroke"], failure="cancer", censored="alive")
    curves = kb.cumulative_incidence(words)
    assert curves.causes == ("cancer", "stroke")
    assert_close([curves.at(4), curves.at(4, "stroke")], [0.375, 0.625])
    with pytest.raises(kb.DataError, match="Did you mean 'stroke'"):
        curves.at(4, "strok")
    labelled = kb.cumulative_incidence(kb.datasets.load("bladder_cr"))
    assert labelled.at(20, "bladder metastasis") == labelled.at(20, 2) != labelled.at(20)


def test_the_censoring_code_is_never_guessed():
    with pytest.raises(kb.DataError, match="censored="):
        kb.cumulative_incidence(small([1, 2], [1, 2], censored=None))
    with pytest.raises(kb.DataError, match="censored="):
        kb.cumulative_incidence(small([1, 2], [0, 1], failure=0, censored=None))
    assert kb.cumulative_incidence(small([1, 2], [2, 1], censored=[])).at(2) == 0.5
    assert kb.cumulative_incidence(small([1, 2], [2, 1], censored=2)).at(2) == 1


@pytest.mark.parametrize(
    ("times", "causes", "expected"),
    [([3], [1], 1), ([3, 4], [0, 0], 0), ([0, 0], [1, 2], 0.5), ([0.3, 0.1 + 0.2, 1], [0, 1, 0], 1 / 3)],
)
def test_thin_data(times, causes, expected):
    curves = kb.cumulative_incidence(small(times, causes))
    assert curves.at(9) == pytest.approx(expected)
    assert curves.table.notna().all(axis=None)
    for measure in MEASURES:
        assert_renders(curves.working(measure=measure))
    assert curves.plot(band=True).lines
    assert curves.plot_stacked().collections


@pytest.mark.filterwarnings("ignore:The weights in")
def test_conditional_probability_is_undefined_when_all_fail_otherwise():
    data = small([1, 2, 3, 3], [2, 2, 2, 1], weights="w", w=[0.1, 0.7, 0.2, 1], g=[0, 0, 0, 1])
    curves = kb.cumulative_incidence(data, "g")
    assert np.isnan(curves.at(3, measure="cpc")[0])
    assert "has no value" in curves.working(measure="cpc").to_text()


def test_an_emptied_risk_set_is_reported():
    with pytest.warns(kb.DataWarning, match="empties at time 2"):
        kb.cumulative_incidence(small([2, 5], [2, 1], entry="start", start=[0, 3]))


def test_working_can_be_followed():
    curves = kb.cumulative_incidence(kb.datasets.load("ch09_head_neck"))
    assert "0.04167 + 0.875 × 1/21 = 0.0833" in curves.working().to_text()
    assert "53.6%" in curves.working().to_text()


def test_shows_plots_and_pickles():
    data = tied(2).assign(arm=lambda frame: frame["g"].map({0: "$a_1", 1: "<b>"}))
    curves = pickle.loads(pickle.dumps(kb.cumulative_incidence(data, "arm")))
    assert_renders(curves)
    assert_renders(curves.working([2, 3]))
    ax = curves.plot(measure=["cic", "1-km"], band=True)
    drawn = [line.get_ydata()[-1] for line in ax.get_legend_handles_labels()[0]]
    assert_close(drawn, np.ravel([curves.at(8), curves.at(8, measure="1-km")], order="F"))
    ax.figure.canvas.draw()
    with pytest.raises(kb.DataError, match="one group"):
        curves.plot_stacked()
    with pytest.raises(kb.DataError, match="band=True"):
        curves.plot(measure="cpc", band=True)
