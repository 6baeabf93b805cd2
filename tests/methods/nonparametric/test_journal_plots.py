"""The options of survival and incidence plots."""

import pickle

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from support.checks import assert_close
from support.competing import small, study
from support.drawn import band_at, step_at, steps_of

import kleinbaum as kb


@pytest.fixture(scope="module")
def km():
    return kb.kaplan_meier(kb.datasets.load("anderson"), "rx")


def numbers(ax):
    return [int(text.get_text()) for text in ax.texts if text.get_text().isdigit()]


def words(ax):
    return [text.get_text() for text in ax.texts if text.get_text() and not text.get_text().isdigit()]


def test_chosen_times_have_the_tables_numbers(km):
    ax = km.plot(at_risk=[0, 6, 23, 48])
    assert numbers(ax) == km.interval([0, 6, 23, 48])["at_risk"].tolist() == [21, 21, 6, 0, 21, 12, 1, 0]
    assert ax.get_xticks().tolist() == [0, 6, 23, 48]
    assert numbers(km.plot(at_risk=[6], ticks=[0, 10])) == [21, 12]
    assert numbers(km.plot(at_risk=False, ticks=[0, 10])) == []


def test_the_numbers_follow_the_axis(km):
    ax = km.plot()
    for change in (
        lambda: ax.set_xlim(0, 10),
        lambda: ax.set_xticks(range(11)),
        lambda: ax.set_xticks([2, 8]),
    ):
        change()
        ax.figure.canvas.draw()
        ticks = [t for t in ax.get_xticks() if 0 <= t <= 10]
        assert numbers(ax) == km.interval(ticks)["at_risk"].tolist()
        assert [text.xy[0] for text in ax.texts if text.get_text().isdigit()] == ticks * 2
    assert numbers(pickle.loads(pickle.dumps(ax.figure)).axes[0]) == [21, 16, 19, 12]


def test_events_and_censorings_are_counted_so_far():
    data = small([1, 2, 2, 3, 4, 5], [1, 0, 2, 1, 0, 0])
    ax = kb.cumulative_incidence(data).plot(at_risk=[0, 2, 4.5], counts=True)
    assert words(ax) == ["At risk", "Censored", "Events", "Competing"]
    assert numbers(ax) == [6, 5, 1, 0, 1, 2, 0, 1, 2, 0, 1, 1]
    split = kb.kaplan_meier(kb.split(data, [1.5, 3.5]))
    assert numbers(split.plot(at_risk=[0, 2, 4.5], counts=True)) == [6, 5, 1, 0, 2, 3, 0, 1, 2]


def test_one_minus_survival_in_percent_and_grey(km):
    ax = km.plot(failure=True, band=True, percent=True, greyscale=True, labels={0: "6-MP $5$"})
    row = km.interval(12.5).iloc[0]
    assert_close(step_at(ax.lines[0], 12.5), 1 - row["survival"])
    assert_close(band_at(ax.collections[0], 12.5), [1 - row["upper"], 1 - row["lower"]])
    assert ax.yaxis.get_major_formatter()(0.2) == "20%"
    assert all(np.ptp(to_rgb(artist.get_color())) == 0 for artist in (*ax.lines, *ax.texts))
    assert ax.get_legend_handles_labels()[1] == [r"6-MP \$5\$", "rx = 1 (placebo)"]


def test_the_p_value_is_the_tests(km):
    assert "Log-rank test: P < 0.001" in words(km.plot(p_value=True))
    test = kb.logrank(km.data, "rx", "sex", "fleming-harrington", q=3)
    assert any(text.endswith(f"by sex: P = {test.p_value:.3f}") for text in words(km.plot(p_value=test)))
    expected = kb.gray_test(study("bladder_cr", 2), "tx").p_value
    ax = kb.cumulative_incidence(study("bladder_cr"), "tx").plot(cause=2, p_value=True)
    assert f"Gray's test: P = {expected:.3f}" in words(ax)


def test_a_large_group_keeps_its_censoring_marks():
    data = kb.SurvivalData({"time": np.arange(3000) + 1, "status": np.arange(3000) % 2})
    for result in (kb.kaplan_meier(data), kb.cumulative_incidence(data)):
        curve, marks = result.plot().lines
        assert marks.get_xdata().tolist() == list(range(1, 3000, 2))
        assert_close(marks.get_ydata(), step_at(curve, marks.get_xdata()))
        assert (ax := result.plot(marks=False)).lines[:] == steps_of(ax)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"at_risk": [-1, 2]}, "list of times"),
        ({"at_risk": 12}, "list of times"),
        ({"ticks": "years"}, "list of times"),
        ({"labels": ["one"]}, "a name for each"),
        ({"labels": {2: "other"}}, "curves are for 0, 1"),
        ({"p_value": "yes"}, "must be True"),
        ({"counts": True, "at_risk": False}, "leave out"),
    ],
)
def test_bad_options_are_refused(km, options, message):
    with pytest.raises(kb.DataError, match=message):
        km.plot(**options)
