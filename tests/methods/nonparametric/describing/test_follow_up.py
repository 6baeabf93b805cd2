import pickle

import numpy as np
import pytest
from support.checks import assert_close, assert_renders

import kleinbaum as kb


def marks(ax, name):
    return [point for line in ax.lines if line.get_label() == name for point in line.get_xydata().tolist()]


def test_the_calendar_and_the_subjects_own_clock():
    result = kb.follow_up(kb.datasets.load("ch01_six_persons"), enrolled="entry", reason="reason")
    assert_close(result.table["left"], [5, 12, 6, 12, 9, 11.5])
    assert marks(result.plot(), "event") == [[5, 0], [11.5, 5]]
    assert marks(result.plot(calendar=False), "event") == [[5, 0], [3.5, 5]]
    assert "11.5 − 8 = 3.5" in result.working().to_text()
    assert "2 events in 38 weeks" in pickle.loads(pickle.dumps(result)).working().to_text()


def test_split_rows_are_not_censorings_but_gaps_are():
    rows = {"id": [*"aaab"], "start": [0, 2, 6, 1], "time": [2, 4, 9, 3], "status": [0, 0, 1, 0]}
    ax = kb.follow_up(kb.SurvivalData(rows, entry="start", id="id")).plot()
    assert marks(ax, "censored") == [[4, 0], [3, 1]]
    assert marks(ax, "delayed entry") == [[6, 0], [1, 1]]
    assert [name.get_text() for name in ax.get_yticklabels()] == ["a", "b"]


@pytest.mark.parametrize("at", [0, 6, 6.5, 23])
@pytest.mark.parametrize("name", ["anderson", "bladder"])
def test_the_picked_out_subjects_are_the_risk_set(name, at):
    data = kb.datasets.load(name)
    expected = len(kb.failure_table(data).risk_set(at))
    assert f" {expected} are at risk" in kb.follow_up(data).plot(at=at).get_label()


def test_sorting_is_within_groups():
    ax = kb.follow_up(kb.from_notation({"a": "5, 1", "b": "3, 2"}), "group").plot(sort=True)
    assert sorted(marks(ax, "event"), key=lambda point: point[1]) == [[1, 0], [5, 1], [2, 2], [3, 3]]


def test_a_large_study_says_how_much_is_drawn():
    result = kb.follow_up(kb.simulate(5000, 1, seed=1))
    assert result.plot().get_ylabel() == "400 of 5,000 subjects"
    assert_renders(result.working())


def test_odd_labels_weights_and_a_single_time():
    rows = {"id": ["$a^$"], "time": [0], "status": [0], "w": [2], "why": [np.nan], "<g>": ["_$"]}
    result = kb.follow_up(kb.SurvivalData(rows, id="id", weights="w"), "<g>", reason="why")
    result.plot().figure.canvas.draw()
    assert_renders(result)
    assert_renders(result.working())
    with pytest.raises(kb.DataError, match="enrolled="):
        result.plot(calendar=True)
