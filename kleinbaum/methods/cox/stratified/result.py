"""The test of interaction with the strata as users meet it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError, check_level, warn
from kleinbaum.display import Block, FromRecord, Tabulated, Working, record_of
from kleinbaum.methods.cox.estimate import warn_of_no_robust_form
from kleinbaum.methods.cox.model import TermNames
from kleinbaum.methods.cox.result import CoxFit, as_fit
from kleinbaum.methods.cox.stratified import working
from kleinbaum.methods.cox.stratified.estimate import Interaction
from kleinbaum.methods.cox.stratified.strata.result import StrataTable

if TYPE_CHECKING:
    from matplotlib.axes import Axes


__all__ = ["StrataInteraction", "strata_interaction"]


def strata_interaction(fit: CoxFit, terms: TermNames = None, *, level: float = 0.95) -> "StrataInteraction":
    r"""Give each stratum its own coefficients, and test the assumption that they are the same.

    .. math:: h_g(t, X) = h_{0g}(t) \exp(\beta_g' X), \qquad H_0: \beta_1 = \cdots = \beta_{k^*}

    The likelihood-ratio statistic has :math:`q (k^* - 1)` degrees of freedom for q coefficients and
    :math:`k^*` strata, less one for each coefficient that a stratum cannot estimate.

    Parameters
    ----------
    fit : CoxFit
        A stratified fit: the no-interaction model.
    terms : str or list of str, optional
        The terms that may differ between strata; by default all of the formula's. The others, and any
        ``varying`` terms, stay common.
    level : float
        The confidence level.

    Returns
    -------
    StrataInteraction
        With ``statistic``, ``df`` and ``p_value``, and each stratum's ``coef``.

    Warns
    -----
    DataWarning
        If a stratum cannot estimate a coefficient, or has under five events for each one of its own.

    See Also
    --------
    strata_table : What each stratum holds.
    likelihood_ratio : Test products of your own.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> fit = kb.cox(kb.datasets.load("anderson"), "logwbc + rx", strata="sex")
    >>> test = kb.strata_interaction(fit)
    >>> round(test.statistic, 2), test.df, round(test.p_value, 3)
    (3.45, 2, 0.178)
    >>> test.coef["rx"].round(3).to_dict(), round(float(test.full.coef["rx:sex"]), 3)
    ({0: 0.267, 1: 1.859}, 1.592)
    """
    check_level(level)
    if not isinstance(fit, CoxFit) or not fit.likelihood.strata:
        raise DataError("This takes a stratified Cox fit, such as kb.cox(data, 'rx', strata='sex') returns.")
    record = Interaction.of(record_of(fit), terms, level)
    warn_of_no_robust_form(fit.data, "the likelihood-ratio test")
    for message in working.cautions(record, repr):
        warn(message)
    return StrataInteraction(fit, record)


@dataclass(frozen=True, repr=False, eq=False)
class StrataInteraction(Tabulated):
    """Each stratum's own coefficients, and the likelihood-ratio test that they are equal.

    Attributes
    ----------
    statistic, df, p_value
        The test.
    coef : DataFrame
        A row for each stratum and a column for each term that may differ; NaN where it cannot be estimated.
    table : DataFrame
        The stratum, then ``term, coef, se, z, p_value, ratio, lower, upper``.
    reduced, full : CoxFit
        The model as given, and with products of the terms and the ``strata.dummies`` added. A product that
        cannot be estimated is left out, so ``full`` says nothing true of a coefficient that is NaN here.
    strata : StrataTable
    """

    reduced: CoxFit
    _record: Interaction

    terms = FromRecord[tuple[str, ...]](doc="The coefficients that may differ between strata.")
    level = FromRecord[float]()
    statistic = FromRecord[float]()
    df = FromRecord[int]()
    p_value = FromRecord[float]()
    coef = FromRecord[pd.DataFrame]()

    @property
    def n(self) -> int:
        """The number of rows used."""
        return self.reduced.n

    @cached_property
    def strata(self) -> StrataTable:
        return StrataTable(self._record.strata)

    @cached_property
    def full(self) -> CoxFit:
        return as_fit(self._record.full)

    @cached_property
    def table(self) -> pd.DataFrame:
        which, strata = np.divmod(np.arange(self._record.places.size), self._record.places.shape[1])
        table = self._record.estimates.copy()
        table.insert(0, "term", np.array(self.terms, dtype=object)[which])
        return self._record.strata.groups.labelled(table, strata)

    def working(self) -> Working:
        """The strata, both ways of writing the model, each stratum's sums, and the test."""
        return working.two_codings(self._record)

    def plot(self, ax: "Axes | None" = None, *, term: str | None = None) -> "Axes":
        """One term's hazard ratio (by default the first's) in each stratum, above the common one."""
        from kleinbaum.methods.cox.stratified.plot import draw_by_stratum

        return draw_by_stratum(self._record, ax, term)

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record)
