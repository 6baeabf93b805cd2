import numpy as np
import pandas as pd
import pytest

import kleinbaum as kb
from kleinbaum.data.groups import Groups


def groups(names, **columns):
    data = kb.SurvivalData({"time": [1, 2, 3, 4], "status": 1, **columns}, labels={"rx": {1: "placebo"}})
    return Groups.of(data, names)


def test_no_columns_make_one_group():
    everyone = groups(None)
    assert (len(everyone), everyone.name(0), everyone.per_group([0.5], "s")) == (1, "all subjects", 0.5)


@pytest.mark.parametrize("dtype", ["int64", "float64", "Int64", "category", "int64[pyarrow]"])
def test_groups_are_sorted_and_named_with_their_labels(dtype):
    found = groups("rx", rx=pd.array([1, 0, 1, 0], dtype=dtype))
    assert [found.name(0), found.name(1)] == ["rx = 0", "rx = 1 (placebo)"]
    assert found.rows(1).tolist() == [0, 2]
    assert found.per_group([5, 6], "s").to_dict() == {0: 5, 1: 6}


def test_a_categorical_keeps_its_order_and_loses_unused_levels():
    dose = pd.Categorical(["high", "low", "low", "high"], ["low", "medium", "high"])
    assert list(groups("dose", dose=dose).index) == ["low", "high"]


def test_only_combinations_that_occur_are_groups():
    found = groups(["rx", "sex", "rx"], rx=[1, 0, 1, 0], sex=list("FMMM"))
    assert list(found.index) == [(0, "M"), (1, "F"), (1, "M")]
    assert found.codes.tolist() == [1, 0, 2, 0]


def test_values_that_cannot_be_ordered_still_group():
    found = groups("g", g=[pd.Timestamp("2020-01-01"), 1, "a", 1])
    assert len(found) == 3
    assert found.codes[1] == found.codes[3]


def test_a_grouping_column_does_not_overwrite_a_result():
    table = groups("events", events=[0, 0, 1, 1]).labelled(pd.DataFrame({"events": [7, 8]}), np.array([1, 0]))
    assert table.to_dict("list") == {"events_group": [1, 0], "events": [7, 8]}


def test_many_rows_of_whole_codes_keep_their_values_and_type():
    data = kb.SurvivalData({"time": 1, "status": 1, "g": [7, 2, 9, 2] * 3000})
    for rows, kind in ((data, "i"), (data.assign(g="g / 1"), "f")):
        groups = Groups.of(rows, "g")
        assert (groups.index.tolist(), groups.index.dtype.kind) == ([2, 7, 9], kind)
        assert groups.codes.tolist() == [1, 0, 2, 0] * 3000
