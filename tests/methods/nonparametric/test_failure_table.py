import pandas as pd
from hypothesis import given
from support.checks import assert_renders
from support.studies import small_frames

import kleinbaum as kb


def test_a_censoring_at_a_failure_time_is_still_at_risk():
    result = kb.failure_table(kb.from_notation("2+, 6, 6, 6+, 7, 9+"))
    assert result.table.to_numpy().tolist() == [[0, 6, 0, 1], [6, 5, 2, 1], [7, 2, 1, 1]]
    assert result.risk_set(6) == [2, 3, 4, 5, 6]
    assert result.at_risk([0, 6, 6.5, 10]).tolist() == [6, 5, 2, 0]
    assert "2, 3, 4, 5, 6" in result.working().to_text()


def test_a_failure_at_zero_takes_the_opening_row():
    table = kb.failure_table(kb.from_notation({"a": "0, 0+, 3", "b": "1+, 2"}), by="group").table
    assert table.to_numpy().tolist() == [
        ["a", 0, 3, 1, 1], ["a", 3, 1, 1, 0], ["b", 0, 2, 0, 1], ["b", 2, 1, 1, 0],
    ]  # fmt: skip


def test_a_subject_split_into_rows_is_neither_censored_nor_new():
    frame = pd.DataFrame({"id": [1, 1, 2], "entry": [0, 3, 0], "time": [3, 8, 5], "status": [0, 1, 1]})
    table = kb.failure_table(kb.SurvivalData(frame, entry="entry", id="id")).table
    assert table["censored"].sum() == table["entered"].sum() == 0


@given(small_frames())
def test_counts_are_those_of_the_definition_and_balance(frame):
    result = kb.failure_table(kb.SurvivalData(frame, entry="entry", weights="count"), by="arm")
    for arm, table in result.table.groupby("arm"):
        rows = frame[frame["arm"] == arm]
        for line in table.iloc[1:].itertuples():
            assert (
                line.at_risk == rows["count"][(rows["entry"] < line.time) & (rows["time"] >= line.time)].sum()
            )
            assert line.events == rows["count"][rows["status"] & (rows["time"] == line.time)].sum()
        left = table["at_risk"] - table["events"] - table["censored"] + table["entered"]
        assert left.tolist() == [*table["at_risk"].iloc[1:], 0]


def test_it_shows_and_plots():
    result = kb.failure_table(kb.datasets.load("anderson"), by="rx")
    assert_renders(result)
    assert_renders(result.working())
    assert result.plot().lines[0].get_ydata()[[0, -1]].tolist() == [21, 0]
