"""Chapter 7's figures. A model gives all its numbers, under the book's names for its terms."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import kleinbaum as kb
from kleinbaum.book.registry import figures, load

_RENAMED = {"Intercept": "cons", "disdur": "dd", "ln_p:trt": "ln_p_trt"}
_RATIOS = {"aft": "af", "ph": "hr", "po": "failure_or"}


def _remission(**options: Any) -> kb.ParametricFit:
    return kb.parametric(load("anderson").assign(trt="1 - rx"), "trt", **options)


def _veterans(**options: Any) -> kb.ParametricFit:
    return kb.parametric(load("vets"), "tx + perf + disdur + age + priortx", **options)


def _clinics(**options: Any) -> kb.ParametricFit:
    return kb.parametric(load("addicts"), "clinic + prison * dose", **options)


def _printout(fit: kb.ParametricFit) -> dict[str, float]:
    found = {"loglik": fit.loglik_log_time, "aic": fit.aic, "lr_chi2": fit.likelihood_ratio().statistic}
    ratio = _RATIOS[fit.metric]
    columns = {"ratio": ratio, "lower": f"{ratio}_lower", "upper": f"{ratio}_upper"}
    for table in (fit.to_frame().rename(columns=columns), fit.ancillary):
        for term, row in table.rename(index=_RENAMED).iterrows():
            found |= {term: row["coef"]} | {f"{term}.{column}": value for column, value in row.items()}
    return found


def _plain(fit: Callable[..., kb.ParametricFit], **options: Any) -> dict[str, float]:
    return _printout(fit(**options))


for _name, _compute in {
    "anderson_weibull_ph": partial(_plain, _remission, metric="ph"),
    "anderson_weibull_aft": partial(_plain, _remission),
    "vets_weibull_ph": partial(_plain, _veterans, metric="ph"),
    "vets_frailty_aft": partial(_plain, _veterans, frailty="gamma"),
    "vets_lognormal": partial(_plain, _veterans, dist="lognormal"),
    "vets_gengamma": partial(_plain, _veterans, dist="generalized-gamma"),
    "addicts_weibull_ph": partial(_plain, _clinics, metric="ph"),
    "addicts_frailty_aft": partial(_plain, _clinics, frailty="gamma"),
}.items():
    figures(f"ch07.{_name}")(_compute)


@figures("ch07.anderson_exp_ph")
def _constant_hazards() -> dict[str, float]:
    fit = _remission(dist="exponential", metric="ph")
    return _printout(fit) | {f"hazard_trt{trt}": fit.hazard({"trt": trt}).at(1) for trt in (0, 1)}


@figures("ch07.anderson_exp_aft")
def _quartiles() -> dict[str, float]:
    fit, shares = _remission(dist="exponential"), {"time_s25": 0.25, "median": 0.5, "time_s75": 0.75}
    return _printout(fit) | {
        f"{name}_trt{trt}": fit.distribution({"trt": trt}).time_to(q)
        for name, q in shares.items()
        for trt in (0, 1)
    }


@figures("ch07.anderson_loglogistic")
def _white_cells() -> dict[str, float]:
    # The book's two categories leave out the 11 children with a low count.
    data = load("anderson").subset("logwbc > 2.3").assign(wbccat="1 + (logwbc > 3)")
    fit = kb.parametric(data, "wbccat", "loglogistic")
    odds = fit.odds_ratio({"wbccat": 2}, {"wbccat": 1})
    return _printout(fit) | {"wbccat.po_coef": math.log(odds.estimate), "wbccat.failure_or": odds.estimate}


@figures("ch07.vets_frailty_ph")
def _frailty() -> dict[str, float]:
    fit = _veterans(metric="ph", frailty="gamma")
    return _printout(fit) | {
        "theta.lr_chi2": fit.frailty_test().statistic,
        "loglik_aic_table": fit.loglik_log_time,
    }


@figures("ch07.vets_loglogistic")
def _odds_ratios() -> dict[str, float]:
    fit, test, standard = _veterans(dist="loglogistic"), {"tx": 2}, {"tx": 1}
    return _printout(fit) | {
        "tx.failure_or": fit.odds_ratio(test, standard).estimate,
        "tx.survival_or": fit.odds_ratio(standard, test).estimate,
    }


@figures("ch07.anderson_ancillary")
def _two_shapes() -> dict[str, float]:
    fit = _remission(metric="ph", ancillary="trt")
    return _printout(fit) | {
        f"hr_week{t}": fit.hazard_ratio({"trt": 0}, {"trt": 1}, t).estimate for t in (10, 20)
    }


@figures("ch07.addicts_weibull_aft")
def _median_stays() -> dict[str, float]:
    fit = _clinics()
    return _printout(fit) | {
        f"median_clinic{clinic}": fit.distribution({"clinic": clinic, "prison": 1, "dose": 50}).median
        for clinic in (1, 2)
    }
