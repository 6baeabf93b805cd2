import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kleinbaum.data.clock import Clock


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_rounding_noise_ties_in_any_unit_and_real_differences_do_not(scale):
    clock = Clock.of(np.array([0.1 + 0.2, 0.3, 0.300001, 1]) * scale, None)
    assert clock.exit.tolist() == [0, 0, 1, 2]
    assert clock.entry.tolist() == [-1] * 4


def test_seconds_since_1970_stay_apart():
    assert Clock.of(1.7e9 + np.arange(3.0), None).exit.tolist() == [0, 1, 2]


def test_snap_moves_only_noise():
    clock = Clock.of(np.array([0.3, 1.0]), None)
    assert clock.snap(np.array([0.1 + 0.2, 0.5, 2, np.inf])).tolist() == [0.3, 0.5, 2, np.inf]


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(0, 30)), min_size=1))
def test_ticks_give_back_the_times(pairs):
    exits, entries = np.array(pairs, dtype=float).T / 7
    clock = Clock.of(exits, entries)
    assert (np.diff(clock.ticks) > 0).all()
    assert clock.ticks[clock.exit].tolist() == exits.tolist()
    assert clock.ticks[clock.entry].tolist() == entries.tolist()


@pytest.mark.parametrize("kind", ["days", "some days", "all distinct", "noisy", "crowded"])
def test_the_shortcuts_for_many_times_agree_with_a_plain_sort(kind):
    rng = np.random.default_rng(0)
    whole, fine = rng.integers(0, 500, 20_000).astype(float), rng.permutation(20_000)
    exact = {"some days": whole * 7, "all distinct": fine / 7, "crowded": 1.7e9 + fine / 1000}.get(
        kind, whole
    )
    noise = rng.integers(0, 3, 20_000) * 1e-15 if kind == "noisy" else 0
    clock = Clock.of(exact * (1 + noise), None)
    ticks, places = np.unique(exact, return_inverse=True)
    assert clock.exit.tolist() == places.tolist()
    assert clock.ticks == pytest.approx(ticks, rel=1e-14)
