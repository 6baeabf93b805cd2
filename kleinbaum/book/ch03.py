"""Chapter 3's figures. A product ``a:b`` is ``a_x_b`` in an id."""

import math
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import kleinbaum as kb
from kleinbaum import datasets
from kleinbaum.book.registry import figures, load
from kleinbaum.methods.inference.summary import wald_table

_VETS = "tx + adeno + small + squamous + perf + disdur + age + priortx"


def _columns(table: pd.DataFrame) -> dict[str, float]:
    table = table.rename(columns={"ratio": "hr", "estimate": "hr", "p_value": "p"})
    table["width"] = table["upper"] - table["lower"]
    return {f"{term.replace(':', '_x_')}.{name}": value for (term, name), value in table.stack().items()}


def _model(dataset: str, formula: str, reduced: str | None = None, **ratios: Any) -> dict[str, float]:
    """A printout, its test against a ``reduced`` model, and the hazard ratios of some pairs of patterns."""
    data = load(dataset)
    fit = kb.cox(data, formula)
    found = _columns(fit.summary().table) | {"loglik": fit.loglik, "minus2loglik": -2 * fit.loglik}
    if reduced is not None:
        found["lr"] = kb.likelihood_ratio(kb.cox(data, reduced), fit).statistic
    for name, pair in ratios.items():
        found |= _columns(fit.hazard_ratio(*pair).table.set_axis([name]))
    return found


def _rx_at(**others: float) -> tuple[dict[str, float], dict[str, float]]:
    return {"rx": 1, **others}, {"rx": 0, **others}


for _name, _compute in {
    "anderson_model1": partial(_model, "anderson", "rx"),
    "anderson_model2": partial(_model, "anderson", "rx + logwbc"),
    "anderson_model3": partial(
        _model,
        "anderson",
        "rx * logwbc",
        "rx + logwbc",
        rx_at_logwbc2=_rx_at(logwbc=2),
        rx_at_logwbc4=_rx_at(logwbc=4),
    ),
    "vets": partial(
        _model, "vets", _VETS, adeno_vs_squamous=({"adeno": 1, "squamous": 0}, {"adeno": 0, "squamous": 1})
    ),
    "myeloma_model1": partial(_model, "myeloma_krall", "platelets * (age + sex)"),
    "myeloma_model2": partial(_model, "myeloma_krall", "platelets + age + sex"),
    "myeloma_model3": partial(_model, "myeloma_krall", "platelets + age"),
    "myeloma_model4": partial(_model, "myeloma_krall", "platelets + sex"),
    "myeloma_model5": partial(_model, "myeloma_krall", "platelets"),
    "evans_model1": partial(_model, "evans", "chr"),
    "anderson_test1": partial(_model, "anderson", "rx * (sex + logwbc)", "rx + sex + logwbc"),
    "anderson_test2": partial(_model, "anderson", "rx * sex + logwbc", rx_at_sex1=_rx_at(sex=1)),
    "anderson_test3": partial(_model, "anderson", "rx * sex", rx_at_sex1=_rx_at(sex=1)),
    "anderson_test4": partial(_model, "anderson", "rx + sex + logwbc"),
}.items():
    figures(f"ch03.{_name}")(_compute)


@figures("ch03.anderson_adjusted")
def _powers() -> dict[str, float]:
    data = load("anderson")
    fit = kb.cox(data, "rx + logwbc")
    baseline = math.log(fit.baseline().at(23))
    patterns = {"placebo": {"rx": 1}, "treated": {"rx": 0}, "means": {}}
    powers = {f"{name}.power": math.log(fit.survival(at).at(23)) / baseline for name, at in patterns.items()}
    return powers | {"logwbc.mean": data.frame["logwbc"].mean()}


@figures("ch03.lottery")
def _lottery() -> dict[str, float]:
    def chance(tickets: str) -> float:
        """The order of the draws is an order of failures, with the tickets as multipliers of the hazard."""
        frame = datasets.frame("ch03_lottery").assign(status=1, x=lambda frame: np.log(frame[tickets]))
        return math.exp(kb.cox_likelihood(kb.SurvivalData(frame, time="draw_order"), "x").loglik(1))

    return {
        "equal.denominator": 1 / chance("tickets_equal"),
        "unequal.denominator": 4 / chance("tickets_unequal"),
    }


def _risk_sets(scale: str, letter: str) -> dict[str, float]:
    table = kb.time_scales(load("ch03_age_scale"), "entry_age").table
    rows = table[table["scale"] == scale].to_dict("records")
    return {f"{letter}{row['time']:g}.{name}": row[name] for row in rows for name in ("at_risk", "events")}


figures("ch03.time_on_study")(partial(_risk_sets, "study", "t"))
figures("ch03.age_scale")(partial(_risk_sets, "age", "a"))


def _printed_ratio(table: pd.DataFrame, reduced: int, full: int) -> float:
    loglik = table.groupby("model")["log_likelihood"].first()
    return float(2 * (loglik[full] - loglik[reduced]))


@figures("ch03.myeloma_printout")
def _myeloma_printout() -> dict[str, float]:
    table = datasets.frame("ch03_myeloma_printout")
    coef = table[table["model"] == 1].set_index("term")["coef"][
        ["platelets", "platelets_x_age", "platelets_x_sex"]
    ]
    ratios = {"male40.hr": math.exp(coef @ [1, 40, 1]), "female50.hr": math.exp(coef @ [1, 50, 2])}
    return ratios | {"lr": _printed_ratio(table, 2, 1)}


@figures("ch03.evans_printout")
def _evans_printout() -> dict[str, float]:
    table = datasets.frame("ch03_evans_printout")
    second = table[table["model"] == 2].set_index("term").rename(index="model2_{}".format)
    return _columns(wald_table(second["coef"], second["std_err"])) | {"lr": _printed_ratio(table, 2, 3)}
