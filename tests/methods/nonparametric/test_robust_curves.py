"""Kaplan–Meier curves with weights and clusters."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from support.checks import assert_close, assert_renders, r_values
from support.competing import tied
from support.drawn import printed_row
from support.studies import small_frames, weighted_vets

import kleinbaum as kb

R = r_values(__file__, "thesis")
DAYS = [10, 30, 100, 200, 400]


@pytest.mark.parametrize(
    ("case", "roles"),
    [
        ("weighted", {"weights": "weight"}),
        ("clustered", {"cluster": "family"}),
        ("clustered", {"id": "family"}),
        ("everything", {"weights": "weight", "cluster": "family", "entry": "entry"}),
    ],
)
def test_the_robust_variance_equals_rs(case, roles):
    km = kb.kaplan_meier(weighted_vets(**roles), "tx", "log", robust=True)
    for name, expected in R[case].items():
        assert_close(km.interval(DAYS)[name], expected)
    assert "Robust standard errors" in km.to_text()
    assert_renders(working := km.working(at=100))
    assert_close(printed_row(working[1], "Total"), R[case]["se"][2] ** 2, rtol=1e-4)


def test_inverse_probability_weights_give_rs_errors():
    rows = kb.read(Path(__file__).parents[2] / "cases" / "reported" / "fractional_weights_se.csv")
    table = kb.kaplan_meier(kb.SurvivalData(rows, weights="ipw"), robust=True).interval([10, 20, 30])
    assert_close(table["se"], [0.10758299, 0.12343407, 0.10959811], 1e-6)


@given(small_frames(least=2))
def test_with_independent_rows_from_the_start_it_is_greenwoods(frame):
    data = kb.SurvivalData(frame)
    assert_close(kb.kaplan_meier(data, robust=True).table["se"], kb.kaplan_meier(data).table["se"], atol=1e-9)


def test_copies_of_a_subject_in_its_own_cluster_add_nothing():
    data = weighted_vets(id="id")
    doubled = data.replace(data.frame.loc[data.frame.index.repeat(2)])
    km = kb.kaplan_meier(doubled, robust=True)
    assert_close(km.table["se"], kb.kaplan_meier(data).table["se"])
    assert_close(km.greenwood().table["se"], km.table["se"] / np.sqrt(2))


def test_a_group_that_is_one_cluster_is_named():
    with pytest.warns(kb.DataWarning, match="only one independent unit with tx = 1"):
        kb.kaplan_meier(weighted_vets(cluster="tx"), "tx", robust=True)


@pytest.mark.parametrize(
    ("method", "advice"),
    [
        (kb.kaplan_meier, "Use robust=True"),
        (lambda data: kb.life_table(data, [3]), "no robust form"),
        (lambda data: kb.mean_hazard_ratio(data, "g"), "no robust form"),
        (kb.cumulative_incidence, "no robust form"),
    ],
)
def test_fractional_weights_and_clusters_are_warned_of(method, advice):
    data = tied(1).assign(ipw="w / 2", family="x // 0.3")
    for roles in ({"weights": "ipw"}, {"cluster": "family"}):
        with pytest.warns(kb.DataWarning, match=advice):
            method(data.replace(**roles))


@pytest.mark.parametrize("test", [kb.logrank, kb.gray_test, kb.pepe_mori_test])
def test_the_tests_say_that_they_have_no_robust_form(test):
    data = tied(1).assign(ipw="w / 2", family="x // 0.3")
    with pytest.raises(kb.DataError, match="no robust form"):
        test(data.replace(weights="ipw"), "g")
    with pytest.warns(kb.DataWarning, match="no robust form"):
        test(data.replace(cluster="family"), "g")


@pytest.mark.parametrize("rows", [40, 2000])
def test_a_column_of_very_many_values_is_warned_of(rows):
    data = kb.SurvivalData({"time": np.arange(rows) + 1, "status": 1, "name": np.arange(rows)})
    with pytest.warns(kb.DataWarning, match=f"'name' makes {rows:,} groups"):
        kb.kaplan_meier(data, "name")
