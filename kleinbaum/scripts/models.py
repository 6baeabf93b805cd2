"""Drafts for the regression models."""

import numpy as np

from kleinbaum.data import SurvivalData
from kleinbaum.data.interval_data import IntervalData
from kleinbaum.methods.competing_risks.fine_gray.estimate import FineGrayEstimate
from kleinbaum.methods.core.sandwich import clusters_of
from kleinbaum.methods.cox.estimate import CoxEstimate
from kleinbaum.methods.parametric.estimate import ParametricEstimate
from kleinbaum.scripts.draft import Draft, is_late, is_weighted
from kleinbaum.scripts.expressions import Translation

# Each family in R's survreg, Stata's streg and SAS's LIFEREG.
_FAMILIES = {
    "exponential": {"r": "exponential", "stata": "exponential", "sas": "exponential"},
    "weibull": {"r": "weibull", "stata": "weibull", "sas": "weibull"},
    "loglogistic": {"r": "loglogistic", "stata": "loglogistic", "sas": "llogistic"},
    "lognormal": {"r": "lognormal", "stata": "lognormal", "sas": "lnormal"},
    "gompertz": {"stata": "gompertz"},
    "generalized-gamma": {"stata": "ggamma", "sas": "gamma"},
    "normal": {"r": "gaussian", "stata": "normal", "sas": "normal"},
    "logistic": {"r": "logistic", "sas": "logistic"},
}
_AFT_ONLY = {"r": "survreg", "sas": "PROC LIFEREG"}


def _variance(draft: Draft, data: SurvivalData, robust: bool | str) -> None:
    draft.set(cluster=draft.sheet.clusters(data) if robust else None)
    draft.set(corrected=robust == "stata", clusters=clusters_of(data).size)


def cox(draft: Draft, fit: CoxEstimate) -> None:
    data, model, sheet = fit.data, fit.model, draft.sheet
    draft.refuse(model.ties == "marginal", 'ties="marginal"', r="coxph")
    draft.refuse(model.ties == "efron" and is_weighted(data), 'weights with ties="efron"', stata="stcox")
    draft.refuse(fit.robust == "stata", 'robust="stata"', sas="PROC PHREG")
    draft.follow_up(data)
    names, time = draft.terms(model.design), "_t" if draft.software == "stata" else str(draft.known["time"])
    varying = {}
    for term in model.engine.varying:
        code = Translation(term, data.frame, sheet, draft.software, time).code
        varying[name := sheet.name(term.name)] = code
        sheet.notes.append(f"{name}, made below: {term.name} = {term.recipe}")
    _variance(draft, data, fit.robust)
    draft.set(terms=[*names, *varying], varying=varying, ties=model.ties, strata=sheet.groups(model.strata))
    draft.coefficients([*names, *varying], fit.beta, fit.se.to_numpy())
    draft.remarks.append(f"Log likelihood: {fit.loglik:.7g}")


def parametric(draft: Draft, fit: ParametricEstimate) -> None:
    likelihood, rows, model, sheet = fit.likelihood, fit.rows, fit.model, draft.sheet
    _refuse_parametric(draft, fit)
    outcomes = likelihood.terms.outcomes
    if isinstance(likelihood.data, IntervalData) or (model.dist, draft.software) == ("normal", "stata"):
        is_open = np.isinf(outcomes.lowers) | ((outcomes.lowers == 0) & (not model.family.additive))
        lowers, uppers = np.where(is_open, np.nan, outcomes.lowers), outcomes.uppers
        draft.set(lower=sheet.add("lower", lowers, "the event is after this time; empty if left-censored"))
        uppers = np.where(np.isinf(uppers), np.nan, uppers)
        draft.set(upper=sheet.add("upper", uppers, "and by this one; empty if right-censored"))
        draft.weights(rows)
    else:
        draft.follow_up(rows)
    names, on_shape = draft.terms(likelihood.design), likelihood.shape_design
    _variance(draft, rows, fit.robust)
    draft.set(
        dist=_FAMILIES[model.dist][draft.software],
        metric=model.metric,
        frailty=fit.frailty,
        ancillary=[
            sheet.covariate(*column) for column in zip(on_shape.names, on_shape.matrix.T, strict=True)
        ],
        shared=None if likelihood.clusters is None else sheet.groups(likelihood.clusters),
        never_at_risk=not model.family.additive and not rows.times.all(),
    )
    if likelihood.clusters is not None and is_late(rows):
        draft.set(subject=sheet.add(rows.id, rows.subject_codes + 1, "the subjects, numbered"))
    draft.coefficients(["Intercept", *names], fit.estimates.values[: fit.count], fit.se[: fit.count])
    others = fit.ancillary(0.95)
    draft.remarks += [f"{name}: {row['coef']:.7g} (SE {row['se']:.7g})" for name, row in others.iterrows()]
    of_time = draft.software == "r" or model.family.additive
    draft.remarks.append(f"Log likelihood: {fit.loglik if of_time else fit.loglik_log_time:.7g}")


def _refuse_parametric(draft: Draft, fit: ParametricEstimate) -> None:
    likelihood, rows, model = fit.likelihood, fit.rows, fit.model
    if draft.software not in _FAMILIES[model.dist]:
        draft.refuse(True, f"the {model.family.title} distribution", stata="streg", **_AFT_ONLY)
    draft.refuse(fit.frailty, "a frailty", **_AFT_ONLY)
    draft.refuse(likelihood.shape_design.names, "covariates on the shape (ancillary=)", **_AFT_ONLY)
    draft.refuse(is_late(rows), "delayed entry", **_AFT_ONLY)
    draft.refuse(fit.robust, "a robust variance", sas="PROC LIFEREG")
    tied, form = likelihood.tied_to_form, model.metric.upper()
    draft.refuse(tied and form in ("PH", "PO"), f"{tied} in the {form} form", **_AFT_ONLY)
    draft.refuse(tied and form == "PO", f"{tied} in the PO form", stata="streg")
    at_zero = not model.family.additive and (likelihood.terms.outcomes.uppers == 0).any()
    draft.refuse(at_zero, "an event at time 0", stata="streg", **_AFT_ONLY)
    if model.dist == "normal" or isinstance(likelihood.data, IntervalData):
        command = "intreg" if model.dist == "normal" else "stintreg"
        draft.refuse(is_late(rows), "delayed entry", stata=command)
        draft.refuse(fit.frailty, "a frailty", stata=command)
    elif likelihood.clusters is not None:
        draft.refuse(is_weighted(rows), "weights with a shared frailty", stata="streg")
        # Stata conditions a shared frailty on entry, unless each subject is followed unbroken from time 0.
        followed = np.bincount(rows.subject_codes, rows.times - rows.entries)
        last = np.zeros(len(followed))
        np.maximum.at(last, rows.subject_codes, rows.times)
        gaps = is_late(rows) and not np.allclose(followed, last)
        draft.refuse(gaps, "delayed entry or gaps with a shared frailty", stata="streg")


def fine_gray(draft: Draft, fit: FineGrayEstimate) -> None:
    data, delayed, causes = fit.data, fit.sets.delayed, fit.causes.pooled()
    clustered, split = clusters_of(data).size < data.n, data.entry is not None and data.n_subjects < data.n
    others = {"stata": "stcrreg", "sas": "PROC PHREG"}
    draft.refuse(not fit.design.names, "a model with no covariates", r="crr", **others)
    draft.refuse(is_weighted(data), "weights in a Fine–Gray model", r="crr", sas="PROC PHREG")
    draft.refuse(
        split and not delayed, "several rows for a subject (kb.rejoin merges them)", r="crr", **others
    )
    draft.refuse(clustered and not delayed, "clusters in a Fine–Gray model", r="crr")
    draft.refuse(delayed, "delayed entry in a Fine–Gray model as we do", **others)
    draft.refuse(len(causes) < 2, "data with no competing event", stata="stcrreg")
    draft.follow_up(data if delayed or data.entry is None else data.replace(entry=None), causes)
    names, cause = draft.terms(fit.design), causes.chosen()[0] + 1
    draft.set(cause=cause, competing=[k for k in range(1, len(causes) + 1) if k != cause])
    if delayed:
        draft.set(subject=draft.sheet.add(data.id or "id", data.subject_codes + 1, "the subjects, numbered"))
    if clustered or delayed or draft.software == "stata":
        draft.set(cluster=draft.sheet.clusters(data))
    draft.coefficients(names, fit.beta, np.sqrt(np.diag(fit.cov)))
