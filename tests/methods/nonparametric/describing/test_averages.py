import pickle

import pytest
from hypothesis import given
from support.checks import assert_close, assert_renders, r_values
from support.studies import small_frames

import kleinbaum as kb

ANDERSON = kb.datasets.load("anderson").band("logwbc", 2.8)


def test_the_leukaemia_arms_by_hand():
    result = pickle.loads(pickle.dumps(kb.averages(ANDERSON, "rx", covariates="logwbc")))
    assert_close(
        result.table, [[21, 9, 12, 359, 359 / 21, 9 / 359, 23], [21, 21, 0, 182, 182 / 21, 21 / 182, 8]]
    )
    assert_close(result.covariates["logwbc"], ANDERSON.frame.groupby("rx")["logwbc"].mean())
    assert "9 / 359" in result.working().to_text()
    assert_renders(result)
    assert len(result.plot().get_legend().get_texts()) == 2


@given(small_frames())
def test_weights_are_repeated_rows(frame):
    weighted = kb.averages(kb.SurvivalData(frame, weights="count"), "arm", covariates="entry")
    repeated = kb.averages(
        kb.SurvivalData(frame.loc[frame.index.repeat(frame["count"])]), "arm", covariates="entry"
    )
    assert_close(weighted.table, repeated.table)
    assert_close(weighted.covariates, repeated.covariates)
    assert_renders(weighted.working())


def test_splitting_follow_up_changes_nothing():
    rows = {"id": [1, 1, 2, 2], "start": [2, 0, 0, 1], "time": [5, 2, 1, 7], "status": [1, 0, 0, 0]}
    split = kb.averages(kb.SurvivalData(rows, entry="start", id="id"))
    assert_close(split.table, kb.averages(kb.from_notation("5, 7+")).table)


def test_no_events_and_no_time():
    result = kb.averages(kb.from_notation("4+"))
    assert result.mean_hazard == 0
    assert "not reached" in result.working().to_text()
    with pytest.raises(kb.DataError, match="no time at risk"):
        kb.averages(kb.from_notation("0"))


def test_ratios_match_r():
    expected = r_values(__file__, "rate_ratio")
    crude, adjusted = (kb.mean_hazard_ratio(ANDERSON, "rx", strata) for strata in (None, "logwbc_band"))
    assert_close([crude.coef, crude.se], expected["crude"], 1e-6)
    assert_close([adjusted.coef, adjusted.se, adjusted.lower, adjusted.upper], expected["adjusted"])
    assert_close(adjusted.crude, crude.estimate)
    assert_close(kb.mean_hazard_ratio(ANDERSON, "rx", "logwbc_band", reference=1).coef, -adjusted.coef)
    for result in (crude, adjusted):
        assert_renders(result)
        assert_renders(result.working())
    assert len(adjusted.plot().figure.axes) == 2


def test_a_stratum_with_one_group_adds_nothing():
    rows = {"time": [2, 4, 3], "status": 1, "arm": [0, 1, 1], "site": ["x", "x", "y"]}
    result = kb.mean_hazard_ratio(kb.SurvivalData(rows), "arm", "site")
    assert_close(result.estimate, 0.5)
    assert_renders(result.working())
    ax = kb.averages(ANDERSON).plot()
    assert result.plot(ax) is ax


@pytest.mark.parametrize(
    ("times", "options", "message"),
    [
        ({"a": "1"}, {}, "makes 1"),
        ({"a": "1", "b": "2+"}, {}, "needs an event"),
        ({"a": "1", "b": "2"}, {"reference": "c"}, "not one of the groups"),
        ({"a": "1", "b": "2"}, {"strata": "group"}, "in a stratum"),
    ],
)
def test_ratios_that_do_not_exist_are_refused(times, options, message):
    with pytest.raises(kb.DataError, match=message):
        kb.mean_hazard_ratio(kb.from_notation(times), "group", **options)
