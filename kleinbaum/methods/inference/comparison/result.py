"""`compare_fits` and its result."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from kleinbaum._errors import DataError, check_choice, check_level, listed, quoted
from kleinbaum.display import Block, FromRecord, Page, Tabulated, Working, record_of
from kleinbaum.methods.inference.comparison import working
from kleinbaum.methods.inference.comparison.estimate import Effects
from kleinbaum.methods.inference.contrast.result import Contrast, title_of
from kleinbaum.methods.inference.fit import Fit, coefficients_of
from kleinbaum.methods.inference.side_by_side import attributed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["FitComparison", "compare_fits"]


def compare_fits(
    fits: Mapping[str, Fit | Contrast],
    term: str | None = None,
    *,
    standard: str | None = None,
    level: float = 0.95,
) -> "FitComparison":
    r"""Set one term's ratio in several models side by side.

    Confounding is judged by how far a ratio lies from that of the best-adjusted model, and precision by the
    width of its interval. Neither is a test: for that, see `likelihood_ratio`.

    .. math:: \text{change} = \widehat{HR} / \widehat{HR}_{\text{standard}} - 1

    Parameters
    ----------
    fits : mapping
        A name for each fit. In place of a fit, give one of its ratios, such as ``fit.hazard_ratio(a, b)``,
        where the effect is not a single coefficient or goes by another name.
    term : str, optional
        The coefficient to compare; by default, the first of the first fit.
    standard : str, optional
        The name of the model from which change is measured: the book's "gold standard".
    level : float
        The confidence level.

    Returns
    -------
    FitComparison
        With ``table``, ``summary()`` and ``plot()``.

    See Also
    --------
    likelihood_ratio : A test of one model against a larger one.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> data = kb.datasets.load("anderson")
    >>> fits = {"crude": kb.cox(data, "rx"), "adjusted": kb.cox(data, "rx + logwbc")}
    >>> kb.compare_fits(fits, standard="adjusted").table[["ratio", "width", "change"]].round(3).to_numpy()
    array([[4.523, 8.067, 0.24 ],
           [3.648, 6.748, 0.   ]])
    """
    if not isinstance(fits, Mapping) or not fits:
        raise DataError('compare_fits takes a name for each fit, as in {"crude": fit1, "adjusted": fit2}.')
    given = {str(name): fit for name, fit in fits.items()}
    if len(given) < len(fits):
        raise DataError(f"Two of the names {listed(fits)} read the same. Give each fit its own.")
    for name, each in given.items():
        _check_has_ratio(name, each)
    whole = [each for each in given.values() if isinstance(each, Fit)]
    if term is None and whole:
        term = next((name for fit in whole for name in fit.coef.index if name != "Intercept"), None)
    effects = {name: _effect(name, each, term) for name, each in given.items()}
    standard = None if standard is None else check_choice("standard", str(standard), effects)
    sums = {name: record_of(effect) for name, effect in effects.items()}
    kinds = {
        name: sums[name].fit.ratio_name if sums[name].sides is None else _kind(effect)
        for name, effect in effects.items()
    }
    shared = term if len(whole) == len(given) else None
    return FitComparison(Effects(sums, kinds, shared, standard, check_level(level)))


def _kind(ratio: Contrast) -> str:
    title = title_of(ratio)
    return title.replace("Hazard", "Haz.") if title.endswith("ratio") else record_of(ratio).fit.ratio_name


def _check_has_ratio(name: str, each: object) -> None:
    if isinstance(each, Contrast):
        if len(record_of(each).names) > 1 or not record_of(each).exponentiate:
            raise DataError(f"{name!r} must be a single ratio, such as fit.hazard_ratio(a, b) for one pair.")
    elif not isinstance(each, Fit):
        raise DataError(f"{name!r} must be a fit, such as kb.cox(...) returns, not a {type(each).__name__}.")
    elif "ratio" not in each.summary().table:
        raise DataError(f"The coefficients of {name!r} are not the logarithms of ratios.")


def _effect(name: str, each: Fit | Contrast, term: str | None) -> Contrast:
    if isinstance(each, Contrast):
        return each
    found = attributed(quoted(name), lambda: coefficients_of(each).named(term))
    if len(found) > 1:
        raise DataError(f"{term!r} has several coefficients. Name one of {listed(found)} as term=.")
    return each.contrast(found[0], exponentiate=True)


@dataclass(frozen=True, repr=False, eq=False)
class FitComparison(Tabulated):
    """One effect in several models.

    Attributes
    ----------
    table : DataFrame
        By model: ``coef, se, z, p_value, ratio, lower, upper``, the ``width`` from lower to upper, the rows
        ``n``, and with a ``standard``, the ``change`` from its ratio as a proportion.
    """

    _record: Effects

    term = FromRecord[str | None]()
    standard = FromRecord[str | None]()
    level = FromRecord[float]()

    @property
    def n(self) -> int:
        """The number of rows in the largest fit."""
        return int(self._record.table["n"].max())

    @property
    def table(self) -> pd.DataFrame:
        return self._record.table.copy()

    def summary(self, *, level: float | None = None) -> Page:
        """Every coefficient of every model in one printout, with the log likelihoods.

        ``level`` is the confidence level; by default, the comparison's own.
        """
        return working.summary(self._record, self.level if level is None else check_level(level))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Each model's ratio with its confidence limits, on a log scale."""
        from kleinbaum.methods.inference.comparison.plot import draw

        return draw(self._record, ax)

    def working(self) -> Working:
        """Each ratio, its change from the standard, and the width of its interval."""
        return working.working(self._record)

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record)
