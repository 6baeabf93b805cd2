import pickle

import numpy as np
import pandas as pd
import pytest
from formulaic import Formula
from support.checks import assert_close

import kleinbaum as kb
from kleinbaum.methods.core.collinearity import refuse_redundant
from kleinbaum.methods.core.model_matrix import Design

FRAME = pd.DataFrame(
    {
        "time": [1, 2, 3, 4, 5, 6],
        "status": 1,
        "a": [0, 1, 0, 1, 1, 0],
        "b c": [1.5, 2.0, 0.5, 3.0, 1.0, 4.0],
        "x:y": [3, 1, 4, 1, 5, 9],
        "big": [2**40, 1, 2, 3, 4, 5],
        "arm": list("pqrpqr"),
    }
)
DATA = kb.SurvivalData(FRAME)


@pytest.mark.parametrize(
    "formula", ["a", "`b c` * a", "a:`b c` + `x:y`", "(a + `b c` + `x:y`)**2", "a + a", "1"]
)
def test_plain_products_are_as_formulaic_makes_them(formula):
    design, expected = Design.of(DATA, formula), Formula(formula, _ordering="none").get_model_matrix(FRAME)
    assert list(design.names) == list(expected.columns[1:])
    assert list(design.terms) == [str(term) for term in expected.model_spec.terms[1:]]
    assert_close(design.matrix, expected.iloc[:, 1:])


@pytest.mark.parametrize("formula", ["a * `b c`", "arm * a", "C(a) + center(`b c`) + log(big)", ""])
def test_patterns_are_coded_as_the_data_was(formula):
    design = pickle.loads(pickle.dumps(Design.of(DATA, formula)))
    assert_close(design.rows_for(FRAME.iloc[[4]]), design.matrix[[4]])


def test_whole_numbers_neither_overflow_nor_refuse_a_negative_power():
    matrix = Design.of(DATA, "I(big**2) + I(big**-1)").matrix
    assert_close(matrix[0], [2.0**80, 2.0**-40], atol=0)


def test_keeping_some_columns_keeps_their_coding():
    design = Design.of(DATA, "arm + a").keeping(np.array([False, True, True]))
    assert (design.names, design.terms) == (("arm[T.r]", "a"), {"arm": (0,), "a": (1,)})
    assert design.rows_for({"arm": "r", "a": 0}).tolist() == [[1, 0]]


def test_a_pair_needs_only_what_does_not_cancel():
    first, second = Design.of(DATA, "arm + a * `b c`").pair({"arm": "r"}, {"arm": "q"})
    assert (first - second).tolist() == [[-1, 1, 0, 0, 0]]


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("aa", "Did you mean 'a'"),
        ("a +", "Cannot read"),
        ("b c", "backticks"),
        ("a - 1", "intercept"),
        ("log(a)", "infinite or undefined"),
        ("nosuch(a)", "Cannot read"),
        (["a"], "must be text"),
    ],
)
def test_formulas_that_cannot_be_used(formula, words):
    with pytest.raises(kb.DataError, match=words):
        Design.of(DATA, formula)


def test_an_unseen_level_is_refused():
    with pytest.raises(kb.DataError, match="'s' is not in the data"):
        Design.of(DATA, "arm").rows_for({"arm": "s"})


def test_a_redundant_column_is_named_with_its_sources():
    design = Design.of(DATA, "a + `x:y` + `b c` + I(a - 2 * `b c`)")
    with pytest.raises(kb.DataError, match="from 'a', 'b c' "):
        refuse_redundant(design.matrix, design.names)
