"""Results of every kind that `kb.script` covers, with the options that change a script."""

import warnings
from functools import cache

import numpy as np
import pandas as pd

import kleinbaum as kb

# Each would end a comment, a string or a statement in one of the three languages, or is a keyword there.
ODD_NAMES = {
    "time": "follow-up (days)\nstop('run')",
    "status": "if",
    "g": 'arm "A" */ endsas; /* ///',
    "x": "`x` $y %let &z \\",
    "s": "2 größe" + "!" * 40,
    "z": "IF",
}
STEPS = {"late": "g * (t >= 7)", "log": "x * log(t + 1)"}
INTRICATE = {
    "waited": "where(wait < t <= 2 * wait + 3, x, -1) + (site == 'b') * min(t, 9) ** 0.5",
    "own": "(t // 4) % 2 * g - (not t > 5 or g) * entry / 7",
}


@cache
def frame():
    rng, n = np.random.default_rng(5), 90
    g, x = rng.integers(0, 2, n), rng.normal(size=n).round(2)
    time = np.ceil(rng.exponential(14 * np.exp(-0.5 * g - 0.3 * x)))
    return pd.DataFrame(
        {
            "time": time,
            "status": (status := (rng.random(n) < 0.8) * 1),
            "why": np.where(status, rng.choice(["relapse", "death", "other"], n, p=[0.5, 0.3, 0.2]), "alive"),
            "entry": np.floor(time * rng.random(n) * (rng.random(n) < 0.5)),
            "exact": time + rng.random(n),
            "g": g,
            "x": x,
            "z": rng.random(n),
            "s": rng.integers(3, 5, n),
            "site": rng.choice(["a", "b", "NA"], n),
            "wait": rng.integers(0, 9, n),
            "count": rng.integers(1, 4, n),
            "ipw": 0.5 + 2 * rng.random(n),
            "family": rng.integers(0, 30, n),
        }
    )


def data(**roles):
    return kb.SurvivalData(frame(), **roles)


def causes(**roles):
    return data(**{"event": "why", "failure": "relapse", "censored": "alive"} | roles)


def at_zero():
    return data().assign(time="time - 1")


def visits(**roles):
    rows = frame()
    lower = rows["time"] - 3 * rows["status"] * rows["g"]
    return kb.IntervalData(
        rows.assign(lower=lower.where(lower >= 0), upper=rows["time"].where(rows["status"] == 1)), **roles
    )


def oddly_named():
    odd = kb.SurvivalData(frame().rename(columns=ODD_NAMES), ODD_NAMES["time"], "if")
    g, x = ("`" + ODD_NAMES[name].replace("`", "``") + "`" for name in "gx")
    return kb.cox(odd, f"C({g}) + {x} + IF", ODD_NAMES["s"], varying={"a\rb*/": f"{x} * t"})


ANALYSES = {
    "km": lambda: kb.kaplan_meier(data()),
    "km by text": lambda: kb.kaplan_meier(data(), ["site", "g"], ci="log-log", level=0.9),
    "km late": lambda: kb.kaplan_meier(data(entry="entry", weights="count"), "s", ci="log"),
    "km fractional": lambda: kb.kaplan_meier(data(weights="ipw"), "g"),
    "km at zero": lambda: kb.kaplan_meier(at_zero().subset("g == 1"), "g"),
    "km robust": lambda: kb.kaplan_meier(data(weights="ipw"), "g", robust=True),
    "km clustered": lambda: kb.kaplan_meier(
        data(entry="entry", cluster="family").assign(d="g"), "d", robust=True
    ),
    "logrank": lambda: kb.logrank(data(), "site", strata="s"),
    "logrank rho": lambda: kb.logrank(data(), "g", weighting="fleming-harrington", p=1),
    "logrank late": lambda: kb.logrank(data(entry="entry", weights="count"), "site"),
    "logrank q": lambda: kb.logrank(data(), "site", "s", "fleming-harrington", p=0.5, q=1),
    "logrank trend": lambda: kb.logrank(data(), "site", "s", trend=[4, 0, 1]),
    "wilcoxon trend": lambda: kb.logrank(data(), "count", weighting="wilcoxon", trend=True),
    "tarone-ware": lambda: kb.logrank(data(), "g", weighting="tarone-ware"),
    "peto": lambda: kb.logrank(data(), "g", "s", "peto"),
    "cox": lambda: kb.cox(data(), "g * x + site"),
    "cox null": lambda: kb.cox(data(), ""),
    "cox efron": lambda: kb.cox(data(entry="entry"), "ns(x, df=2) + entry + offset(z)", ["s", "g"], "efron"),
    "cox discrete": lambda: kb.cox(data(), "g + x", ties="discrete"),
    "cox discrete late": lambda: kb.cox(
        data(entry="entry").subset("x > 0"), "g", ties="discrete", varying=STEPS
    ),
    "cox fractional": lambda: kb.cox(data(weights="ipw"), "g + x"),
    "cox robust": lambda: kb.cox(data(weights="ipw", entry="entry", cluster="family"), "g + x", robust=True),
    "cox stata": lambda: kb.cox(data(id="family"), "g + x", robust="stata"),
    "cox varying": lambda: kb.cox(at_zero(), "g + x", "s", varying=STEPS, robust=True),
    "cox intricate": lambda: kb.cox(data(entry="entry"), "entry", ties="efron", varying=INTRICATE),
    "cox odd names": oddly_named,
    **{
        dist: lambda dist=dist: kb.parametric(data(), "g + x + offset(z)", dist)
        for dist in ("exponential", "weibull", "loglogistic", "lognormal", "normal", "logistic")
    },
    "weibull ph": lambda: kb.parametric(data(cluster="family"), "g + x", metric="ph", robust="stata"),
    "exponential ph": lambda: kb.parametric(data(weights="count"), "", "exponential", "ph"),
    "loglogistic po": lambda: kb.parametric(data(weights="ipw"), "site", "loglogistic", "po", robust=True),
    "weibull censored at zero": lambda: kb.parametric(at_zero().assign(status="status * (time > 0)"), "g"),
    "weibull intervals": lambda: kb.parametric(visits(), "g"),
    "robust intervals": lambda: kb.parametric(
        visits(weights="ipw"), "g + offset(z)", "lognormal", robust=True
    ),
    "robust exponential intervals": lambda: kb.parametric(visits(), "g", "exponential", "ph", robust=True),
    "normal intervals": lambda: kb.parametric(visits(), "g", "normal"),
    "incidence": lambda: kb.cumulative_incidence(causes(), "site"),
    "incidence weighted": lambda: kb.cumulative_incidence(causes(weights="count"), ci="plain", start=3),
    "incidence late": lambda: kb.cumulative_incidence(causes(entry="entry", weights="ipw"), "s"),
    "incidence aalen": lambda: kb.cumulative_incidence(causes(), "g", "log", variance="aalen"),
    "gray": lambda: kb.gray_test(causes(failure=["relapse", "other"], weights="count"), "site", "s", rho=1),
    "fine-gray": lambda: kb.fine_gray(causes(), "g + x + site"),
    "fine-gray late": lambda: kb.fine_gray(causes(entry="entry", cluster="family"), "g + x"),
    "fine-gray split": lambda: kb.fine_gray(kb.split(causes(entry="entry"), [4.5, 9]), "g + x"),
    "fine-gray landmark": lambda: kb.fine_gray(
        causes().subset("time > 2").assign(two=2).replace(entry="two"), "x"
    ),
}


@cache
def result(name):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", kb.DataWarning)
        return ANALYSES[name]()
