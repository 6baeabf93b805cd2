import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.checks import assert_close, assert_renders, r_values

import kleinbaum as kb
from kleinbaum.display import plots

SIX = "0, 2+, 4, 5, 7+, 9+"


def test_equal_to_kmsurv():
    table = kb.life_table(kb.datasets.load("vets"), [30, 100, 200, 400, 1000], by="tx").table
    for arm, columns in r_values(__file__, "life_table").items():
        for name, values in columns.items():
            # R has no standard error once survival is 0, where ours is 0.
            assert_close(table.query(f"tx == {arm}")[name], [value or 0 for value in values], atol=1e-9)


def test_by_hand_with_an_event_at_a_cut_and_an_open_end():
    result = kb.life_table(kb.from_notation(SIX), [0, 5, 8])
    expected = [[0, 5, 6, 2, 1, 7 / 11], [5, 8, 3, 1, 1, 21 / 55], [8, np.inf, 1, 0, 1, 21 / 55]]
    assert_close(result.table[["start", "end", "at_risk", "events", "censored", "survival"]], expected)
    assert_close(result.table["hazard"], [2 / (5 * 4.5), 1 / (3 * 2), np.nan])
    assert_close(result.at([0, 2.5, 8, 8.5]), [1, 9 / 11, 21 / 55, np.nan])
    assert_close(result.median, 5 + 3 * (7 / 11 - 0.5) / (14 / 55))


def test_counts_as_weights_equal_the_rows():
    counts = pd.DataFrame({"time": [0, 0, 5, 5], "status": [1, 0, 1, 0], "people": [2, 1, 1, 2]})
    grouped = kb.life_table(kb.SurvivalData(counts, weights="people"), [5, 10])
    assert_close(grouped.table, kb.life_table(kb.from_notation(SIX), [5, 10]).table)


@given(st.lists(st.tuples(st.integers(0, 8), st.booleans()), min_size=1, max_size=25))
def test_it_is_kaplan_meier_when_no_interval_mixes_events_with_censoring(rows):
    frame = pd.DataFrame([(2 * time + (not failed), failed) for time, failed in rows])
    data = kb.SurvivalData(frame.set_axis(["time", "status"], axis=1))
    table = kb.life_table(data, range(1, 20)).table
    shown = ["survival", "se", "lower", "upper"]
    assert_close(table[shown], kb.kaplan_meier(data, ci="log-log").interval(table["start"])[shown])


def test_it_shows_itself_and_pickles():
    data = kb.from_notation({"<a> $x": SIX, "b": "20+, 30"})
    result = pickle.loads(pickle.dumps(kb.life_table(data, [5, 10], by="group")))
    assert np.isnan(result.median["b"])
    for document in (result, result.working()):
        assert_renders(document)
    assert "n₁′ = 6 − 1/2 = 5.5" in result.working().to_text()
    assert_close(result.plot(plots.offscreen(), band=True).lines[0].get_ydata(), [1, 7 / 11, 7 / 22])


@pytest.mark.parametrize("cuts", [[], 0, [5, 5], [8, 2], [-1, 3], "five", [np.nan]])
def test_bad_cuts(cuts):
    with pytest.raises(kb.DataError, match="cuts="):
        kb.life_table(kb.from_notation(SIX), cuts)


def test_late_entry_is_refused():
    with pytest.raises(kb.DataError, match="start later"):
        kb.life_table(kb.datasets.load("cgd"), [100])


def test_intervals_and_quantiles_lie_on_the_straight_lines():
    result = kb.life_table(kb.from_notation("1, 2+, 4, 5, 7+, 9+"), [5, 10])
    columns, first = ["survival", "se", "lower", "upper"], result.table.iloc[0]
    assert_close(result.interval([0, 5])[columns], [[1, 0, 1, 1], first[columns]])
    assert_close([result.quantile(2 / 11), result.quantile(0.5)], [2.5, result.median])
