"""Supplement 2's figures. The CALGB 8082 data are not public, so only its printouts' arithmetic is redone."""

import math

import kleinbaum as kb
from kleinbaum import datasets
from kleinbaum.book.registry import figures, load
from kleinbaum.methods.core.tail_areas import chi_square_p
from kleinbaum.methods.inference.summary import wald_table

_DEATHS = {2: "z1", 4: "z2", 5: "z3", 8: "z4"}


@figures("s2.smoking")
def _smokers() -> dict[str, float]:
    varying = {"smoke": lambda frame, t: frame[_DEATHS[int(t)]].fillna(0)}
    likelihood = kb.cox_likelihood(load("s2_smoking"), "", varying=varying)
    counts: dict[str, float] = {}
    for time in _DEATHS:
        smoking = likelihood.risk_set(time).covariates["smoke"]
        counts |= {f"t{time}.smokers": smoking.sum(), f"t{time}.nonsmokers": (1 - smoking).sum()}
    return counts


@figures("s2")
def _fit_statistics() -> dict[str, float]:
    return {
        f"calgb_{fit.model}.{name}": value
        for fit in datasets.frame("s2_calgb_fits").itertuples()
        for name, value in {
            "aic": fit.minus2logl + 2 * fit.df,
            "sbc": fit.minus2logl + fit.df * math.log(fit.events),
            "lr.chi2": fit.minus2logl_null - fit.minus2logl,
            "lr.p": chi_square_p(fit.lr_chi2, fit.df),
            "score.p": chi_square_p(fit.score_chi2, fit.df),
        }.items()
    }


@figures("s2")
def _coefficients() -> dict[str, float]:
    printed = datasets.frame("s2_calgb_coefs")
    table = wald_table(printed["coef"], printed["se"])
    columns = {"hr": table["ratio"], "chi2": table["z"] ** 2, "p": chi_square_p(printed["wald_chi2"], 1)}
    return {
        f"calgb_{row.model}.{row.term}.{name}": values[row.Index]
        for row in printed.itertuples()
        for name, values in columns.items()
    }


@figures("s2")
def _tests() -> dict[str, float]:
    scores = datasets.frame("s2_calgb_score_tests").itertuples()
    values = {f"calgb_{row.test}.{row.term}.p": float(chi_square_p(row.chi2, row.df)) for row in scores}
    for row in datasets.frame("s2_calgb_rank_tests").itertuples():
        values[f"calgb_{row.test}.chi2"] = row.statistic**2 / row.variance
        values[f"calgb_{row.test}.sd"] = math.sqrt(row.variance)
    return values


@figures("s2.chisq5")
def _critical_values() -> dict[str, float]:
    from scipy.special import chdtri

    return {"crit05": chdtri(5, 0.05), "crit01": chdtri(5, 0.01)}
