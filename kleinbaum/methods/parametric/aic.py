"""Choosing among parametric models by Akaike's information criterion."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations

import pandas as pd

from kleinbaum._errors import DataError
from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Step,
    Table,
    Tabulated,
    Working,
    bracketed,
    fixed,
    p_text,
    record_of,
)
from kleinbaum.methods.inference.fit import coefficients_of
from kleinbaum.methods.inference.likelihood_ratio import LikelihoodRatioTest, likelihood_ratio
from kleinbaum.methods.parametric.checks import refuse_different_outcomes
from kleinbaum.methods.parametric.likelihood.estimate import Likelihood
from kleinbaum.methods.parametric.result import ParametricFit

__all__ = ["AicTable", "aic_table"]


def aic_table(fits: Sequence[ParametricFit] | Mapping[str, ParametricFit]) -> "AicTable":
    """Rank parametric fits to the same rows by AIC = −2 ln L + 2k, smallest first.

    As in the book, ln L is that of ln T, and k counts the intercept, the shapes and θ. R's ``AIC`` uses the
    log likelihood of T, which moves every model's value by the same amount.

    Parameters
    ----------
    fits : list of fits, or a mapping from names to fits

    Returns
    -------
    AicTable

    See Also
    --------
    likelihood_ratio : A test, for nested models.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> data = kb.datasets.load("anderson")
    >>> kb.aic_table([kb.parametric(data, "rx", dist) for dist in ("exponential", "weibull")]).best
    'Weibull'
    """
    listed = list(fits.values() if isinstance(fits, Mapping) else fits if isinstance(fits, Sequence) else [])
    if not listed or not all(isinstance(fit, ParametricFit) for fit in listed):
        raise DataError(
            "aic_table takes a list of fits from kb.parametric. A Cox model's partial likelihood is not on "
            "their scale."
        )
    for fit in listed[1:]:
        refuse_different_outcomes(record_of(listed[0]), record_of(fit))
    names = (
        list(map(str, fits))
        if isinstance(fits, Mapping)
        else [_name(record_of(fit).likelihood) for fit in listed]
    )
    names = [f"{name} ({i})" if names.count(name) > 1 else name for i, name in enumerate(names, 1)]
    return AicTable(dict(sorted(zip(names, listed, strict=True), key=lambda pair: pair[1].aic)))


def _name(likelihood: Likelihood) -> str:
    model = likelihood.terms.model
    frailty = f" + {model.law.title} frailty" if model.frailty else ""
    return model.family.title + frailty + (", varying shape" if likelihood.shape_design.names else "")


@dataclass(frozen=True, repr=False, eq=False)
class AicTable(Tabulated):
    """Models in order of AIC.

    Attributes
    ----------
    table : DataFrame
        By model: ``k``, ``loglik_log_time``, ``aic`` and its ``gap`` to the smallest.
    best : str
        The name of the model with the smallest AIC.
    """

    _fits: Mapping[str, ParametricFit]

    @property
    def best(self) -> str:
        return next(iter(self._fits))

    @property
    def n(self) -> int:
        """The number of rows that were fitted."""
        return self._fits[self.best].n

    @property
    def table(self) -> pd.DataFrame:
        least = self._fits[self.best].aic
        rows = [
            [coefficients_of(fit).n_parameters, fit.loglik_log_time, fit.aic, fit.aic - least]
            for fit in self._fits.values()
        ]
        return pd.DataFrame(rows, pd.Index(self._fits, name="model"), ["k", "loglik_log_time", "aic", "gap"])

    def _nested(self) -> Iterator[tuple[str, str, LikelihoodRatioTest]]:
        for small, large in permutations(self._fits, 2):
            try:
                yield small, large, likelihood_ratio(self._fits[small], self._fits[large])
            except DataError:
                continue

    def working(self) -> Working:
        """Each AIC, and the likelihood-ratio test of each pair in which one model contains the other."""
        sums = [
            [name, k, f"−2 × {bracketed(fixed(loglik))} + 2 × {k}", fixed(aic, 2), fixed(gap, 2)]
            for name, k, loglik, aic, gap in self.table.itertuples()
        ]
        pairs = [
            [a, b, fixed(test.statistic, 2), test.df, p_text(test.p_value)] for a, b, test in self._nested()
        ]
        steps = [
            Step(
                "Charge each model for its parameters",
                "More parameters can only improve the fit, so each costs 2. The count $k$ includes the "
                r"intercept, every shape parameter and $\theta$.",
                r"\text{AIC} = -2 \ln L + 2k",
                table=Table.of(["model", "$k$", "sum", "AIC", "gap"], sums, left={0}),
            ),
            Step(
                "Test the nested pairs",
                "A likelihood-ratio test needs one model to be nested in the other. "
                + ("For all other pairs there is only the AIC." if pairs else "No pair here is."),
                table=Table.of(["model", "nested in", "LR", "df", "$P$"], pairs, left={0, 1})
                if pairs
                else None,
            ),
        ]
        return Working("Comparing models", steps)

    def _blocks(self) -> Iterator[Block]:
        rows = [[name, k, *(fixed(value, 3) for value in rest)] for name, k, *rest in self.table.itertuples()]
        yield Heading("Models in order of AIC")
        yield Table.of(["Model", "$k$", r"$\ln L$", "AIC", "Gap to the best"], rows, left={0})
        yield Paragraph(r"Smaller is better; a gap under about 2 says little. $\ln L$ is that of $\ln T$.")
