import numpy as np
import pandas as pd
import pytest

import kleinbaum as kb
from kleinbaum.data.expressions import evaluated

FRAME = pd.DataFrame(
    {
        "age": [50, 61, 72, 45],
        "rx": [0, 1, 1, 0],
        "white count": [2.5, np.nan, 1.0, 4.0],
        "arm": ["drug", "a & b", "drug", "`none`"],
        "stage": pd.Categorical(["II", "I", "III", "I"], ordered=True),
        "seen": pd.to_datetime(["2020-01-05", "2020-03-01", "2021-01-01", "2019-12-31"]),
        "known": pd.array([True, None, False, True]),
    }
)


@pytest.mark.parametrize(
    "text",
    [
        *(
            "age - 60",
            "age // 10 % 3",
            "-age / 2 ** rx",
            "log(age) + sqrt(`white count`)",
            "age - age.mean()",
        ),
        *("rx == 1 & age > 65", "rx == 1 or not age < 50", "~(rx == 1) | (age > 70)", "45 < age <= 61"),
        *("arm == 'a & b'", "arm in ['drug', 'x']", "rx not in (0, 2)", "rx == [1, 5]", "stage >= 'II'"),
        *("arm.str.startswith('d')", "`white count`.notna()", "age.between(50, 61, inclusive='left')"),
        *(
            "seen > '2020-02-01'",
            "seen.dt.year",
            "index < 2",
            "age < inf",
            "known & (rx == 1)",
            "(rx == 1) * age",
        ),
        *("(rx == 1) * (age > 65)", "age[0] + age"),
    ],
)
def test_expressions_mean_what_they_mean_in_pandas(text):
    assert evaluated(text, FRAME).astype(object).equals(FRAME.eval(text, engine="python").astype(object))


def test_conditions_add_up_and_powers_do_not_overflow():
    assert evaluated("(age > 55) + (age > 65)", FRAME).tolist() == [0, 1, 2, 0]
    assert evaluated("age ** 12", FRAME)[0] == 50.0**12


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("age ^ 2", r"written \*\*"),
        ("arm == 1", "text only with text"),
        ("arm * 2", "text is used as a number"),
        ("agee > 1", "Did you mean 'age'"),
        ("age.__class__", "not arithmetic"),
        ("open('x')", "'open' is not one of"),
        ("age >", "not a complete expression"),
    ],
)
def test_refusals(text, words):
    with pytest.raises(kb.DataError, match=words):
        evaluated(text, FRAME)
