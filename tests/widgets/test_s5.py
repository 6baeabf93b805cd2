import numpy as np
import pytest

import kleinbaum as kb


def words(panel):
    return " ".join(panel.text.split())


def test_the_shaded_area_is_the_difference_of_the_means():
    # With no censoring, a restricted mean is the mean of min(time, tau).
    data = kb.from_notation({"a": "1, 2, 3, 10", "b": "2, 6, 8, 10"}, by="arm")
    panel = kb.widgets.move_tau(data, by="arm").set(tau=4.0)
    assert "are 2.50 for" in words(panel)
    assert "and 3.50 for" in words(panel)
    assert "the first is 1.00 units of time" in words(panel)
    x, y = panel._canvas.axes[0].collections[0].get_paths()[0].vertices.T
    assert abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2 == pytest.approx(1)


def test_tau_opens_at_the_supplements_horizon():
    assert "Up to τ = 5," in words(kb.widgets.move_tau())


def test_tau_needs_two_groups():
    with pytest.raises(kb.DataError, match="two groups"):
        kb.widgets.move_tau(by="grade")


def test_knots_count_once_in_any_order():
    panel = kb.widgets.move_the_knots()
    start, before = panel.values, words(panel)
    assert "18.45 on 2 df" in before
    assert words(panel.set(first=start["second"], second=start["first"], third=start["first"])) == before
    assert "is the straight line" in words(panel.set(first="none", second="none", third="none"))
    spline, line = (each.get_ydata() for each in panel._canvas.axes.lines[:2])
    assert spline == pytest.approx(line, rel=1e-5)


def test_knots_on_a_users_own_column():
    data = kb.datasets.load("anderson").assign(**{"log <count>": "logwbc"})
    assert "on 2 df" in words(kb.widgets.move_the_knots(data, "log <count>", adjust="rx"))
