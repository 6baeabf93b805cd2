import pickle

import numpy as np
import pytest
from hypothesis import given
from support.checks import assert_close, assert_renders, r_values
from support.drawn import band_at, printed_row, step_at
from support.recurrent import untidy_data
from support.studies import weighted_vets

import kleinbaum as kb

R = r_values(__file__, "thesis")


@pytest.mark.parametrize(
    ("case", "roles"),
    [
        ("hazard", {}),
        ("late_hazard", {"entry": "entry", "id": "id"}),
        ("weighted_hazard", {"weights": "weight"}),
    ],
)
def test_the_cumulative_hazard_equals_rs(case, roles):
    table = kb.nelson_aalen(weighted_vets(**roles), "tx").interval([10, 30, 100, 200, 400])
    assert_close(table[["cumulative_hazard", "se"]].T, [R[case]["estimate"], R[case]["se"]])


def test_the_mean_cumulative_function_equals_rs_and_is_drawn():
    curves, r = kb.nelson_aalen(kb.datasets.load("bladder"), "tx"), R["mean_count"]
    table = curves.interval([2, 10, 25, 50])
    assert_close(table[["cumulative_hazard", "se"]].T, [r["estimate"], r["se"]])
    ax, (mean, se) = curves.plot(band=True), (r["estimate"][2], r["se"][2])
    assert ax.get_ylabel() == "Mean number of events"
    assert ax.get_ylim()[1] > table["upper"].max()
    assert_close(step_at(ax.lines[0], 25.5), mean)
    assert_close(
        band_at(ax.collections[0], 25.5), mean * np.exp(np.array([-1, 1]) * 1.959964 * se / mean), 1e-6
    )
    assert_close(printed_row(curves.working(at=25)[1], "Total"), se**2, rtol=1e-4)
    for document in (pickle.loads(pickle.dumps(curves)), curves.working(), curves.working(at=0)):
        assert_renders(document)
    with pytest.warns(kb.DataWarning, match="several events"):
        kb.nelson_aalen(curves.data, robust=False)


def test_with_complete_follow_up_it_is_the_mean_count_with_its_standard_error():
    data, counts = kb.from_histories({"a": "2, 5, 7, 9+", "b": "3, 9+", "c": "9+"}), np.array([3, 1, 0])
    row = kb.nelson_aalen(data).interval(8).iloc[0]
    assert_close(row[["cumulative_hazard", "se"]], [counts.mean(), counts.std() / np.sqrt(3)])


@given(untidy_data)
def test_splitting_rows_changes_nothing(data):
    data = data.replace(weights="w")
    whole, split = (
        kb.nelson_aalen(rows, "tx", robust=True).table for rows in (data, kb.split(data, [2.5, 6]))
    )
    assert_close(split, whole, atol=1e-9)


def test_it_is_worked_as_by_hand():
    curve = kb.nelson_aalen(kb.from_notation("2, 3+, 5, 5, 8+"), ci="plain")
    se = np.sqrt(1 / 25 + 2 / 9)
    assert_close(printed_row(curve, "5")[3:], [13 / 15, se, 0, 13 / 15 + 1.959964 * se], atol=5e-5)
    assert "0.2 + 2/3" in curve.working().to_text()
    assert all(text in curve.working(at=6).to_text() for text in ("= 0.8667", "= 0.5121", "1.870)"))
