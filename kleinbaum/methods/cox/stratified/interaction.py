"""Whether the strata of a Cox model share their coefficients."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._arrays import Indices
from kleinbaum._errors import DataError, DataWarning, FitWarning, check_level, listed, warn
from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Tabulated,
    Working,
    fixed,
    label,
    p_equals,
    percent,
    plural,
)
from kleinbaum.methods.core.tail_areas import chi_square_p
from kleinbaum.methods.cox.model import CoxFit
from kleinbaum.methods.cox.stratified import working
from kleinbaum.methods.cox.stratified.dummies import Dummy, factorial, indicators
from kleinbaum.methods.cox.stratified.products import Product, ProductModel
from kleinbaum.methods.cox.stratified.strata import MOST_STRATA, StrataTable
from kleinbaum.methods.inference.coefficients import named_among
from kleinbaum.methods.inference.summary import wald_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["StrataInteraction", "strata_interaction"]

_EVENTS_PER_COEFFICIENT = 5


def strata_interaction(fit: CoxFit, terms: Any = None, *, level: float = 0.95) -> "StrataInteraction":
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

    Warns
    -----
    DataWarning
        If a stratum cannot estimate a coefficient, or has under five events for each one of its own.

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
    chosen = _chosen(fit, terms)
    likelihood = fit.likelihood
    shared = [Product(j, Dummy()) for j in range(len(likelihood._design.names)) if j not in chosen]
    own = [Product(j, dummy) for j in chosen for dummy in indicators(likelihood._groups)]
    model = ProductModel.of(likelihood, own + shared)
    if len(model.likelihood.terms) <= len(fit.coef):
        raise DataError(
            f"Letting {listed(fit.coef.index[chosen])} differ between strata adds nothing to this model: "
            "either only one stratum can estimate it, or the formula already has the products. To test "
            "products of your own, use kb.likelihood_ratio(reduced, full)."
        )
    places = np.where(model.kept, np.cumsum(model.kept) - 1, -1)[: len(own)]
    places[model.aliased[places]] = -1
    separate = model.likelihood.fit(robust=fit.robust)
    result = StrataInteraction(fit, level, chosen, separate, places.reshape(len(chosen), -1))
    for message in result._cautions(repr):
        warn(message)
    return result


def _chosen(fit: CoxFit, terms: Any) -> Indices:
    if not isinstance(fit, CoxFit) or not fit.likelihood.strata:
        raise DataError("This takes a stratified Cox fit, such as kb.cox(data, 'rx', strata='sex') returns.")
    likelihood, count = fit.likelihood, len(fit.likelihood._groups)
    if not 1 < count <= MOST_STRATA:
        raise DataError(
            f"{listed(likelihood.strata)} makes {plural(count, 'stratum', 'strata')}. Comparing their "
            f"coefficients takes from 2 to {MOST_STRATA}."
        )
    size, flags = len(likelihood._design.names), likelihood._chosen(terms)
    if flags[size:].any() and (terms is not None or not size):
        raise DataError(
            f"The varying term {listed(fit.coef.index[size:][flags[size:]])} stays common to the strata. "
            "To free it, put its products with them in varying=, and use kb.likelihood_ratio."
        )
    return np.flatnonzero(flags[:size])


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
    level: float
    _chosen: Indices
    _separate: CoxFit
    # By term and stratum, the coefficient's place in ``_separate``, or -1.
    _places: Indices

    @property
    def n(self) -> int:
        """The number of rows used."""
        return self.reduced.n

    @property
    def terms(self) -> tuple[str, ...]:
        """The coefficients that may differ between strata."""
        return tuple(self.reduced.coef.index[self._chosen])

    @property
    def statistic(self) -> float:
        return max(2 * (self._separate.loglik - self.reduced.loglik), 0.0)

    @property
    def df(self) -> int:
        return len(self._separate.coef) - len(self.reduced.coef)

    @property
    def p_value(self) -> float:
        return float(chi_square_p(self.statistic, self.df))

    @cached_property
    def strata(self) -> StrataTable:
        return StrataTable(self.reduced.data, self.reduced.likelihood._groups)

    @property
    def coef(self) -> pd.DataFrame:
        values = self._estimates["coef"].to_numpy().reshape(self._places.shape).T
        return pd.DataFrame(values, self.strata._groups.index, pd.Index(self.terms, name="term"), copy=True)

    @cached_property
    def table(self) -> pd.DataFrame:
        which, strata = np.divmod(np.arange(self._places.size), self._places.shape[1])
        table = self._estimates.copy()
        table.insert(0, "term", np.array(self.terms, dtype=object)[which])
        return self.strata._groups.labelled(table, strata)

    @cached_property
    def full(self) -> CoxFit:
        likelihood = self.reduced.likelihood
        wanted = [Product(j, Dummy()) for j in range(len(likelihood._design.names))]
        dummies = factorial(likelihood._groups)
        wanted += [Product(j, dummy) for j in self._chosen for dummy in dummies]
        with warnings.catch_warnings():  # this is the model already warned of, in other letters
            for category in (DataWarning, FitWarning):
                warnings.simplefilter("ignore", category)
            return ProductModel.of(likelihood, wanted).likelihood.fit(robust=self.reduced.robust)

    def working(self) -> Working:
        """The strata, both ways of writing the model, each stratum's sums, and the test."""
        return working.two_codings(self)

    def plot(self, ax: "Axes | None" = None, *, term: str | None = None) -> "Axes":
        """One term's hazard ratio (by default the first's) in each stratum, above the common one."""
        from kleinbaum.display import forest, plots

        found = self.terms[:1] if term is None else named_among(self.terms, self.reduced._terms, term)
        if len(found) > 1 or found[0] not in self.terms:
            raise DataError(f"Name one coefficient that differs between strata: {listed(self.terms)}.")
        i, count = self.terms.index(found[0]), self._places.shape[1]
        strata = np.flatnonzero(self._places[i] >= 0)
        common = self.reduced.summary(level=self.level).table.loc[list(found)]
        table = pd.concat([self._estimates.iloc[i * count + strata], common])
        infinite = [*self._infinite[i, strata], self.reduced._optimum.infinite[self._chosen[i]]]
        names = [*map(self.strata._groups.name, strata.tolist()), "common to all"]
        title = f"Hazard ratio for {plots.text(found[0])}, with {percent(self.level)} limits"
        ax = forest.draw(ax, names, table, infinite, title)
        ax.axhline(len(strata) - 0.5, color=plots.PALE, linewidth=1)
        return ax

    @cached_property
    def _estimates(self) -> pd.DataFrame:
        places = self._places.ravel()
        coef, se = (np.append(values, np.nan)[places] for values in (self._separate.coef, self._separate.se))
        return wald_table(pd.Series(coef), pd.Series(se), self.level)

    @property
    def _infinite(self) -> Any:
        return np.append(self._separate._optimum.infinite, False)[self._places]

    def _cautions(self, quote: Any) -> Iterator[str]:
        """What the strata are too thin for, in sentences. ``quote`` protects the user's text."""
        name, events = self.strata._groups.name, self.strata._counts["events"].to_numpy()

        def some(items: list[str]) -> str:
            return "; ".join(items[:3]) + f"; and {len(items) - 3:,} more" * (len(items) > 3)

        if lost := [f"{quote(self.terms[i])} in {quote(name(g))}" for i, g in np.argwhere(self._places < 0)]:
            yield (
                f"The data cannot estimate {some(lost)}. The stratum has no failures, or the term does not "
                "vary by itself there. The degrees of freedom allow for this."
            )
        own = (self._places >= 0).sum(axis=0)
        thin = [g for g in np.argsort(events, kind="stable") if events[g] < _EVENTS_PER_COEFFICIENT * own[g]]
        if thin:
            counts = some([f"{quote(name(g))} has {plural(events[g], 'event')}" for g in thin])
            yield (
                f"With under {_EVENTS_PER_COEFFICIENT} events for each of a stratum's coefficients, its "
                f"estimates are unstable and the test tends to reject too often: {counts}."
            )

    def _blocks(self) -> Iterator[Block]:
        yield Heading("Do the strata share their coefficients?")
        yield working.estimates_table(self)
        yield Paragraph(
            f"Against common coefficients: LR = {fixed(self.statistic, 3)} on {self.df} df, "
            f"{p_equals(self.p_value)}. {self.reduced._caveat()}".strip()
        )
        yield from map(Paragraph, self._cautions(label))
