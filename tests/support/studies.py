"""Small random studies, full of ties, for property tests; and one with every kind of role."""

import pandas as pd
from hypothesis import strategies as st

import kleinbaum as kb

_ROW = st.tuples(st.integers(0, 6), st.integers(1, 8), st.booleans(), st.integers(0, 2), st.integers(1, 3))


def small_frames(least=1):
    """Frames of ``entry, time, status, arm, count``."""

    def framed(rows):
        frame = pd.DataFrame(rows, columns=["entry", "time", "status", "arm", "count"])
        return frame.assign(time=frame["entry"] + frame["time"])

    return st.lists(_ROW, min_size=least, max_size=25).map(framed)


def weighted_vets(**roles):
    """The ``vets`` trial with invented weights, families and entry times, as the R scripts make them."""
    made = {"weight": "(age % 7 + 1) / 4", "family": "age // 3", "entry": "survt * (age % 3) // 4"}
    return kb.datasets.load("vets").assign(**made, id=range(137)).replace(**roles)
