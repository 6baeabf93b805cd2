"""Every public method meets every kind of awkward input, and gives a right result or a clear error.

"Right" means equal to the answer for input that says the same: weights against repeated rows, and so on.
The methods are listed in ``support/awkward/methods.py``, and the kinds in ``support/awkward/studies.py``.
"""

import inspect
import re
from functools import cache

import numpy as np
import pytest
from support.awkward import methods, studies
from support.awkward.methods import COEFFICIENTS, EVENTS, GROUPS, RATIOS, TABLE
from support.awkward.outcome import (
    EVERYTHING,
    NUMBERS,
    RESULT,
    Explorer,
    appearance,
    arguments_for,
    methods_of,
)

import kleinbaum as kb

# Patterns for the numbers that a kind of input may fairly change, by their paths.
NAMES = r", subject\]"
BY_ROW = (
    r"concordance.*, (se|lower|upper)\]|"
    r"\.n\b|(equality_tests|compare_fits|models).*, n\]|residual|linear_predictor|contributions|increments"
    r"|\.events|risk_set\.|^follow_up\.t|^history\.(at|ta|to)|^from_calendar"
)
# As in R, a weighted row is one subject to a robust variance.
ROBUST = r"^(recurrent_cox|fine_gray).*, (se|z|p_value|lower|upper|statistic)\]|^fine_gray.(cov|se)"
ROBUST += r"|^nelson_aalen(.robust|.*, (se|lower|upper)\])"
BY_UNIT = (
    r"\[Intercept|intercept\]|log_time|loglik|aic|bic|trace"
    r"|(\bx\b|interaction\.(table|to_frame)\[[23]).*, (ratio|lower|upper)\]"
)
# A table of curves opens with a line for time 0, which an event there takes over. Its logarithm is not drawn.
OPENING = (
    r"^(kaplan_meier|nelson_aalen|failure_table|cumulative_incidence)\..*(table|to_frame)"
    r"|survival\.to|^distribution_check"
)

# The kinds that leave the answer as it was.
SAME_ANSWER = {
    studies.event_at_zero: (RESULT, OPENING),
    studies.near_ties_and_missing_values: (RESULT, "^$"),
    studies.late_entry: (RESULT, BY_ROW),
    studies.weights: (RESULT, f"{BY_ROW}|{ROBUST}"),
    studies.fractional_weights: (NUMBERS, f"{BY_ROW}|{ROBUST}"),
    studies.tiny_times_and_odd_names: (EVERYTHING, f"{BY_UNIT}|{NAMES}"),
    studies.huge_times_and_pandas_types: (RESULT, f"{BY_UNIT}|{NAMES}"),
    studies.taken_names: (NUMBERS, NAMES),
}
# The kinds that leave some questions without an answer, and what each lacks.
LACKING = {
    studies.no_events: {EVENTS},
    studies.one_subject: {GROUPS, COEFFICIENTS},
    studies.one_time: set(),
    studies.one_group: {GROUPS, COEFFICIENTS},
    studies.collinearity: {COEFFICIENTS},
    studies.separation: {RATIOS},
}
WITH_NO_EVENTS = {"survival": 1, "incidence": 0}


@cache
def plain_study(name):
    study = studies.plain(TABLE[name].shape)
    TABLE[name].arguments(study)  # which notes the columns in use
    return study


@cache
def plain_outcome(name, care):
    return Explorer(plain_study(name).having(), care).explore(name)


def differences(actual, expected, exempt, rescaled):
    for path, (wanted, rows, columns) in expected.numbers.items():
        if path not in actual.numbers or re.search(exempt, path):
            continue
        got = actual.numbers[path][0]
        if got.shape != wanted.shape:
            yield f"{path} has the shape {got.shape}, not {wanted.shape}"
            continue
        # A change of unit multiplies each number by some power of the factor.
        units = studies.FACTOR ** np.arange(-4.0, 5.0) if rescaled else [1]
        same = [np.isclose(got / unit, wanted, 1e-6, 1e-8 * (unit == 1), equal_nan=True) for unit in units]
        for i, j in np.argwhere(~np.any(same, axis=0)):
            if not re.search(exempt, place := f"{path}[{rows[i]}, {columns[j]}]"):
                yield f"{place} is {got[i, j]:.8g}, not {wanted[i, j]:.8g}"


def faults_of_same_answer(name, kind):
    (care, exempt), (awkward, reference) = SAME_ANSWER[kind], kind(plain_study(name))
    actual = Explorer(awkward, care).explore(name)
    yield from actual.faults
    if kind.__name__ in TABLE[name].refuses:
        yield from ["It should be refused."] * (name not in actual.refusals)
        return
    for path, message in actual.refusals.items():
        is_shown = re.search(r"\.(plot|working)", path)
        if path == name or path not in plain_outcome(name, care if is_shown else NUMBERS).refusals:
            yield f"{path} is refused: {message}"
    is_plain = reference is plain_study(name)
    expected = plain_outcome(name, NUMBERS) if is_plain else Explorer(reference, NUMBERS).explore(name)
    assert name not in expected.refusals
    yield from expected.faults
    yield from differences(actual, expected, exempt, awkward.time_unit != 1)
    if kind is studies.near_ties_and_missing_values and not any(
        "Dropped" in text for text in actual.warnings
    ):
        yield "Rows were dropped without a warning."


def faults_of_lacking(name, kind):
    row, outcome = TABLE[name], Explorer(kind(plain_study(name)), RESULT).explore(name)
    yield from outcome.faults
    refusal = outcome.refusals.get(name)
    if LACKING[kind] & row.needs:
        warned = kind is studies.separation and any("infinit" in text for text in outcome.warnings)
        yield from ["It should be refused."] * (not refusal and not warned)
    elif refusal and LACKING[kind] and kind.__name__ not in row.refuses:
        yield f"It is refused: {refusal}"
    for path, (values, _, columns) in outcome.numbers.items():
        for column, numbers in zip(columns, values.T, strict=True):
            is_share = column == "p_value" or (column in WITH_NO_EVENTS and row.needs != methods.ADDITIVE)
            if is_share and ((numbers < 0) | (numbers > 1 + 1e-12)).any():
                yield f"{path} has a {column} that is no probability"
            if (
                kind is studies.no_events
                and column in WITH_NO_EVENTS
                and set(numbers) != {WITH_NO_EVENTS[column]}
            ):
                yield f"{path} has {column} {numbers} though nobody fails"


@pytest.mark.parametrize("name", TABLE)
@pytest.mark.parametrize("kind", [*SAME_ANSWER, *LACKING], ids=lambda kind: kind.__name__)
def test_a_right_result_or_a_clear_error(name, kind):
    faults = list((faults_of_lacking if kind in LACKING else faults_of_same_answer)(name, kind))
    assert not faults, "\n".join(faults[:10])


def test_the_table_has_every_public_function_and_no_other():
    public = {name for name in kb.__all__ if inspect.isfunction(getattr(kb, name))}
    assert public == {name.split()[0] for name in TABLE} | set(methods.TAKE_NO_DATA)
    for name in methods.TAKE_NO_DATA:
        assert not {"data", "frame", "fit", "fits"} & set(inspect.signature(getattr(kb, name)).parameters)


def faults_of_options(path, function, given, others):
    """Another value for an option changes what comes out, and a senseless one is refused."""
    usual = appearance(function, given)
    for name, option in inspect.signature(function).parameters.items():
        if name == "ax" or option.kind == option.VAR_KEYWORD or isinstance(usual, kb.DataError):
            continue
        is_switch = isinstance(option.default, bool) or name in methods.SWITCHES
        values = [others[name]] if name in others else [not option.default, False] * is_switch
        if option.default is not option.empty and f"{path} {name}" not in methods.WITHOUT_EFFECT:
            if values and all(appearance(function, given | {name: value}) == usual for value in values):
                yield f"{path} ignores {name}="
            if not values and path in TABLE:
                yield f"The table gives no other value for {name}= of {path}"
        is_checked = not is_switch and name not in methods.FREE_TEXT
        if is_checked and not isinstance(appearance(function, given | {name: "senseless"}), kb.DataError):
            yield f"{path} accepts {name}='senseless'"


@pytest.mark.filterwarnings("ignore::kleinbaum.DataWarning", "ignore::kleinbaum.FitWarning")
@pytest.mark.parametrize("name", [name for name in TABLE if " " not in name])
def test_no_option_is_ignored(name):
    study, row, function = plain_study(name).having(), TABLE[name], getattr(kb, name)
    given = row.arguments(study) | row.beside
    faults = list(faults_of_options(name, function, given, methods.OPTIONS | row.options))
    result = function(**given)
    for member in methods_of(result):
        arguments, others = arguments_for(study, result, member), {"level": 0.8, "ci": "plain"}
        faults += faults_of_options(f"{name}.{member}", getattr(result, member), arguments, others)
    assert not faults, "\n".join(faults)
