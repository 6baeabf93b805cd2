"""A parametric fit's printout, laid out like the book's."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from kleinbaum._errors import opening
from kleinbaum.data.interval_data import count_kinds
from kleinbaum.display import Block, Table, fixed, label, limit_headers, number, p_equals, p_text, plural
from kleinbaum.methods.core.sandwich import clusters_of
from kleinbaum.methods.inference.model_tests.estimate import ChiSquare
from kleinbaum.methods.inference.summary import Summary, coefficient_text, ratio_text, wald_table
from kleinbaum.methods.parametric.estimate import ParametricEstimate
from kleinbaum.methods.parametric.notation import model_title, row_name
from kleinbaum.methods.parametric.offsets import offset_terms

RATIOS = {"aft": "Accel. factor", "ph": "Haz. ratio", "po": "Failure OR"}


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
            limits = limit_headers(self.level)
            yield Table.of(["Parameter", "Estimate", "Std. err.", "$z$", "$P$", *limits], rows, left={0})
        yield from notes


def summary(
    fit: ParametricEstimate, level: float, covariates: ChiSquare | None, frailty: ChiSquare | None
) -> ParametricSummary:
    """The last two arguments are the likelihood-ratio tests of those parts, where there are any."""
    likelihood, own = fit.likelihood, slice(fit.count)
    has_ratios = fit.model.metric in RATIOS and not likelihood.shape_design.names
    coef = pd.Series(fit.estimates.values[own], pd.Index(likelihood.names[own], name="term", dtype=object))
    table = wald_table(coef, fit.se[own], level, ratios=has_ratios)
    if has_ratios:
        table.loc[table.index[0], ["ratio", "lower", "upper"]] = np.nan
    if fit.robust:
        table.insert(1, "model_se", fit.model_se[own])
    title = opening(model_title(likelihood))
    if fit.frailty:
        title += f", with {likelihood.terms.model.law.title} frailty"
    if likelihood.clusters:
        title += f" shared by {', '.join(map(label, likelihood.clusters.columns))}"
    notes = (*_notes(fit), " ".join(_tests(fit, covariates, frailty)))
    return ParametricSummary(
        title,
        table,
        tuple(filter(None, notes)),
        RATIOS.get(fit.model.metric, ""),
        level,
        fit.ancillary(level),
    )


def _notes(fit: ParametricEstimate) -> Iterator[str]:
    likelihood, optimum, outcomes = fit.likelihood, fit.estimates.optimum, fit.likelihood.terms.outcomes
    clusters = f" in {plural(len(likelihood.clusters), 'cluster')}" if likelihood.clusters else ""
    weighted = f", weighted by {label(fit.rows.weights)}" if fit.rows.weights is not None else ""
    at_zero = ", leaving out events at time 0" if (outcomes.exact & (outcomes.uppers == 0)).any() else ""
    yield (
        f"{plural(fit.rows.n, 'row')}{clusters}: {count_kinds(likelihood.kinds)}{weighted}. Log likelihood "
        rf"{fixed(fit.loglik_log_time, 3)} (of $\ln T$, as in Stata and the book{at_zero}), and so AIC "
        f"{fixed(fit.aic, 3)} with {plural(len(likelihood.names), 'parameter')}. That of $T$, as in R, is "
        f"{fixed(fit.loglik, 3)}."
    )
    if offsets := offset_terms(likelihood.design):
        yield f"The model includes {label(' + '.join(offsets))}, with a coefficient fixed at 1."
    if fit.robust:
        _, count, column = clusters_of(fit.rows)
        factor = ", times G/(G − 1)" if fit.robust == "stata" else ""
        yield (
            f"Standard errors and confidence intervals use the robust variance{factor}, clustered on "
            f"{'rows' if column is None else label(column)} ({plural(count, 'cluster')}). Likelihood-ratio "
            "tests do not: use `.wald_test()`."
        )
    if not optimum.converged or optimum.infinite.any():
        yield "**No maximum was found, so some of these numbers mean nothing.**"
    if (peak := fit.estimates.higher_peak) is not None:
        yield (
            rf"The likelihood has a second maximum, at $\theta = {number(np.exp(peak.estimate[-1]), 3)}$, "
            rf"higher by {fixed(peak.loglik - fit.loglik, 2)}. The data cannot choose between them, so "
            rf"$\theta$ is far less certain than its confidence interval suggests."
        )


def _tests(fit: ParametricEstimate, covariates: ChiSquare | None, frailty: ChiSquare | None) -> Iterator[str]:
    if covariates is not None:
        kept = ", keeping those on the shape" if fit.likelihood.shape_design.names else ""
        yield (
            f"LR test of the covariates{kept}: {fixed(covariates.statistic, 2)} on {covariates.df} df, "
            f"{p_equals(covariates.p_value)}."
        )
    if frailty is not None:
        how = "half the chi-square tail" if fit.theta else "the data show no sign of frailty"
        yield rf"LR test of $\theta = 0$: {fixed(frailty.statistic, 2)}, {p_equals(frailty.p_value)} ({how})."
    if fit.theta and fit.model.metric in ("ph", "po"):
        whom = "equal frailty" if fit.model.metric == "ph" else "frailty 1"
        yield f"The ratios are conditional, for individuals of {whom}, and not marginal."
