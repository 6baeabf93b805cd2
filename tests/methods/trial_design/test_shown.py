"""What a design prints and draws, against sums done by hand."""

import numpy as np
from scipy import stats
from support.checks import assert_close

import kleinbaum as kb

Z = stats.norm.ppf(0.975)


def test_the_drawn_power_curve():
    events, power = kb.trial_size(effect=2).plot().lines[0].get_data()
    assert_close(power, stats.norm.cdf(np.sqrt(events) / 3 - Z))


def test_the_drawn_waterfall():
    bars = kb.adjust_size(270, loss=0.25, drop_out=0.2).plot().patches
    assert [(bar.get_y(), bar.get_height()) for bar in bars] == [(0, 270), (270, 90), (360, 203), (0, 563)]


def test_the_histogram_is_split_at_the_critical_values():
    design = kb.trial_size(medians=(6, 10), accrual=15, follow_up=12)
    ax = kb.simulate_power(design, 20, seed=1).plot()
    assert_close([line.get_xdata()[0] for line in ax.lines], [-Z, Z])
