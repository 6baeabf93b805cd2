"""The functions that a formula can call, beyond formulaic's own."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, listed, quoted

# One number for a whole column. It is worked out from the data once, and kept for predictions.
SUMMARIES: dict[str, Callable[..., Any]] = {
    "mean": np.mean,
    "median": np.median,
    "sd": lambda values: np.std(values, ddof=1),
}
_BY_VALUE: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("sqrt", "abs", "log2", "minimum", "maximum")},
    "ln": np.log,
    "exp10": lambda power: 10.0**power,  # formulaic's has the base and the power swapped
    "offset": lambda values: values * 1.0,
}
# These give a row the same value whatever rows are beside it, if need be by remembering the data's.
ROW_BY_ROW = {
    *_BY_VALUE,
    "log",
    "log10",
    "exp",
    "exp2",
    "I",
    "C",
    "center",
    "scale",
    "poly",
    "bs",
    "cr",
    "ns",
}


@cache
def functions() -> dict[str, Callable[..., Any]]:
    from formulaic.utils.stateful_transforms import stateful_transform

    return {**_BY_VALUE, **SUMMARIES, "ns": stateful_transform(_ns)}


@cache
def function_names() -> frozenset[str]:
    from formulaic.transforms import TRANSFORMS

    python = (
        "len",
        "min",
        "max",
        "sum",
        "round",
        "float",
        "int",
        "bool",
        "str",
        "list",
        "range",
        "sorted",
        "pow",
    )
    return frozenset({*TRANSFORMS, *functions(), *python})


def _ns(
    x: ArrayLike,
    df: int | None = None,
    knots: Sequence[float] | None = None,
    bounds: Sequence[float] | None = None,
    _state: Any = None,
) -> dict[int, Floats]:
    """``ns(x, df=3)`` in a formula. The knots are chosen on the data, and kept for predictions."""
    values = np.asarray(x, dtype=float)
    if not np.isfinite(values).all():
        raise DataError("ns(...) needs a finite number in every row.")
    if "knots" not in _state:
        _state["knots"] = spline_knots(values, df, knots, bounds)
    return dict(enumerate(natural_spline(values, _state["knots"]).T, 1))


def spline_knots(
    x: Floats, df: int | None, knots: Sequence[float] | None, bounds: Sequence[float] | None
) -> Floats:
    """The two boundary knots, with the inner ones between: by default at equally spaced quantiles."""
    low, high = (x.min(), x.max()) if bounds is None else sorted(bounds)
    if knots is not None:
        inner = np.sort(np.atleast_1d(np.asarray(knots, dtype=float)))
        if df not in (None, len(inner) + 1):
            raise DataError(
                f"In ns(...), these knots make df={len(inner) + 1}. Give knots= or df=, not both."
            )
    elif df is None or df != int(df) or not 1 <= df < len(np.unique(x)):
        raise DataError(
            f"In ns(...), df={quoted(df)} must be a whole number from 1 to one less than the number of "
            f"distinct values ({len(np.unique(x))}), as in ns(age, df=3)."
        )
    else:
        inner = np.quantile(x[(low <= x) & (x <= high)], np.arange(1, df) / df)
    if not (low < high and ((low < inner) & (inner < high)).all()):
        raise DataError(
            f"In ns(...), the inner knots ({listed(inner)}) must lie strictly between {low:g} and {high:g}. "
            "Where many values are the same, lower df= or give knots=."
        )
    return np.concatenate([[low], inner, [high]])


def natural_spline(x: Floats, knots: Floats) -> Floats:
    """The basis of R's ``splines::ns``: cubic between the boundary knots, and linear beyond them.

    Of the cubic B-splines less the first, it keeps the combinations whose second derivative is 0 at both
    boundary knots. The last columns of the constraints' QR decomposition span those.
    """
    from scipy.interpolate import BSpline

    ends = knots[[0, -1]]
    splines = BSpline(np.pad(knots, 3, mode="edge"), np.eye(len(knots) + 2)[:, 1:], 3)
    inside = np.clip(x, *ends)
    basis = splines(inside) + (x - inside)[:, None] * splines(inside, 1)
    return basis @ np.linalg.qr(splines(ends, 2).T, mode="complete")[0][:, 2:]
