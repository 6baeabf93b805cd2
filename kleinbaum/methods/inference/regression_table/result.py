"""`regression_table` and its result."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING

import pandas as pd

from kleinbaum._errors import DataError, check_level, check_number, quoted
from kleinbaum.data.columns import check_labels
from kleinbaum.data.interval_data import rows_of
from kleinbaum.display import Block, Tabulated, Working
from kleinbaum.methods.inference.fit import Fit, coefficients_of
from kleinbaum.methods.inference.regression_table import working
from kleinbaum.methods.inference.regression_table.estimate import Model, Ratios, ratios

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["RegressionTable", "regression_table"]


def regression_table(
    fits: Fit | Sequence[Fit] | Mapping[str, Fit | Sequence[Fit]],
    *,
    labels: Mapping[str, str] | None = None,
    per: Mapping[str, float] | None = None,
    level: float = 0.95,
) -> "RegressionTable":
    r"""Set crude and adjusted ratios side by side, with reference rows, subjects and events.

    .. math:: \exp(\hat\beta \pm z \, SE)

    Parameters
    ----------
    fits : mapping, fit, or list of fits
        A heading for each column of ratios, with its fit. Crude ratios come from a list of fits, one for
        each variable. A plain list gives the columns "Model 1", "Model 2" and so on.
    labels : mapping, optional
        A name to print for a column or a term. Levels are named by the data's value labels.
    per : mapping, optional
        For an amount, the increase that its ratio is for, such as ``{"age": 10}``.
    level : float
        The confidence level.

    Returns
    -------
    RegressionTable
        With ``table``, ``plot()`` and ``to_docx(path)``.

    See Also
    --------
    baseline_table : Table 1.
    compare_fits : One term in several models, to judge confounding.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> data = kb.datasets.load("anderson")
    >>> crude = [kb.cox(data, term) for term in ("rx", "logwbc")]
    >>> both = kb.regression_table({"Crude": crude, "Adjusted": kb.cox(data, "rx + logwbc")})
    >>> both.table.query("variable == 'rx'")["ratio"].round(2).tolist()
    [1.0, 4.52, 1.0, 3.65]
    """
    if isinstance(fits, list | tuple):
        fits = {f"Model {place}": fit for place, fit in enumerate(fits, 1)}
    named = fits if isinstance(fits, Mapping) else {"": fits}
    models = {str(name): _models(str(name), given) for name, given in named.items()}
    if not models or len(models) < len(named):
        raise DataError('Give each fit a name of its own, as in {"Crude": fit1, "Adjusted": fit2}.')
    if not isinstance(per, Mapping | None):
        raise DataError('per= gives the increase for each amount, such as {"age": 10}.')
    steps = {name: check_number(f"per[{name!r}]", step, above=0) for name, step in (per or {}).items()}
    record = ratios(models, steps, check_level(level))
    if not record.lines:
        raise DataError("These models have no covariates, so there are no ratios to show.")
    known = [*record.lines, *(name for own in models.values() for model in own for name in model.data.frame)]
    return RegressionTable(record, check_labels(labels, known))


def _models(name: str, given: object) -> list[Model]:
    several = list(given.values()) if isinstance(given, Mapping) else given
    models, what = [], quoted(name) if name else "fits"
    for fit in several if isinstance(several, list | tuple) and several else [several]:
        if not isinstance(fit, Fit):
            raise DataError(f"{what} must be a fit, such as kb.cox(...) returns, not a {type(fit).__name__}.")
        if "ratio" not in fit.summary().table:
            raise DataError(f"The coefficients of {what} are not the logarithms of ratios.")
        models.append(Model(coefficients_of(fit), rows_of(fit.data)))
    if len({model.fit.ratio_name for model in models}) > 1:
        raise DataError(f"The fits under {what} give different kinds of ratio. Give each kind its own name.")
    return models


@dataclass(frozen=True, repr=False, eq=False)
class RegressionTable(Tabulated):
    """Ratios from several models, as a paper prints them.

    Attributes
    ----------
    table : DataFrame
        The numbers, unrounded: a row for each ``model``, ``variable`` and ``level``, with ``subjects, events,
        coef, se, p_value, ratio, lower, upper``. ``kind`` marks a ``"reference"`` level, an ``"infinite"``
        coefficient, and a ``"curve"``, which has only its test.
    """

    _record: Ratios
    _labels: Mapping[str, str]

    @property
    def n(self) -> int:
        """The number of rows in the largest fit."""
        return max(model.fit.n for own in self._record.models.values() for model in own)

    @property
    def table(self) -> pd.DataFrame:
        rows = [
            {"model": name} | asdict(e) for name, own in self._record.entries.items() for e in own.values()
        ]
        return pd.DataFrame(rows).assign(level=pd.Series([row["level"] for row in rows], dtype=object))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """A forest plot: each ratio with its confidence interval, on a log scale."""
        from kleinbaum.methods.inference.regression_table.plot import draw

        return draw(self._record, self._labels, ax)

    def working(self) -> Working:
        """From each coefficient and its standard error to the ratio and its confidence limits."""
        return working.working(self._record, self._labels)

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record, self._labels)
