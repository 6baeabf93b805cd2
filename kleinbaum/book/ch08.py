"""Chapter 8's figures. Those from tables of risk sets are named by their column and time."""

from functools import partial
from typing import Any

import pandas as pd

import kleinbaum as kb
from kleinbaum.book.registry import figures, load
from kleinbaum.methods.inference.summary import wald_table

_BLADDER, _SHOCKS = "tx + num + size", "tx + smoking"
_SHORT = {"counting-process": "cp", "stratified": "scp", "gap-time": "gap", "marginal": "marginal"}
Figures = dict[str, float]


def _printout(prefix: str, table: pd.DataFrame) -> Figures:
    """By term. In the book, a figure is robust only if it says so."""
    cells: Figures = {}
    for row in table.itertuples():
        own = {"coef": row.coef, "hr": row.ratio, "robust_se": row.se, "robust_chisq": row.z**2}
        own |= {"robust_p": row.p_value, "robust_lower": row.lower, "robust_upper": row.upper}
        if "model_p" in table:
            own |= {"se": row.model_se, "chisq": (row.coef / row.model_se) ** 2, "p": row.model_p}
        cells |= {f"{prefix}.{row.Index}.{name}": value for name, value in own.items()}
    return cells


def _each_approach(prefix: str, fits: kb.RecurrentCox) -> Figures:
    tables = (_printout(f"{prefix}_{_SHORT[name]}", fits.table.xs(name)) for name in fits.fits)
    return {name: value for table in tables for name, value in table.items()}


@figures("ch08")
def _bladder_fits() -> Figures:
    four = kb.recurrent_cox(load("bladder"), _BLADDER)
    cells, pooled = _each_approach("bladder", four), four.fits["counting-process"]
    cells["bladder_cp.minus2loglik"] = -2 * pooled.loglik
    cells |= {f"bladder_cp.robust_cov.{a}_{b}": value for (a, b), value in pooled.cov.stack().items()}
    for (name, k), table in four.by_event().table.groupby(level=[0, 1]):
        cells |= _printout(f"bladder_{_SHORT[name]}_stratum{k}", table.droplevel([0, 1]))
    return cells


@figures("ch08.bladder")
def _tally() -> Figures:
    return {"percent_four_events": 100 * kb.event_counts(load("bladder")).table["share"][4]}


@figures("ch08.first26")
def _first_26() -> Figures:
    table = kb.recurrent_risk_sets(load("bladder").subset("id <= 26")).table
    totals = {"total_events": table["events"].sum(), "total_censored": table["censored"].sum()}
    at_risk = {f"n_risk.t{row.time:g}": row.at_risk for row in table.itertuples()}
    return totals | at_risk | {"n_failure_times": (table["events"] > 0).sum()}


@figures("ch08.bladder_frailty")
def _frailty() -> Figures:
    fit = kb.parametric(load("bladder"), _BLADDER, metric="ph", frailty="gamma", shared="id")
    table, test = fit.to_frame().rename(columns={"p_value": "p", "ratio": "hr"}), fit.frailty_test()
    cells = {f"{term.lower()}.{name}": value for (term, name), value in table.stack().items()}
    cells |= {"loglik": fit.loglik_log_time, "shape": fit.shape, "theta": fit.theta}
    return cells | {
        "theta_se": fit.ancillary["se"]["theta"],
        "lr_theta": test.statistic,
        "lr_theta_p": test.p_value,
    }


@figures("ch08")
def _eye_disease() -> Figures:
    rows = kb.datasets.frame("ch08_areds_printout")
    names = "areds_" + rows["approach"] + "_stratum" + rows["stratum"].astype(str) + ".tx.robust_p"
    return dict(zip(names, wald_table(rows["coef"], rows["robust_se"])["p_value"], strict=True))


def _by_hand(data: kb.SurvivalData) -> Figures:
    cells: Figures = {}
    for approach in ("stratified", "gap-time", "marginal"):
        for row in kb.recurrent_risk_sets(data, approach).table.itertuples():
            cells[f"{_SHORT[approach]}.stratum{row.event_number}.n_risk.t{row.time:g}"] = row.at_risk
    for name, curve in {"s1": (1,), "s2_gap": (2, "gap-time"), "s2_marginal": (2, "marginal")}.items():
        table = kb.event_curve(data, *curve).table.query("events > 0")  # type: ignore[arg-type]
        cells |= {f"{name}.t{row.time:g}": row.survival for row in table.itertuples()}
        cells |= {f"{name}.first_time": table["time"].min(), f"{name}.last_time": table["time"].max()}
    return cells


def _small_study(dataset: str) -> Figures:
    return _by_hand(load(dataset))


for _name, _dataset in {"three": "three_subjects", "practice": "practice", "pair": "test_pair"}.items():
    figures(f"ch08.{_name}")(partial(_small_study, f"ch08_{_dataset}"))


@figures("ch08.defib")
def _shocks() -> Figures:
    data = load("defibrillator")
    table = kb.recurrent_risk_sets(data, censorings=True).table.set_index("time")
    return _by_hand(data) | {
        **{f"n_risk.t{time:g}": count for time, count in table["at_risk"].items()},
        "n_event.t107": table["events"][107],
        "events_by_day68": table["events"].loc[:68].sum(),
        "pooled_product_limit.t68": kb.kaplan_meier(data).at(68),
    }


@figures("ch08")
def _shock_fits() -> Figures:
    listed = load("defibrillator")
    changed = listed.assign(event="event * ~((id == 12) & (interval == 2))")
    cells = _each_approach("defib_listed", kb.recurrent_cox(listed, _SHOCKS, "counting-process"))
    cells |= _each_approach("defib_t1", kb.recurrent_cox(changed, _SHOCKS, "counting-process"))
    # Table T.1 keeps the listing's strata, so the changed row does not move patient 12 to an earlier one.
    layouts: dict[str, Any] = {
        "scp": changed,
        "gap": changed.assign(gap="stop - start").replace(time="gap", entry=None),
        "marginal": changed.replace(entry=None),
    }
    for name, rows in layouts.items():
        cells |= _printout(f"defib_t1_{name}", kb.cox(rows, _SHOCKS, "interval", robust=True).to_frame())
    return cells
