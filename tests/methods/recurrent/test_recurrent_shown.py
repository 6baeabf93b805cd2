"""What the recurrent-event methods draw and print, against the book's printouts and hand counts."""

import numpy as np
from support.checks import assert_close
from support.drawn import printed_row

import kleinbaum as kb


def test_the_bars_are_the_proportions_with_each_count():
    ax = kb.event_counts(kb.datasets.load("bladder")).plot()
    assert_close([bar.get_height() for bar in ax.patches], np.array([39, 18, 7, 8, 14]) / 86)


def test_both_tests_are_printed_and_worked():
    # coxph: coefficient −0.4071, standard errors 0.2001 and 0.2418, robust P 0.0923.
    fit = kb.recurrent_cox(kb.datasets.load("bladder"), "tx + num + size", "counting-process")
    assert_close(printed_row(fit, "tx"), [-0.407, 0.2, 0.242, 0.042, 0.092, 0.666, 0.414, 1.069], atol=6e-4)
    robust = next(line for line in fit.working().to_text().splitlines() if " robust  " in line)
    assert robust.split()[-3:] == ["2.834", "0.0923", "0.0461"]
