"""Cumulative incidence among those still at risk at a later time."""

from pathlib import Path

import pytest
from support.checks import assert_close, assert_renders, r_values
from support.competing import small, study

import kleinbaum as kb

R = r_values(Path(__file__).parent.parent / "nonparametric" / "oracles", "thesis")


@pytest.mark.parametrize("start", [60, 60.5])
def test_it_equals_rs_start_time(start):
    curves = kb.cumulative_incidence(study("mgus2"), "sex", start=start)
    for name, expected in R[f"since_{start}"].items():
        assert_close(curves.interval([61, 120, 240], 2)[name], expected)
    assert curves.table["time"].min() == curves.plot().get_xticks()[0] == start
    for document in (curves, curves.working()):
        assert_renders(document)
        assert f"still at risk at time {start}" in " ".join(document.to_text().split())


def test_it_gets_past_a_risk_set_that_empties():
    data = small([1, 5, 6, 7], [2, 1, 2, 0], entry="from", **{"from": [0, 2, 2, 2]})
    curves = kb.cumulative_incidence(data, start=3)
    assert (curves.at(6), curves.table["at_risk"][0]) == (pytest.approx(1 / 3), 3)
    with pytest.raises(kb.DataError, match="begin at start=3"):
        curves.at(2)
    with pytest.raises(kb.DataError, match="Nobody is followed until start=8"):
        kb.cumulative_incidence(data, start=8)
