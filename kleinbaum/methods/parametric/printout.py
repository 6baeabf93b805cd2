"""A parametric fit's printout, laid out like the book's."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError
from kleinbaum.data.interval_data import count_kinds
from kleinbaum.display import Block, Table, fixed, label, number, p_equals, p_text, percent, plural
from kleinbaum.methods.inference.summary import Summary, coefficient_text, ratio_text, wald_table
from kleinbaum.methods.parametric.notation import row_name

if TYPE_CHECKING:
    from kleinbaum.methods.parametric.fit import ParametricFit

RATIOS = {"aft": "Accel. factor", "ph": "Haz. ratio", "po": "Failure OR"}
# The rows that follow from a logged parameter, each with the sign of its exponent.
_DERIVED = {
    "ln_p": {"p": 1, "1/p": -1},
    "ln_gamma": {"gamma": 1, "p": -1},
    "ln_sigma": {"sigma": 1},
    "ln_theta": {"theta": 1},
}


@dataclass(frozen=True, repr=False, eq=False)
class ParametricSummary(Summary):
    """A printout with a second table, ``ancillary``, for the shapes and θ."""

    ancillary: pd.DataFrame = field(default_factory=pd.DataFrame)

    def _blocks(self) -> Iterator[Block]:
        heading, coefficients, *notes = super()._blocks()
        yield from (heading, coefficients)
        shows = (coefficient_text, coefficient_text, lambda z: fixed(z, 2), lambda p: p_text(p, 3))
        rows = [
            [
                row_name(name),
                *(None if np.isnan(v) else show(v) for show, v in zip(shows, values, strict=False)),
                *(None if np.isnan(v) else ratio_text(v) for v in values[4:]),
            ]
            for name, *values in self.ancillary.itertuples()
        ]
        if rows:
            limits = [f"{percent(self.level)} {end}" for end in ("lower", "upper")]
            yield Table.of(["Parameter", "Estimate", "Std. err.", "$z$", "$P$", *limits], rows, left={0})
        yield from notes


def ancillary_table(fit: "ParametricFit", level: float) -> pd.DataFrame:
    count, estimates = len(fit.coef), fit._estimates
    names = list(fit._fitted_likelihood.names[count:])
    errors = np.sqrt(np.diag(estimates.covariance)[count:])
    own = wald_table(
        pd.Series(estimates.values[count:], names), pd.Series(errors, names), level, ratios=False
    )
    rows = {}
    for name, *values in own.itertuples():
        rows[name] = values
        if not any(other.startswith(f"{name}:") for other in names):
            for derived, sign in _DERIVED.get(name, {}).items():
                with np.errstate(all="ignore"):
                    value, *limits = np.exp(sign * np.array([values[0], *values[4:][::sign]]))
                    rows[derived] = [value, value * values[1], np.nan, np.nan, *limits]
    if fit.frailty and not fit.theta:
        rows["theta"] = [0.0, *[np.nan] * 5]
    return pd.DataFrame(list(rows.values()), pd.Index(rows, name="parameter"), own.columns, dtype=float)


def summary(fit: "ParametricFit", level: float) -> ParametricSummary:
    likelihood = fit._likelihood
    has_ratios = fit.metric in RATIOS and not likelihood._shape_design.names
    table = wald_table(fit.coef, fit.se, level, ratios=has_ratios)
    if has_ratios:
        table.loc[table.index[0], ["ratio", "lower", "upper"]] = np.nan
    title = likelihood._title[0].upper() + likelihood._title[1:]
    if fit.frailty:
        sharing = likelihood._clusters and f" shared by {', '.join(map(label, likelihood._clusters.columns))}"
        title += f", with {likelihood._terms.model.law.title} frailty{sharing or ''}"
    ratio_name = RATIOS.get(fit.metric, "")
    return ParametricSummary(title, table, tuple(_notes(fit)), ratio_name, level, ancillary_table(fit, level))


def _notes(fit: "ParametricFit") -> Iterator[str]:
    likelihood, optimum = fit._likelihood, fit._estimates.optimum
    clusters = f" in {plural(len(likelihood._clusters), 'cluster')}" if likelihood._clusters else ""
    weighted = f", weighted by {label(fit.data.weights)}" if fit.data.weights is not None else ""
    at_zero = ", leaving out events at time 0" * bool((likelihood._terms.outcomes.uppers == 0).any())
    yield (
        f"{plural(fit.n, 'row')}{clusters}: {count_kinds(likelihood._kinds)}{weighted}. Log likelihood "
        rf"{fixed(fit.loglik_log_time, 3)} (of $\ln T$, as in Stata and the book{at_zero}), and so AIC "
        f"{fixed(fit.aic, 3)} with {plural(fit._n_parameters, 'parameter')}. That of $T$, as in R, is "
        f"{fixed(fit.loglik, 3)}."
    )
    if not optimum.converged or optimum.infinite.any():
        yield "**No maximum was found, so some of these numbers mean nothing.**"
    if (peak := fit._estimates.higher_peak) is not None:
        yield (
            rf"The likelihood has a second peak, at $\theta = {number(np.exp(peak.estimate[-1]), 3)}$, "
            rf"higher by {fixed(peak.loglik - fit.loglik, 2)}. The data cannot choose between them, so "
            rf"$\theta$ is far "
            "less certain than its interval suggests."
        )
    tests = []
    # A test is left out if the simpler model's own fit went wrong.
    with suppress(DataError):
        test = fit.likelihood_ratio()
        kept = ", keeping those on the shape" * any(":" in name for name in fit.ancillary.index)
        tests.append(
            f"LR test of the covariates{kept}: {fixed(test.statistic, 2)} on {test.df} df, "
            f"{p_equals(test.p_value)}."
        )
    with suppress(DataError):
        test = fit.frailty_test()
        how = "half the chi-square tail" if fit.theta else "the data show no sign of frailty"
        tests.append(
            rf"LR test of $\theta = 0$: {fixed(test.statistic, 2)}, {p_equals(test.p_value)} ({how})."
        )
    if fit.theta and fit.metric in ("ph", "po"):
        whom = "equal frailty" if fit.metric == "ph" else "frailty 1"
        tests.append(f"The ratios compare individuals of {whom}, not populations.")
    if tests:
        yield " ".join(tests)
