import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.checks import assert_close, assert_renders, r_values

import kleinbaum as kb

R = r_values(__file__, "time_scales")
FOUR = kb.datasets.load("ch03_age_scale")
with warnings.catch_warnings(action="ignore", category=kb.DataWarning):
    HOME = kb.datasets.load("channing")


def stays():
    frame = HOME.frame.assign(stay=HOME.times - HOME.entries, years=HOME.entries / 12)
    return kb.SurvivalData(frame, time="stay", id="id", unit="months")


@pytest.mark.parametrize("start", ["from age", "from study time, in another unit"])
def test_the_seven_models_equal_r(start):
    clocks = kb.time_scales(HOME) if start == "from age" else kb.time_scales(stays(), "years")
    table = clocks.models("male").table
    assert_close(table["coef"], R["coef"], 1e-7)
    assert_close(table["se"], R["se"], 1e-7)
    assert clocks.table.query("scale == 'age'")["at_risk"].tolist() == R["at_risk"]


def test_cutting_follow_up_into_rows_changes_no_model():
    whole = stays().frame.query("stay > 1")
    early = whole.assign(start=0, stay=1, status=0)
    cut = kb.SurvivalData(
        pd.concat([early, whole.assign(start=1)]), "stay", entry="start", id="id", unit="months"
    )
    one_row = kb.SurvivalData(whole, "stay", id="id", unit="months")
    expected = kb.time_scales(one_row, "years").models("male").table["coef"]
    assert_close(kb.time_scales(cut, "years").models("male").table["coef"], expected, 1e-7)
    assert_close(kb.time_scales(kb.age_scale(cut, "years")).models("male").table["coef"], expected, 1e-7)


@given(st.lists(st.tuples(st.integers(1, 8), st.integers(1, 6), st.booleans()), min_size=1, max_size=9))
def test_risk_sets_equal_a_head_count(people):
    age, time, status = np.array(people).T
    clocks = kb.time_scales(
        kb.SurvivalData({"age": age, "time": time, "status": status}, unit="years"), "age"
    )
    spans = {"study": (0, time), "age": (age, age + time), "birth": (0, age + time)}
    for row in clocks.table.itertuples():
        start, stop = spans[row.scale]
        assert row.at_risk == np.sum((start < row.time) & (row.time <= stop))
    assert clocks.table["events"].sum() == 3 * status.sum()


def test_every_model_drops_the_same_incomplete_rows():
    frame = stays().frame.astype({"male": float})
    frame.loc[frame.index[:3], "male"] = frame.loc[frame.index[5], "years"] = np.nan
    with pytest.warns(kb.DataWarning):
        table = kb.time_scales(stays().replace(frame), "years").models("male").table
    assert set(table["n"]) == {HOME.n - 4}


def test_it_shows_the_members_on_each_clock():
    clocks = pickle.loads(pickle.dumps(kb.time_scales(FOUR, "entry_age")))
    members = [[row[-1] for row in step.table.rows] for step in clocks.working()[1:]]
    label = kb.display.label
    assert members[1:] == [[label("H, I"), label("J, K")], [label("H, I, J, K"), label("J, K")]]
    for each in (clocks, kb.time_scales(HOME)):
        assert_renders(each)
        assert_renders(each.working())
        assert each.plot().figure.axes[1].get_xlabel().startswith("Age")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: kb.time_scales(FOUR), "ages at entry"),
        (lambda: kb.age_scale(FOUR, "entryage"), "Did you mean 'entry_age'"),
        (lambda: kb.age_scale(FOUR.replace(unit=None), "entry_age"), "what its times count"),
        (lambda: kb.age_scale(FOUR, "entry_age", unit="yrs"), "not known"),
        (lambda: kb.age_scale(FOUR.assign(age="entry_age - 70"), "age"), "negative"),
        (lambda: kb.age_scale(FOUR.replace(id="status"), "entry_age"), "clusters"),
        (lambda: kb.age_scale(HOME, "age_entry"), "already age"),
        (lambda: kb.time_scales(HOME).models("male + age_entry"), "Leave age at entry out"),
        (lambda: kb.time_scales(HOME).models(""), "no covariates"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(kb.DataError, match=message):
        call()


def test_ages_that_cannot_be_years_are_queried():
    with pytest.warns(kb.DataWarning, match="not in years"):
        kb.age_scale(stays(), "age_entry")
