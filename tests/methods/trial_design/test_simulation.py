import numpy as np
import pytest
from scipy import stats
from support.checks import assert_close, assert_renders

import kleinbaum as kb
from kleinbaum.methods.trial_design.simulation.estimate import log_rank_by_row

DESIGN = kb.trial_size(medians=(6, 10), power=0.9, ratio=2, accrual=15, follow_up=12)


def test_a_run_is_tested_by_the_log_rank_test():
    design = DESIGN.replace(loss=0.1, drop_in=0.1)
    run = kb.simulate_power(design, 1, seed=3).table.iloc[0]
    trial = kb.simulate_trial(design, seed=3)
    assert_close(run["p_value"], kb.logrank(trial, "arm").p_value)
    assert run["events"] == trial.n_events
    assert run["z"] > 0


def test_with_unequal_arms_only_schoenfeld_delivers_its_power():
    generous = kb.simulate_power(DESIGN, 800, seed=1)
    assert generous.lower > 0.93
    assert_close(generous.table["events"].mean(), DESIGN.exact_events, 0.01)
    assert kb.simulate_power(DESIGN.replace(ratio=0.5), 800, seed=1).upper < 0.87
    assert abs(kb.simulate_power(DESIGN.replace(method="schoenfeld"), 800, seed=1).estimate - 0.9) < 0.03


def test_a_useless_treatment_is_significant_at_rate_alpha():
    result = kb.simulate_power(DESIGN.replace(subjects=60), 2000, null=True, seed=2)
    assert abs(result.estimate - 0.05) < 0.015
    wilson = stats.binomtest(int(result.table["significant"].sum()), 2000).proportion_ci(method="wilson")
    assert_close([result.lower, result.upper], wilson)
    assert_renders(result)
    assert_renders(result.working())
    assert sum(bar.get_height() for bar in result.plot().patches) == 2000


@pytest.mark.parametrize("accrual", [0, 15])
def test_the_planned_shares_are_lost_and_cross_over(accrual):
    design = DESIGN.replace(subjects=40_000, loss=0.25, drop_out=0.05, drop_in=0.15, accrual=accrual)
    frame = kb.simulate_trial(design, seed=4).frame
    assert_close(np.mean(frame["reason"] == "lost"), 0.25, 0.03)
    assert_close(frame.groupby("arm")["received"].mean(), [0.15, 0.95], 0.05)


def test_trials_without_events_are_not_significant():
    assert kb.simulate_power(DESIGN.replace(subjects=3, medians=(1e6, 2e6)), 5, seed=1).estimate == 0


def test_a_design_needs_subjects_in_both_arms():
    for design in ("plan", kb.trial_size(effect=2), DESIGN.replace(subjects=2, ratio=9)):
        with pytest.raises(kb.DataError):
            kb.simulate_power(design)


def test_many_trials_at_once_are_tested_as_one_is_even_with_ties():
    rng, arm = np.random.default_rng(1), np.arange(30) >= 12
    times, failed = rng.exponential(size=(3, 30)), rng.random((3, 30)) < 0.7
    times[1] = times[1].round(1)
    times[2, 0], failed[2, 0] = times[2, 20] * (1 + 1e-10), True
    trials = (
        kb.SurvivalData({"time": t, "status": d, "arm": arm}) for t, d in zip(times, failed, strict=True)
    )
    assert_close(
        log_rank_by_row(times, failed, arm)[1] ** 2, [kb.logrank(each, "arm").statistic for each in trials]
    )
