"""A formula means what it seems to, in the fit and afterwards, or it is refused with the cause."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.checks import assert_close

import kleinbaum as kb
from kleinbaum.data.expressions import backticked
from kleinbaum.methods.core.formula import in_formula
from kleinbaum.methods.core.model_matrix import Design

HERE = Path(__file__).parent
R = json.loads((HERE / "oracles" / "formulas.json").read_text(encoding="utf-8"))
_rng = np.random.default_rng(3)
FRAME = pd.DataFrame(
    {
        "time": _rng.exponential(size=40),
        "status": 1,
        "age": _rng.integers(40, 80, 40),
        "rx": _rng.integers(0, 2, 40),
        "sex": _rng.random(40) < 0.5,
        "arm": _rng.choice(list("abc"), 40),
        "site": _rng.choice(["north", "south"], 40),
        "stage": pd.Categorical(_rng.choice(["I", "II", "X"], 40), ["X", "I", "II"], ordered=True),
        "ph.score": _rng.integers(1, 4, 40),
        "scale": _rng.normal(size=40),
    }
)
DATA = kb.SurvivalData(FRAME)
PREDICTABLE = [
    *(
        "I(age - age.mean())",
        "I((age - np.mean(age)) / np.std(age))",
        "I(age > median(age))",
        "{age / age.max()}",
    ),
    *(
        "I(age - age[rx == 1].mean())",
        "I(age > age.quantile(0.25)):rx",
        "C(age // 10)",
        "C(age > age.median())",
    ),
    *(
        "center(age)",
        "scale(scale) + scale:rx",
        "poly(age, 2)",
        "bs(age, df=4)",
        "ns(age, df=3)",
        "ns(log(age), 2)",
    ),
    *("arm * rx", "C(arm, contr.sum)", "C(arm, levels=['c', 'a', 'b'])", "I(stage > 'I')", "I(rx & sex)"),
    *(
        "C(ph.score)",
        "I(ph.score - ph.score.mean())",
        "np.where(arm == 'a', age, 0)",
        "I(arm.isin(['a', 'b']))",
    ),
    *("I(stage.cat.codes)", "np.digitize(age, np.quantile(age, [0.3, 0.6]))", "I(age - min(age))"),
]
LOOKS_AT_OTHER_ROWS = [
    "I(age.rank())",
    "np.cumsum(age)",
    "I(age - age.iloc[0])",
    "I(age.groupby(rx).transform('mean'))",
]
ROWS = st.lists(st.integers(0, 39), min_size=1, max_size=5)


def reported(case):
    return kb.SurvivalData(pd.read_csv(HERE.parents[1] / "cases" / "reported" / f"{case}.csv"))


@pytest.mark.parametrize("formula", PREDICTABLE)
@settings(max_examples=5)
@given(rows=ROWS)
def test_a_row_is_coded_as_in_the_fit_alone_or_among_others(formula, rows):
    design = pickle.loads(pickle.dumps(Design.of(DATA, formula)))
    assert_close(design.rows_for(FRAME.iloc[rows]), design.matrix[rows])
    assert_close(design.rows_for(FRAME.iloc[rows[0]].to_dict()), design.matrix[rows[:1]])


@pytest.mark.parametrize("formula", LOOKS_AT_OTHER_ROWS)
def test_a_term_that_looks_at_other_rows_is_fitted_but_not_predicted(formula):
    design = Design.of(DATA, formula)
    with pytest.raises(kb.DataError, match="depends on the other rows"):
        design.rows_for({"age": 61.5, "rx": 1})


def test_a_mean_in_a_formula_is_the_mean_of_the_data():
    fit = kb.cox(reported("centred_in_formula"), "I(age - age.mean())")
    assert fit.coef.index.tolist() == ["I(age - age.mean())"]
    assert_close(fit.hazard_ratio({"age": 70}, {"age": 50}).coef, 20 * R["centred"][0], rtol=1e-6)


@pytest.mark.parametrize("name", ["perf.score", "`perf.score`"])
def test_a_name_with_a_dot(name):
    fit = kb.cox(reported("dotted_column_name"), f"C({name})")
    assert_close(fit.coef, R["dotted"], rtol=1e-6)
    assert all(term.startswith(f"C({name})[T.") for term in fit.coef.index)


def test_a_square():
    assert_close(kb.cox(reported("square_in_formula"), "age + I(age**2)").coef, R["square"], rtol=1e-6)


def test_no_level_joins_the_reference():
    with pytest.raises(kb.DataError, match="leaves out 'high'"):
        kb.cox(reported("levels_left_out"), "C(dose, levels=['low', 'mid'])")
    with pytest.raises(kb.DataError, match=r"level 12(\.0)?, which the model has never seen"):
        Design.of(DATA, "C(age // 10)").rows_for({"age": 120})


@pytest.mark.parametrize("arguments", R["splines"])
def test_natural_splines_are_those_of_r(arguments):
    design = Design.of(reported("square_in_formula"), f"ns(age, {arguments})")
    assert_close(design.matrix, R["splines"][arguments]["data"], atol=1e-11)
    assert_close(design.rows_for({"age": [10, 55.5, 120]}), R["splines"][arguments]["beyond"], atol=1e-11)
    assert design.splines == {f"ns(age, {arguments})": ("age", "I(age)")}


def test_an_offset_is_no_coefficient():
    design = Design.of(DATA, "offset(log(age)) + arm + offset(rx)", offsets=True)
    assert design.terms == {"arm": (0, 1)}
    assert_close(design.offset, np.log(FRAME["age"]) + FRAME["rx"])
    pattern = {"arm": "c", "age": 50, "rx": 1}
    assert design.rows_for(pattern).tolist() == [[0, 1]]
    assert_close(design.offset_for(pattern), [np.log(50) + 1])
    with pytest.raises(kb.DataError, match="on its own"):
        Design.of(DATA, "rx:offset(age)", offsets=True)


@pytest.mark.parametrize(
    ("formula", "names"),
    [
        ("arm + arm:site", ["arm[T.b]", "arm[T.c]", "arm[T.b]:site[T.south]", "arm[T.c]:site[T.south]"]),
        ("arm:site", [f"arm[T.{arm}]:site[{site}]" for site in ("north", "south") for arm in "bc"]),
        ("rx + rx:site", ["rx", "rx:site[T.south]"]),
    ],
)
def test_a_factor_within_strata_is_coded_as_contrasts(formula, names):
    assert list(Design.of(DATA, formula, within="site").names) == names


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        *(
            (f"age + {square}", r"write I\(age\*\*2\)")
            for square in ("age**2", "age^2", "age:age", "age * age")
        ),
        ("I(age^2)", r"write I\(age\*\*2\)"),
        ("log(age)^3", r"write I\(log\(age\)\*\*3\)"),
        *((habit, r"C\(arm\)") for habit in ("factor(arm)", "as.factor(arm)", "i.arm")),
        ("rx + strata(site)", 'strata="site"'),
        ("rx + cluster(site)", 'cluster="site"'),
        ("Surv(time, status) ~ rx + sex", r'such as "rx \+ sex"'),
        ("rx##age", r"a \* b"),
        ("rx age", "nothing joins 'rx' and 'age'"),
        ("rx, age", "not with commas"),
        ("log(age", "brackets do not match"),
        ("`age", "not closed"),
        ("sqr(age)", "no function 'sqr'. Did you mean 'sqrt'"),
        ("log(arm)", "text or categories is used as a number"),
        ("I(rx == 1 & age > 60)", "its own brackets"),
        ("ns(age)", "df=None must be"),
        ("ns(rx, df=3)", "distinct values"),
        ("rx + offset(age)", "cannot take an offset"),
    ],
)
def test_a_refusal_names_the_cause_and_our_spelling(formula, words):
    with pytest.raises(kb.DataError, match=words):
        Design.of(DATA, formula)


@pytest.mark.parametrize("formula", ["age - rx", "age / scale"])
def test_arithmetic_outside_i_is_announced(formula):
    with pytest.warns(kb.DataWarning, match=rf"write I\({formula}\)"):
        Design.of(DATA, formula)


@pytest.mark.parametrize("formula", ["(age + rx + sex)^2 - rx:sex", "site / age", "age * rx - age"])
def test_the_algebra_of_terms_is_not_questioned(formula):
    assert Design.of(DATA, formula).names


AWKWARD = [
    "Patient`s group",
    "x` + I(1/0) + `y",
    "C",
    "np",
    "class",
    "a~b|c",
    'it\'s "so"',
    "a\\",
    "_kb0_",
    "µg",
    "1",
]


@settings(max_examples=30)
@given(name=st.text(min_size=1, max_size=8).filter(lambda name: name not in FRAME))
def test_any_name_is_only_a_name(name):
    check_name(name)


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_names_are_only_names(name):
    check_name(name)


def check_name(name):
    data, spelt = DATA.assign(**{name: FRAME["ph.score"]}), in_formula(name)
    design = Design.of(data, f"{spelt}:rx + C({spelt}) + abs({backticked(name)})")
    assert design.names[0] == f"{name}:rx"
    assert_close(design.matrix, Design.of(DATA, "ph.score:rx + C(ph.score) + abs(ph.score)").matrix)
    assert_close(Design.of(data, " + ".join(design.spelled.values())).matrix, design.matrix)
    assert data.subset(f"{spelt} == 2").n == (FRAME["ph.score"] == 2).sum()
