"""How to call every public function that takes data, and every method of what it returns."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

import kleinbaum as kb

# What a method cannot do without. It must refuse data that lack it, and may refuse no other.
EVENTS, GROUPS, COEFFICIENTS = "events", "two groups", "covariates that vary"
# Its coefficients are logs of ratios, which separation makes infinite.
RATIOS = "finite ratios"
TEST, MODEL = {EVENTS, GROUPS}, {EVENTS, GROUPS, COEFFICIENTS, RATIOS}
ADDITIVE = MODEL - {RATIOS}


@dataclass(frozen=True)
class Row:
    """``arguments`` is a function of a `Study`, and ``refuses`` the kinds that must give a `DataError`.

    ``options`` add to `OPTIONS`, and are tried with the arguments ``beside``, on which their effect depends.
    """

    arguments: Callable
    needs: frozenset = frozenset()
    shape: str = "single"
    refuses: tuple = ()
    options: dict = field(default_factory=dict)
    beside: dict = field(default_factory=dict)


def alone(s):
    return {"data": s.data()}


def by(s):
    return alone(s) | {"by": s.name("g")}


def within(s):
    return by(s) | {"strata": s.name("s")}


def model(s):
    return alone(s) | {"formula": s.formula("g", "x")}


def cox(s, *columns, **options):
    data = s.data().complete(s.name("g"), s.name("x"))
    return kb.cox(data, s.formula(*columns or "gx"), **options)


def calendar(s):
    """This takes neither entry times nor weights."""
    frame = s.frame.assign(joined=s.t(3), left=s.t(3) + s.frame["time"].array, why=s.frame["status"].array)
    frame = frame[["joined", "left", "why"]].rename(columns={"why": (reason := s.names.get("status", "why"))})
    return {"frame": frame, "enrolled": "joined", "left": "left", "reason": reason, "failure": 1}


def intervals(s):
    """Every event is known only to lie in the last quarter of its row."""
    frame, roles = s.frame, {role: s.name(column) for role, column in s.roles.items()}
    upper = frame["time"].where((frame["status"] == 1).array)
    lower = (frame["time"] - s.t(0.25) * frame["status"].to_numpy(float)).clip(lower=0)
    data = kb.IntervalData(s.shown().assign(lo=lower.array, hi=upper.array), "lo", "hi", **roles)
    return {"data": data, "formula": s.formula("g", "x")}


def aged(s):
    age = s.t(40 + 3 * s.frame["g"].to_numpy(float) + s.frame["x"].to_numpy(float) / s.x_unit)
    return {"data": s.data().replace(s.shown().assign(age=age), unit="years"), "entry_age": "age"}


def readings(s):
    return alone(s) | {"name": "dose", "readings": {s.t(1): 1, s.t(4): 2.5}, "before": 0}


def with_a_spline(s):
    """The knot is given, since the default ones are percentiles of the rows, whatever their weights."""
    return alone(s) | {"formula": f"{s.formula('g')} + ns({s.formula('x')}, knots=[0])"}


def with_a_step(s):
    step = kb.heaviside(s.name("g"), s.t(5), main_effect=True)
    return model(s) | {"strata": s.name("s"), "varying": step}


ZERO, ENTRY, TAKEN = ("event_at_zero",), ("late_entry",), ("taken_names",)
FRACTIONS = ("fractional_weights",)
WEIGHTS = ("weights", *FRACTIONS)

# A name may be followed by a word, where one function has several ways of working.
TABLE = {
    "aalen": Row(model, ADDITIVE, options={"ties": "sequential"}),
    "age_scale": Row(aged, options={"unit": "months"}),
    "aic_table": Row(
        lambda s: {"fits": [kb.parametric(**model(s), dist=d) for d in ("exponential", "lognormal")]},
        MODEL,
        refuses=ZERO,
    ),
    "averages": Row(lambda s: by(s) | {"covariates": s.name("x")}),
    "baseline_table": Row(
        lambda s: (
            by(s)
            | {"data": s.data().complete(s.name("x"), s.name("s")), "columns": [s.name("x"), s.name("s")]}
        ),
        options={"by": "s", "labels": {"x": "Dose"}, "categorical": "x", "statistic": "mean"},
    ),
    "cause_specific": Row(model, MODEL, "competing"),
    "coefficient_tests": Row(lambda s: {"fit": cox(s), "terms": s.name("g")}, MODEL),
    "compare_fits": Row(
        lambda s: {"fits": {"crude": cox(s, "g"), "adjusted": cox(s)}}, MODEL, options={"standard": "crude"}
    ),
    "cox": Row(model, MODEL),
    "cox varying": Row(with_a_step, MODEL),
    "cox spline": Row(with_a_spline, MODEL),
    "cox_frailty": Row(model, MODEL, "recurrent", WEIGHTS, {"theta": 2}),
    "cox_likelihood": Row(lambda s: alone(s) | {"formula": s.formula("x"), "strata": s.name("g")}, {EVENTS}),
    "cumulative_incidence": Row(by, shape="competing", options={"variance": "aalen", "start": 3}),
    "dependence_sensitivity": Row(
        model, MODEL, "competing", options={"surviving": 0.5, "failing": 0.5}, beside={"failing": 0.3}
    ),
    "discrete_time": Row(
        lambda s: model(s) | {"data": kb.person_period(s.data(), s.t(3, 6))},
        MODEL,
        refuses=TAKEN,
        options={"link": "cloglog"},
    ),
    "distribution_check": Row(by, {EVENTS}),
    "equality_tests": Row(within, TEST, refuses=FRACTIONS, options={"strata": None}),
    "event_counts": Row(by, shape="recurrent"),
    "event_curve": Row(lambda s: by(s) | {"event": 2}, {EVENTS}, "recurrent", ("one_subject",), {"event": 1}),
    "failure_table": Row(by),
    "fine_gray": Row(model, MODEL, "competing"),
    "follow_up": Row(by, options={"enrolled": "x", "reason": "s"}),
    "from_calendar": Row(calendar, options={"failure": 0, "id": "joined"}),
    "gray_test": Row(within, TEST, "competing", ENTRY + FRACTIONS, {"strata": None, "rho": 1}),
    "history": Row(readings, refuses=ZERO, options={"closed": "left", "time": "when", "before": 3}),
    "immortal_time": Row(
        lambda s: alone(s) | {"wait": s.name("wait"), "adjust": s.formula("g", "x")},
        MODEL,
        refuses=ZERO + ENTRY,
    ),
    "kaplan_meier": Row(by),
    "life_table": Row(lambda s: by(s) | {"cuts": s.t(3, 6)}, refuses=ENTRY),
    "likelihood_ratio": Row(lambda s: {"reduced": cox(s, "g"), "full": cox(s)}, MODEL),
    "log_log": Row(by, {EVENTS}, beside={"adjust": "x"}),
    "logrank": Row(
        within,
        TEST,
        refuses=FRACTIONS,
        options={"strata": None, "weighting": "peto", "p": 1, "q": 1},
        beside={"weighting": "fleming-harrington"},
    ),
    "lunn_mcneil": Row(model, MODEL, "competing", options={"coding": "alternative", "common": "x"}),
    "lunn_mcneil_layout": Row(alone, {EVENTS}, "competing", ("one_subject",)),
    "mean_hazard_ratio": Row(within, TEST | {RATIOS}, options={"strata": None, "reference": 1}),
    "median_follow_up": Row(by),
    "nelson_aalen": Row(by, options={"ci": "plain"}),
    "observed_expected": Row(
        by, TEST | {RATIOS}, options={"adjust": "g", "rule": "means"}, beside={"by": "x", "cuts": [-0.5, 0.5]}
    ),
    "parametric": Row(model, MODEL, refuses=ZERO),
    "parametric interval": Row(intervals, MODEL, refuses=ZERO),
    "parametric_likelihood": Row(model, refuses=ZERO),
    "partly_additive": Row(
        lambda s: alone(s) | {"varying": s.formula("g"), "constant": s.formula("x")},
        ADDITIVE,
        options={"method": "wls2", "tau": 6, "cuts": [3, 6], "window": 9, "epsilon": 0.5, "updates": 2},
    ),
    "pepe_mori_test": Row(by, TEST, "competing", ENTRY + FRACTIONS),
    "person_period": Row(
        lambda s: alone(s) | {"cuts": s.t(3, 6)}, refuses=TAKEN, options={"partial": "dropped"}
    ),
    "poisson": Row(model, MODEL),
    "recurrent_cox": Row(
        lambda s: model(s) | {"approach": ["stratified", "marginal"]},
        MODEL,
        "recurrent",
        options={"robust": "stata"},
    ),
    "recurrent_layout": Row(lambda s: alone(s) | {"approach": "gap-time"}, shape="recurrent"),
    "recurrent_risk_sets": Row(
        alone, shape="recurrent", options={"event": 2}, beside={"approach": "marginal"}
    ),
    "regression_table": Row(
        lambda s: {
            "fits": {"crude": [cox(s, "g"), cox(s, "x")], "adjusted": cox(s)},
            "per": {s.name("x"): s.x_unit},
        },
        MODEL,
        options={"labels": {"x": "Dose"}, "per": {"x": 10}},
    ),
    "rejoin": Row(
        lambda s: {"data": kb.split(s.data(), s.t(3), name="piece"), "drop": "piece"},
        refuses=ZERO,
        options={"drop": None},
    ),
    "restricted_mean": Row(lambda s: by(s) | {"tau": s.t(4)}),
    "split": Row(lambda s: alone(s) | {"cuts": s.t(3, 6), "name": "piece"}, refuses=ZERO),
    "start_stop": Row(alone, refuses=ZERO + TAKEN),
    "strata_interaction": Row(lambda s: {"fit": cox(s, strata=s.name("s"))}, MODEL),
    "strata_table": Row(lambda s: alone(s) | {"strata": [s.name("g"), s.name("s")]}),
    "switch_on": Row(
        lambda s: alone(s) | {"wait": s.name("wait"), "name": "treated"},
        refuses=ZERO,
        options={"values": {"x_after": "x"}},
    ),
    "time_scales": Row(aged, options={"unit": "months", "entry_age": None}),
    "to_notation": Row(alone, refuses=ENTRY + WEIGHTS),
}

# The functions that take no table of follow-up. `read` has tests of its own.
TAKE_NO_DATA = [
    "adjust_size",
    "chi_square_p",
    "crossover_inflation",
    "distribution",
    "exercise",
    "failure_rate",
    "from_histories",
    "from_notation",
    "from_printout",
    "hazard_from_survival",
    "heaviside",
    "normal_p",
    "practice",
    "progress",
    "project",
    "read",
    "review",
    "script",
    "self_test",
    "simulate",
    "simulate_power",
    "simulate_trial",
    "survival_from_hazard",
    "trial_size",
    "two_period_survival",
]

# A value other than the default for each option that several functions share.
OPTIONS = {
    "adjust": "", "ancillary": "g", "approach": "gap-time", "by": "s", "ci": "log", "closed": "right",
    "covariates": "g", "dist": "loglogistic", "formula": "g", "frailty": "gamma", "lag": 1, "level": 0.8,
    "metric": "ph", "robust": True, "strata": "s", "seed": 1, "shared": "s", "cuts": 0.5,
    "term": "x", "terms": "x", "ties": "efron", "up_to": 1,
    "varying": {"g_late": "g * (t > 5)"}, "name": "other", "unit": "weeks",
}  # fmt: skip
# These switches default to None, which chooses for itself.
SWITCHES = ("band", "at_risk", "sandwich", "calendar")
# Without a frailty, the population's hazard ratio is the individual's.
WITHOUT_EFFECT = ("parametric.hazard_ratio population",)
FREE_TEXT = ("name", "unit")


def required(s):
    """What to pass to a result's methods, by the name of the parameter that they require."""
    first, second = s.pattern(1, 0.5), s.pattern(0, 0)
    return {
        "t": s.t(5), "s": s.t(5), "time": s.t(3), "cuts": s.t(4), "p": 0.25, "at": first, "a": first,
        "b": second, "beta": 0.2 / s.x_unit, "kind": "martingale", "formula": s.formula("g"), "metric": "ph",
        "term": s.name("g"), "terms": s.name("g"), "column": s.name("x"), "multipliers": None,
        "parameters": [2 + np.log(s.time_unit), -0.3, 0.2 / s.x_unit, 0.1],
    }  # fmt: skip


def particular(s, result, method):
    """The arguments of the methods that `required` does not suit."""
    if method == "risk_set" and isinstance(result, kb.CoxLikelihood):
        return {"stratum": 1}
    if method == "standardized_survival":
        return {"at": {s.name("g"): [0, 1]}}
    if method == "contrast":
        return {"multipliers": {result.coef.index[-1]: 2}}
    if method in ("hazard_ratio", "odds_ratio") and isinstance(result, kb.CoxFit | kb.ParametricFit):
        return {"t": s.t(5)}
    if method == "hazard_ratio_curve" or (
        method in ("survival", "hazard") and isinstance(result, kb.ParametricFit)
    ):
        return {"t": s.t(2, 5)}
    if isinstance(result, kb.PartlyAdditiveFit) and method == "wald_test":
        return {"terms": s.name("x")}
    return {"form_test": {"cuts": 0.005 * s.x_unit}, "freed": {"term": s.name("x")}}.get(method, {})
