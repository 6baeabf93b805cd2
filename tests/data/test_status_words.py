import re
from itertools import permutations

import pandas as pd
import pytest

import kleinbaum as kb


@pytest.mark.parametrize(
    ("name", "codes", "hint"),
    [
        ("relapsed", ["Yes", "No"], "'Yes'"),
        ("status", ["Dead", "Alive"], "'Dead'"),
        ("status", ["died", "Censored", "lost to follow-up"], "'died'"),
        ("status", ["No relapse", "Relapse", "relapse-free"], "'Relapse'"),
        ("status", ["0:LIVING", "1:DECEASED"], "'1:DECEASED'"),
        ("status", ["healed", "censored"], "'healed'"),
        ("status", [1, 2], "2"),
        ("status", [0, 1, 9], "1"),
        ("status", ["A", "B"], None),
        ("status", ["Alive"], None),
        ("alive", ["Yes", "No"], None),
    ],
)
def test_the_hint_never_offers_censoring_as_the_event(name, codes, hint):
    for order in permutations(codes):
        with pytest.raises(kb.DataError, match="which is the event") as refusal:
            kb.SurvivalData(pd.DataFrame({"time": 1, name: order}), event=name)
        assert re.search(r"failure=(.+)?\.$", str(refusal.value).rpartition("Say")[2])[1] == hint


def test_the_hint_reads_value_labels():
    frame = pd.DataFrame({"time": 1, "status": [1, 2]})
    frame.attrs["labels"] = {"status": {1: "dead", 2: "alive"}}
    with pytest.raises(kb.DataError, match="such as failure=1"):
        kb.SurvivalData(frame)
