"""Tests and intervals from published coefficients, where the data are not to be had."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError, check_level, check_number, quoted
from kleinbaum.data.columns import as_list
from kleinbaum.display import (
    Block,
    Heading,
    Step,
    Tabulated,
    Working,
    bracketed,
    fixed,
    label,
    number,
    p_equals,
    percent,
)
from kleinbaum.methods.inference.contrast.working import interval_step
from kleinbaum.methods.inference.summary import ratio_table, wald_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["Published", "from_printout"]


def from_printout(estimates: Mapping[Any, tuple[float, float]], *, level: float = 0.95) -> "Published":
    r"""Find the Wald test, the hazard ratio and its CIs from a coefficient and its standard error.

    .. math:: \chi^2 = (\hat\beta / SE)^2, \qquad \exp(\hat\beta \pm z\, SE)

    Parameters
    ----------
    estimates : mapping
        A name for each ``(coefficient, standard error)``. They need not come from one model.
    level : float
        The confidence level.

    Returns
    -------
    Published
        With ``table`` and ``plot()``.

    See Also
    --------
    compare_fits : The same table from fits of your own.

    Examples
    --------
    >>> from_printout({"drug": (-0.9551, 0.4434)}).table[["p_value", "ratio", "upper"]].round(3).to_numpy()
    array([[0.031, 0.385, 0.918]])
    """
    if not isinstance(estimates, Mapping) or not estimates:
        raise DataError('Give a coefficient and its standard error by name, as in {"rx": (1.29, 0.42)}.')
    coef, se = {}, {}
    for name, given in estimates.items():
        if len(pair := as_list(given)) != 2:
            raise DataError(f"{quoted(name)} needs two numbers: a coefficient and its standard error.")
        coef[str(name)] = check_number(f"the coefficient of {name}", pair[0])
        se[str(name)] = check_number(f"the standard error of {name}", pair[1], above=0)
    return Published(
        wald_table(pd.Series(coef), pd.Series(se), check_level(level)).rename_axis("term"), level
    )


@dataclass(frozen=True, repr=False, eq=False)
class Published(Tabulated):
    """Published estimates. ``table`` has ``coef, se, z, p_value, ratio, lower, upper`` for each."""

    table: pd.DataFrame
    level: float

    def working(self) -> Working:
        """For each estimate, its test and then its confidence limits."""
        steps = []
        for row in self.table.itertuples():
            quotient = rf"\left(\frac{{{number(row.coef)}}}{{{bracketed(number(row.se))}}}\right)^2"
            test = Step(
                f"Test the coefficient: {label(row.Index)}",
                "If it is really 0, this is close to chi-square on 1 degree of freedom.",
                r"\chi^2 = (\hat\beta / \text{SE})^2",
                rf"\chi^2 = {quotient} = {fixed(row.z**2, 3)}, \qquad {p_equals(row.p_value)}",
            )
            steps += [test, interval_step(row.coef, row.se, self.level, r"\text{HR}", r"\hat\beta")]
        return Working("From a printout", steps)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Each hazard ratio with its confidence limits, on a log scale."""
        from kleinbaum.display import forest

        title = f"Hazard ratio, with {percent(self.level)} CI"
        return forest.draw(ax, list(self.table.index), self.table, np.zeros(len(self.table), bool), title)

    def _blocks(self) -> Iterator[Block]:
        yield Heading("From a printout")
        yield ratio_table({"Estimate": list(self.table.index)}, self.table, level=self.level)
