import math

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st
from support.checks import assert_close

import kleinbaum as kb
from kleinbaum.methods.core.risk_sets import RiskSets


def random_sets(seed, strata, late):
    """Some risk sets, and who is in each according to the definition."""
    rng = np.random.default_rng(seed)
    time = rng.integers(1, 25, 40)
    frame = pd.DataFrame({"time": time, "entry": rng.integers(0, time), "status": rng.random(40) < 0.7})
    codes = np.arange(40) % strata
    sets = RiskSets.of(kb.SurvivalData(frame, entry="entry" if late else None), codes)
    t, entered = sets.times[:, None], frame["entry"].to_numpy() * late
    return sets, (codes == sets.stratum[:, None]) & (entered < t) & (t <= time), rng


designs = given(st.integers(0, 9999), st.sampled_from([1, 3, 20]), st.booleans())


@designs
def test_membership_and_sums_follow_the_definition(seed, strata, late):
    sets, member, rng = random_sets(seed, strata, late)
    x, per_set = rng.normal(size=(40, 2)), rng.normal(size=(len(sets), 2))
    assert all(np.array_equal(sets.members(k), np.flatnonzero(row)) for k, row in enumerate(member))
    assert sets.at_risk.tolist() == member.sum(axis=1).tolist()
    assert sets.events.tolist() == [len(sets.failing(k)) for k in range(len(sets))]
    assert_close(sets.total(x, x[:, 0]), member @ (x * x[:, :1]))
    assert_close(sets.while_at_risk(per_set), member.T @ per_set)
    order = rng.permutation(40)
    assert_close(sets.rows(order).total(x[order]), member @ x)


@designs
def test_a_huge_value_that_comes_and_goes_leaves_no_trace(seed, strata, late):
    sets, member, rng = random_sets(seed, strata, late)
    by_row, by_set = np.exp(rng.uniform(-300, 300, 40)), np.exp(rng.uniform(-300, 300, len(sets)))
    assert_close(sets.total(by_row), [math.fsum(by_row[row]) for row in member], rtol=1e-14, atol=0)
    assert_close(sets.while_at_risk(by_set), [math.fsum(by_set[row]) for row in member.T], rtol=1e-14, atol=0)


@designs
def test_running_products_start_afresh_in_each_stratum(seed, strata, late):
    sets, _, rng = random_sets(seed, strata, late)
    factors = pd.Series(rng.random(len(sets)))
    assert_close(sets.running(factors.to_numpy(), np.multiply), factors.groupby(sets.stratum).cumprod())


def test_data_without_events_has_no_sets():
    sets = RiskSets.of(
        kb.SurvivalData(pd.DataFrame({"time": [2, 3], "entry": 1, "status": 0}), entry="entry")
    )
    assert len(sets) == len(sets.at_risk) == 0
    assert sets.while_at_risk(np.zeros(0)).tolist() == [0, 0]
