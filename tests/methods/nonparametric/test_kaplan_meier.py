import math
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from support.checks import assert_close, assert_renders, r_values
from support.studies import small_frames

import kleinbaum as kb

R = r_values(__file__, "kaplan_meier")
COLUMNS = ("time", "at_risk", "events", "survival", "se", "lower", "upper")


def assert_equals_r(km, expected):
    table = km.table.query("events > 0 and survival > 0")
    for column in COLUMNS:
        assert_close(table[column], expected[column])


@pytest.mark.parametrize("ci", ["plain", "log", "log-log"])
def test_curves_limits_and_median_intervals_equal_r(ci):
    km = kb.kaplan_meier(kb.datasets.load("vets"), by="tx", ci=ci)
    assert_equals_r(km, R[ci])
    assert_close(km.median_interval().lower, R[ci]["median_lower"])
    assert_close(km.median_interval().upper_extended, R[ci]["median_upper"])


@pytest.mark.filterwarnings("ignore:The weights in")
def test_late_entry_with_fractional_weights_equals_r():
    vets = kb.datasets.load("vets").assign(weight="(age % 7 + 1) / 4", entry="survt * (age % 3) // 4")
    assert_equals_r(
        kb.kaplan_meier(vets.replace(entry="entry", weights="weight"), by="tx"), R["late_weighted"]
    )


@given(small_frames())
def test_without_censoring_it_is_the_share_surviving_with_binomial_variance(frame):
    table = kb.kaplan_meier(kb.SurvivalData(frame.assign(status=1))).table
    share = np.array([(frame["time"] > t).mean() for t in table["time"]])
    assert_close(table["survival"], share)
    assert_close(table["se"] ** 2, share * (1 - share) / len(frame))


@given(small_frames())
def test_weights_are_repeated_rows_in_any_order(frame):
    weighted = kb.kaplan_meier(kb.SurvivalData(frame, weights="count"), by="arm", ci="log-log")
    repeated = kb.SurvivalData(frame.loc[frame.index.repeat(frame["count"])].iloc[::-1])
    pd.testing.assert_frame_equal(weighted.table, kb.kaplan_meier(repeated, by="arm", ci="log-log").table)


def test_shapes_of_at():
    data = kb.from_notation({"a": "1, 3, 5+, 6", "b": "2, 4"})
    assert kb.kaplan_meier(data).at(2) == pytest.approx(4 / 6)
    assert kb.kaplan_meier(data).at([0, 2]).to_dict() == pytest.approx({0: 1, 2: 4 / 6})
    assert kb.kaplan_meier(data, by="group").at(2).to_dict() == {"a": 0.75, "b": 0.5}
    assert kb.kaplan_meier(data, by="group").at([1, 4])["b"].tolist() == [1, 0]


def test_conditional_survival_quantiles_and_intervals():
    km = kb.kaplan_meier(kb.datasets.load("anderson").subset("rx == 0"))
    assert km.at(16, given=7) == pytest.approx(14 / 15 * 11 / 12 * 10 / 11)
    assert km.quantile(0.25) == 13
    assert math.isnan(km.quantile(0.75))
    row = km.interval(12).iloc[0]
    assert (row["at_risk"], round(row["lower"], 3), round(row["upper"], 3)) == (12, 0.564, 0.942)


def test_a_time_that_differs_by_rounding_is_the_same_time():
    km = kb.kaplan_meier(kb.SurvivalData({"time": [0.1 + 0.2, 0.3, 1], "status": [1, 1, 0]}))
    assert km.at(0.3) == km.at(0.1 + 0.2) == km.at(0.7 - 0.4) == pytest.approx(1 / 3)


def test_conditioning_gets_past_an_early_zero():
    data = kb.SurvivalData({"entry": [0, 3, 3], "time": [2, 5, 9], "status": [1, 1, 0]}, entry="entry")
    with pytest.warns(kb.DataWarning, match="risk set"):
        km = kb.kaplan_meier(data)
    assert (km.at(6), km.at(6, given=3)) == (0, 0.5)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda data: kb.kaplan_meier(data, ci="loglog"), "Did you mean 'log-log'"),
        (lambda data: kb.kaplan_meier(data, level=95), "level=95"),
        (lambda data: kb.kaplan_meier(data, by="arm"), "no column 'arm'"),
        (lambda data: kb.kaplan_meier(data.frame), "SurvivalData"),
        (lambda data: kb.kaplan_meier(data).at(-1), "t=-1"),
        (lambda data: kb.kaplan_meier(data).at("six"), "t='six'"),
        (lambda data: kb.kaplan_meier(data).at(1, given=2), "given=2"),
        (lambda data: kb.kaplan_meier(data).at(9, given=5), "Nobody is followed"),
    ],
)
def test_bad_requests_are_explained(call, words):
    with pytest.raises(kb.DataError, match=words):
        call(kb.from_notation("1, 3+, 5"))


@pytest.mark.parametrize("times", ["4", "4+", "0, 0+, 2", "1, 2+, 3, 3, 9+"])
@pytest.mark.parametrize("ci", ["plain", "log-log"])
def test_everything_shows_for_thin_data(times, ci):
    km = pickle.loads(pickle.dumps(kb.kaplan_meier(kb.from_notation(times), ci=ci)))
    for result in (km, km.greenwood(), km.median_interval()):
        assert_renders(result)
        assert_renders(result.working())
    assert_renders(km.working(at=2))
    assert km.median_interval().plot().get_label().startswith("Kaplan–Meier")


def test_the_working_shows_the_whole_product_and_the_uncut_limit():
    km = kb.kaplan_meier(kb.datasets.load("anderson").subset("rx == 0"))
    assert "Ŝ(10) = 18/21 × 16/17 × 14/15 = 0.7529" in km.working(at=10).to_text()
    assert "1.007 → 1" in km.greenwood().working().to_text()


def test_the_plot_draws_the_table_and_marks_censorings():
    km = kb.kaplan_meier(kb.from_notation("1, 2+, 3, 9+"))
    curve, marks = km.plot().lines
    assert curve.get_xydata().tolist() == [[0, 1], [0, 1], [1, 0.75], [3, 0.375], [9, 0.375]]
    assert marks.get_xydata().tolist() == [[2, 0.75], [9, 0.375]]


def test_the_printout_says_when_events_recur():
    rows = {"id": [1, 1, 2], "start": [0, 2, 0], "time": [2, 5, 4], "status": [1, 1, 0]}
    recurring = kb.SurvivalData(rows, "time", "status", entry="start", id="id")
    assert "several events" in repr(kb.kaplan_meier(recurring))
    assert "several events" not in repr(kb.kaplan_meier(recurring.replace(id=None)))
