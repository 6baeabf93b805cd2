"""Heaviside steps, which give a covariate one hazard ratio in each interval of time."""

import keyword
from collections.abc import Callable, Sequence
from itertools import pairwise

from kleinbaum._errors import DataError, check_choice, quoted
from kleinbaum.data.expressions import backticked
from kleinbaum.data.splitting import increasing_times

__all__ = ["heaviside"]


def heaviside(
    column: str, cuts: float | Sequence[float], *, closed: str = "left", main_effect: bool = False
) -> dict[str, str]:
    r"""The products of a column with steps in time, ready for ``varying=`` in `cox`.

    .. math:: X g_k(t), \qquad g_k(t) = 1 \text{ if } t_{k-1} \le t < t_k \text{, and } 0 \text{ otherwise}

    Parameters
    ----------
    column : str
        A numerical column.
    cuts : float or list of float
        The times at which its effect may change.
    closed : {"left", "right"}
        Where a failure exactly at a cut belongs. ``"left"``, as in the book's chapter 6, puts it in the later
        interval. ``"right"`` puts it in the earlier one, as `split`, ``survSplit`` and ``stsplit`` do.
    main_effect : bool
        Whether ``column`` is in the formula too. If not, each interval has a term, whose coefficient is its
        log hazard ratio. If so, the first interval has none, and the others are differences from it, which
        are all 0 under proportional hazards. The two are the same model.

    Returns
    -------
    dict
        Each term's name and expression. Join several with ``|``.

    See Also
    --------
    cox : Takes these terms as ``varying``.
    CoxFit.hazard_ratio_curve : The hazard ratio in each interval.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> kb.heaviside("tx", 250)
    {'tx (t < 250)': 'tx * (t < 250)', 'tx (t ≥ 250)': 'tx * (t >= 250)'}
    >>> kb.cox(kb.datasets.load("gastric"), "", varying=kb.heaviside("tx", 250)).coef.round(3).tolist()
    [-1.511, 0.427]
    """
    if not isinstance(column, str):
        raise DataError(f"heaviside takes the name of one column, not {quoted(column)}.")
    is_left = check_choice("closed", closed, ("left", "right")) == "left"
    edges: list[float | None] = [None, *increasing_times(cuts), None]
    plain = column.isidentifier() and column not in ("t", "np") and not keyword.iskeyword(column)
    terms = {}
    for low, high in list(pairwise(edges))[1 if main_effect else 0 :]:
        condition = interval_text(low, high, is_left, not is_left, repr).replace("≤", "<=").replace("≥", ">=")
        name = f"{column} ({interval_text(low, high, is_left, not is_left)})"
        terms[name] = f"{column if plain else backticked(column)} * ({condition})"
    return terms


def interval_text(
    low: float | None,
    high: float | None,
    has_low: bool,
    has_high: bool,
    show: Callable[[float], str] = "{:.12g}".format,
) -> str:
    """``250 ≤ t < 500``. An end that is None is left open."""
    start, stop = (None if end is None else show(end).removesuffix(".0") for end in (low, high))
    if stop is None:
        return "any t" if start is None else f"t {'≥' if has_low else '>'} {start}"
    before = "" if start is None else f"{start} {'≤' if has_low else '<'} "
    return f"{before}t {'≤' if has_high else '<'} {stop}"
