"""What a trial's design prints and draws."""

from support.pinning import assert_pinned

import kleinbaum as kb

CALENDAR = {"accrual": 15, "follow_up": 12}
ALLOWANCES = {"loss": 0.1, "drop_out": 0.05, "drop_in": 0.1}


def shown(*results):
    return [[result, result.working(), result.to_frame()] for result in results]


def test_sizes():
    full = kb.trial_size(medians=(6, 10), power=0.9, ratio=2, unit="months", **CALENDAR, **ALLOWANCES)
    designs = shown(
        full,
        kb.trial_size(effect=2, z=(1.96, 0.84)),
        kb.trial_size(survival=(0.5, 0.7), events=100, method="schoenfeld"),
        kb.trial_size(survival=0.5, at=5, effect=1.5, probability="median", method="freedman", **CALENDAR),
        kb.trial_size(hazards=(0.1, 0.05), subjects=200, **CALENDAR, **ALLOWANCES),
        kb.trial_size(
            hazards=kb.distribution("weibull", rate=0.01, shape=2), effect=2, subjects=90, **CALENDAR
        ),
    )
    sizes = kb.adjust_size(270, ratio=2, **ALLOWANCES)
    more = [full.plot(), full.arms, full.table, shown(sizes), sizes.plot(), kb.crossover_inflation()]
    assert_pinned("trial_design/sizes", [designs, more])


def test_simulations():
    plain = kb.trial_size(medians=(6, 10), **CALENDAR)
    harder = plain.replace(ratio=2, **ALLOWANCES)
    runs = [kb.simulate_power(plain, 40, seed=1), kb.simulate_power(harder, 40, null=True, seed=2)]
    things = [[shown(run), run.plot()] for run in runs]
    assert_pinned("trial_design/simulations", [things, kb.simulate_trial(harder, seed=3).frame])
