import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.checks import assert_close, assert_renders, r_values

import kleinbaum as kb
from kleinbaum.data.switching import waiting_list
from kleinbaum.display import plots

R = r_values(__file__, "histories")
PATIENTS, VISITS = kb.SurvivalData(R["patients"], id="id"), pd.DataFrame(R["visits"])
DOSES = {"time1": "dose1", "time2": "dose2", "time3": "dose3"}
SUMMARIES = ["current", "mean", "maximum", "cumulative", "area"]


def assert_fit(fit, expected):
    assert_close([*fit.coef, *fit.se, fit.loglik], np.hstack(list(expected.values())), rtol=1e-6)


def jane():
    return kb.SurvivalData(kb.datasets.frame("ch06_dose_wide"), time="months", id="id")


@pytest.mark.parametrize("summary", SUMMARIES[:4])
def test_summaries_fit_as_after_tmerge(summary):
    rows = kb.history(PATIENTS, "bili", VISITS.sample(frac=1, random_state=1), time="day").start_stop(summary)
    assert rows.n == R["rows"]
    assert_fit(kb.cox(rows, rows.frame.columns[-1]), R[summary])


def test_a_lag_with_late_entry_fits_as_after_tmerge():
    rows = kb.history(PATIENTS, "bili", VISITS, time="day", lag=90, before="drop").start_stop()
    assert rows.entries.min() == 90
    assert_fit(kb.cox(rows, "bili"), R["lag_drop"])


def by_definition(times, z, t, closed, before):
    known = [(u, v) for u, v in zip(times, z, strict=True) if u < t or (u == t and closed == "left")]
    if not known:
        return [before, before, before, 0, before * max(t, 0)]
    u, v = np.array(known, dtype=float).T
    area = sum(([before] + [x for s, x in known if s <= day])[-1] for day in range(min(0, int(u[0])), t))
    return [v[-1], v.mean(), v.max(), v @ np.diff(u, prepend=min(0, u[0])), area]


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(0, 3), st.sampled_from(["left", "right"]))
def test_every_risk_set_sees_what_the_definitions_say(seed, lag, closed):
    rng = np.random.default_rng(seed)
    entry = rng.integers(0, 3, 5)
    people = {
        "id": list("edcba"),
        "start": entry,
        "time": entry + rng.integers(1, 9, 5),
        "status": [1, 0, 1, 1, 0],
    }
    data = kb.SurvivalData(people, entry="start", id="id")
    read = {who: (np.sort(rng.choice(12, 3, replace=False)) - 2, rng.integers(0, 9, 3)) for who in "abcd"}
    table = pd.concat(pd.DataFrame({"id": who, "time": u, "z": z}) for who, (u, z) in read.items())
    history = kb.history(kb.split(data, 4), "z", table, lag=lag, closed=closed, before=2)
    rows = history.start_stop(SUMMARIES)
    assert (rows.n_events, (rows.times - rows.entries).sum()) == (3, (data.times - data.entries).sum())
    for t in data.times[data.failed]:
        seen = rows.frame[(rows.entries < t) & (t <= rows.times)]
        assert list(seen["id"]) == list(data.frame["id"][(data.entries < t) & (t <= data.times)])
        expected = [by_definition(*read.get(who, ([], [])), int(t) - lag, closed, 2) for who in seen["id"]]
        assert_close(seen.iloc[:, -5:], expected)
        assert_close(history.at(t).loc[seen["id"]], expected)


def test_wide_doses_become_the_books_rows():
    rows = kb.history(jane(), "dose", DOSES).start_stop().frame
    assert rows.to_numpy().tolist() == kb.datasets.frame("ch06_dose_cp").to_numpy().tolist()
    lagged = kb.history(jane(), "dose", DOSES, lag=20, before="first").start_stop().frame
    assert lagged[["start", "months", "dose"]].to_numpy().tolist() == [
        [0, 20, 60],
        [20, 32, 60],
        [32, 49, 120],
    ]


def test_values_at_the_failure_times_give_the_likelihood_by_hand():
    visits = {2: "z1", 4: "z2", 5: "z3", 8: "z4"}
    rows = kb.history(kb.datasets.load("s2_smoking"), "z", visits, closed="left", before="first").start_stop()
    e = np.exp(0.3)
    assert_close(
        kb.cox_likelihood(rows, "z").loglik(0.3), np.log(e / (1 + 4 * e) * e / (2 + 2 * e) / (2 + e))
    )


@pytest.mark.parametrize("dtype", [object, "category", "string"])
def test_text_has_only_a_current_value(dtype):
    wards = pd.DataFrame({"id": "Jane", "time": [5, 20], "ward": pd.array(["$ICU_", "<b>"], dtype=dtype)})
    history = kb.history(jane(), "ward", wards, before="home")
    assert history.start_stop().frame["ward"].tolist() == ["home", "$ICU_", "<b>"]
    assert_renders(history.working(at=7))
    assert history.plot(plots.offscreen()).get_yticklabels()[0].get_text() == "home"
    with pytest.raises(kb.DataError, match="no mean"):
        history.start_stop("mean")


def test_the_working_and_the_plot():
    history = kb.history(jane(), "dose", DOSES, lag=2, before=0)
    text = history.working(at=40).to_text()
    assert "14 < t ≤ 32" in text
    assert "60×12 + 120×18 + 150×8" in text.replace(" × ", "×")
    for document in (history, history.working(at=1), history.working(at=40)):
        assert_renders(document)
    assert_close(
        history.plot(plots.offscreen(), summary="area").lines[0].get_ydata()[-1], 720 + 2160 + 150 * 17
    )


def test_gaps_and_strangers_are_reported():
    table = pd.DataFrame({"id": ["Jane"] * 3, "time": [0, 10, 60], "z": [1, None, None]})
    with pytest.warns(kb.DataWarning, match="Skipped 1 reading of 'z'.*'Jane'"):
        assert kb.history(jane(), "z", table).start_stop().n == 1
    with pytest.warns(kb.DataWarning, match="'Joan': not in the data"):
        kb.history(jane(), "z", table.assign(id=["Jane", "Joan", "Joan"]))


@pytest.mark.parametrize(
    ("readings", "options", "words"),
    [
        (DOSES, {"lag": 1}, "lag of 1.*before=0"),
        (DOSES, {"lag": -1}, "at least 0"),
        (DOSES, {"lag": 1, "before": "zero"}, "before='zero'"),
        (DOSES, {"lag": 60, "before": "drop"}, "follow-up is over"),
        ({0: "dose1", "time1": "dose2"}, {}, "two readings"),
        ({"time9": "dose1"}, {}, "no column 'time9'"),
        (["dose1"], {}, "mapping"),
        (pd.DataFrame({"id": [1], "time": 0, "dose": 1}), {}, "text in one and numbers"),
    ],
)
def test_refusals(readings, options, words):
    with pytest.raises(kb.DataError, match=words):
        kb.history(jane(), "dose", readings, **options)


def test_no_column_is_overwritten():
    assert kb.history(jane(), "start", DOSES).start_stop().entries.tolist() == [0, 12, 30]
    assert kb.switch_on(jane(), "time2", "start").entries.tolist() == [0, 11.5]
    with pytest.raises(kb.DataError, match="already has 'status'"):
        kb.history(jane(), "status", DOSES).start_stop()
    with pytest.raises(kb.DataError, match="already a column 'transplant'"):
        kb.switch_on(kb.datasets.load("stanford"), "wait", "transplant")


def test_transplants_switch_on_at_either_side():
    heart, published = kb.datasets.load("stanford"), kb.datasets.frame("stanford_cp")
    rows = kb.switch_on(heart, "wait", "ht", {"tms": "tms", "age": "age_tx"})
    assert_close(rows.frame[["id", "start", "time", "status", "ht", "tms", "age"]], published)
    assert_fit(kb.cox(kb.switch_on(heart, "wait", "ht", closed="right"), "ht"), R["heart_right"])
    again = kb.history(rows, "on", {"wait": 1}, closed="left", before=0).start_stop()
    assert again.frame["on"].tolist() == published["ht"].tolist()


@pytest.mark.parametrize("gap", [0.4, 1e-5, 1e-7, 2e-8])
def test_a_switch_is_cut_after_the_failure_just_before_it(gap):
    data = kb.SurvivalData({"time": [1 - gap, 1, 2, 3], "status": 1, "wait": [None, 1, 0.7 + 0.3, 0]})
    rows = kb.switch_on(data, "wait", "on")
    seen = [rows.frame["on"][(rows.entries < t) & (t <= rows.times)].tolist() for t in data.times[:2]]
    assert seen == [[0, 0, 0, 1], [1, 1, 1]]


def test_the_four_analyses_equal_r():
    result = kb.immortal_time(kb.datasets.load("stanford"), "wait", "surgery")
    for fit, expected in zip(result.fits.values(), R["immortal"], strict=True):
        assert_fit(fit, expected)
    assert_renders(result)
    assert_renders(result.working())
    assert "time-dependent" in result.plot(plots.offscreen()).get_label()


def test_the_ledger_by_hand():
    people = {"time": [2, 5, 9, 7, 8], "status": [1, 1, 1, 0, 1], "wait": [None, 1, 3, 10, None]}
    ledger = kb.immortal_time(kb.SurvivalData(people), "wait").ledger
    assert ledger.to_numpy().tolist() == [[2, 14, 2, 17], [2, 10, 2, 17], [2, 10, 2, 17], [2, 10, 2, 21]]


def test_rejoining_undoes_splitting_but_keeps_events_and_gaps():
    compact = kb.rejoin(kb.datasets.load("ch06_smokers_cp")).frame
    pd.testing.assert_frame_equal(compact, kb.datasets.frame("ch06_smokers_cp_compact"))
    rows = {"id": 1, "start": [0, 2, 5, 7], "time": [2, 4, 7, 9], "status": [1, 0, 2, 0], "x": np.nan}
    data = kb.SurvivalData(rows, entry="start", id="id", failure=1)
    pd.testing.assert_frame_equal(
        kb.rejoin(kb.split(data, [1, 3, 8]), "period").frame, data.frame, check_dtype=False
    )


@pytest.mark.parametrize("truth", [1.0, 0.5])
def test_only_the_time_dependent_analysis_finds_the_truth(truth):
    table = kb.immortal_time(waiting_list(4000, 0.01, 80, truth, 365, seed=1), "wait").table
    errors = (table["coef"] - np.log(truth)) / table["se"]
    assert abs(errors.iloc[-1]) < 2.5
    assert (errors.iloc[:-1] < -10).all()
