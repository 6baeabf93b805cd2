import pytest
from hypothesis import given
from hypothesis import strategies as st

import kleinbaum as kb


def test_any_separator_and_a_spaced_plus():
    assert kb.from_notation("6;6 +\n7.5, .5+").frame.to_dict("list") == {
        "id": [1, 2, 3, 4],
        "time": [6, 6, 7.5, 0.5],
        "status": [1, 0, 1, 0],
    }


@pytest.mark.parametrize("by", ["rx", "group"])
def test_groups(by):
    assert kb.from_notation({"a": "1 2+", "b": "3"}, by=by).frame[by].tolist() == ["a", "a", "b"]


@pytest.mark.parametrize("text", ["6, six", "-1", "6++", "", [6, 7]])
def test_what_is_not_a_list_of_times(text):
    with pytest.raises(kb.DataError):
        kb.from_notation(text)


def test_groups_may_not_take_another_columns_name():
    with pytest.raises(kb.DataError, match="'time'"):
        kb.from_notation({"a": "1"}, by="time")


def test_late_entry_cannot_be_written():
    with pytest.raises(kb.DataError, match="delayed entry"):
        kb.to_notation(kb.datasets.load("bladder"))


@given(st.lists(st.tuples(st.integers(0, 999), st.booleans()), min_size=1))
def test_round_trip(pairs):
    text = ", ".join(f"{time / 4:g}{'+' * censored}" for time, censored in sorted(pairs))
    assert kb.to_notation(kb.from_notation(text)) == text
