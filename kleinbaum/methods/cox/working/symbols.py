"""A Cox likelihood's factors in symbols, such as e^β / (2 e^β + 2)."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from kleinbaum._arrays import Flags, Floats
from kleinbaum.display import Markup, label, number, signed_sum

_MOST_TERMS, _MOST_PATTERNS, _MOST_STEPS, _MOST_NAMES = 4, 5, 3, 8
_LARGEST_EXPONENT = 20


def coefficient(j: int, count: int) -> str:
    return r"\beta" if count == 1 else rf"\beta_{{{j + 1}}}"


def _tidy(x: Floats) -> Floats:
    """Covariates without the noise that centring and uncentring leaves on them."""
    size = np.maximum(np.abs(x).max(axis=0), 1e-200)
    unit = 10.0 ** (np.ceil(np.log10(size)) - 11)
    return np.round(x / unit) * unit


def multiplier(x: Floats) -> str:
    """``exp(β'x)`` for these values of the terms."""
    parts = [
        {"1": "", "−1": "−"}.get(shown, shown) + coefficient(j, len(x))
        for j, shown in enumerate(map(number, x))
        if shown != "0"
    ]
    return f"e^{{{signed_sum(parts, _MOST_TERMS + 1)}}}" if parts else "1"


def _times(count: float, power: str, baseline: str) -> str:
    simple = Fraction(count).limit_denominator(12)
    is_fraction = simple.denominator > 1 and abs(simple - count) < 1e-9
    shown = rf"\frac{{{simple.numerator}}}{{{simple.denominator}}}" if is_fraction else number(count)
    return " ".join(part for part in (shown, baseline, power) if part not in ("", "1")) or "1"


def _total(x: Floats, counts: Floats, baseline: str) -> str:
    """The sum of the members' hazards, with those that are alike gathered."""
    patterns, kind = np.unique(x, axis=0, return_inverse=True)
    patterns, totals = patterns[::-1], np.bincount(kind.ravel(), counts)[::-1]
    most = _MOST_PATTERNS if x.shape[1] == 1 else _MOST_PATTERNS - 1
    shown = list(range(len(patterns))) if len(patterns) <= most else [0, None, -1]
    return " + ".join(
        r"\cdots" if i is None else _times(totals[i], multiplier(patterns[i]), baseline) for i in shown
    )


def factor(x: Floats, weights: Floats, fails: Flags, offset: Floats, ties: str, baseline: str = "") -> str:
    """One risk set's factor; with ``baseline``, before the baseline hazard is cancelled."""
    x, m, weight = _tidy(x), int(fails.sum()), weights[fails].sum()
    power = "" if weight == 1 else f"^{{{number(weight)}}}"
    numerator = multiplier(_tidy(np.vstack([x, weights[fails] @ x[fails]]))[-1])
    if np.abs(offset).max() > _LARGEST_EXPONENT:  # what all the offsets have in common cancels
        offset = offset - offset.max()
    known = float(weights[fails] @ offset[fails])
    if abs(known) > _LARGEST_EXPONENT:
        known, numerator = 0.0, f"e^{{{number(known)}}} {numerator}".removesuffix(" 1")
    above = _times(np.exp(known), numerator, baseline and baseline + power)
    weights = weights * np.exp(offset)
    if m == 1 or ties == "breslow":
        total = _total(x, weights, baseline)
        below = f"({total}){power}" if power else total
    elif ties == "marginal":
        return rf"P(\text{{these {m} fail first}})"
    elif ties == "discrete":
        below = rf"\text{{the same, summed over every {m} of the {len(x)}}}"
    elif r"\cdots" in (total := _total(x, weights, baseline)):
        own, each = (
            _total(x[fails], weights[fails], baseline),
            "" if weight == m else f"^{{{number(weight / m)}}}",
        )
        below = rf"\prod_{{k=0}}^{{{m - 1}}} [{total} - \frac{{k}}{{{m}}} ({own})]{each}"
    else:
        each = "" if weight == m else f"^{{{number(weight / m)}}}"
        steps = list(range(m)) if m <= _MOST_STEPS else [0, None, m - 1]
        below = " ".join(
            r"\cdots" if j is None else f"({_total(x, weights * (1 - fails * j / m), baseline)}){each}"
            for j in steps
        )
    return rf"\frac{{{above}}}{{{below}}}"


def some_names(names: Sequence[object]) -> Markup:
    """A few subjects by name, or the first few and a count."""
    if len(names) <= _MOST_NAMES:
        return Markup(", ".join(map(label, names)))
    return Markup(f"{', '.join(map(label, names[:3]))} and {len(names) - 3:,} more")


def exponent(terms: Sequence[str]) -> str:
    """The model's linear predictor, with the terms by name."""
    return signed_sum((rf"{coefficient(j, len(terms))}\,{label(name)}" for j, name in enumerate(terms)), 6)


def at_text(beta: Floats) -> str:
    shown = ", ".join(number(value) for value in beta[:6]) + (r", \ldots" if len(beta) > 6 else "")
    return rf"$\beta = {shown}$" if len(beta) == 1 else rf"$\beta = ({shown})$"


def exp_text(log: float) -> str:
    """A number from its logarithm, even one that floating point cannot hold."""
    return number(np.exp(log)) if abs(log) < 700 else f"exp({number(log)})"
