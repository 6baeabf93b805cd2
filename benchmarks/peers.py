"""Time kleinbaum beside its peers, from a DataFrame to standard errors: ``python benchmarks/peers.py``.

It needs R's survival, and Python 3.12 with lifelines, statsmodels and survival.
"""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import lifelines
import numpy as np
import statsmodels.duration.api as statsmodels
import survival
from timing import fastest, print_table, seconds, study

import kleinbaum as kb

WORK = [
    ("Cox, Breslow", "breslow", 238, 3),
    ("Cox, Efron", "efron", 238, 3),
    ("Cox, Breslow", "breslow", 100_000, 10),
    ("Cox, Efron", "efron", 100_000, 10),
    ("Cox, Breslow", "breslow", 1_000_000, 10),
    ("Cox, Efron", "efron", 1_000_000, 10),
    ("Kaplan–Meier", "km", 1_000_000, 1),
    ("log-rank", "logrank", 1_000_000, 1),
    ("Kaplan–Meier, no ties", "km", 1_000_000, 1),
    ("log-rank, no ties", "logrank", 1_000_000, 1),
]
# It takes many minutes beyond this.
MOST_ROWS_FOR_STATSMODELS_COX = 100_000


def ours(work, frame, terms):
    data = kb.SurvivalData(frame, time="time", event="status")
    if work == "km":
        return kb.kaplan_meier(data).at(500)
    if work == "logrank":
        return kb.logrank(data, by="x0").statistic
    fit = kb.cox(data, " + ".join(terms), ties=work)
    return [*fit.coef, *fit.se]


def with_lifelines(work, frame, terms):
    if work == "km":
        return lifelines.KaplanMeierFitter().fit(frame["time"], frame["status"]).predict(500)
    if work == "logrank":
        test = lifelines.statistics.multivariate_logrank_test(frame["time"], frame["x0"], frame["status"])
        return test.test_statistic
    if work == "breslow":  # not offered
        return None
    fit = lifelines.CoxPHFitter().fit(frame[[*terms, "time", "status"]], "time", "status")
    return [*fit.params_, *fit.standard_errors_]


def with_statsmodels(work, frame, terms):
    if work == "km":
        curve = statsmodels.SurvfuncRight(frame["time"], frame["status"])
        return curve.surv_prob[np.searchsorted(curve.surv_times, 500, "right") - 1]
    if work == "logrank":
        return statsmodels.survdiff(frame["time"], frame["status"], frame["x0"])[0]
    if len(frame) > MOST_ROWS_FOR_STATSMODELS_COX:
        return None
    fit = statsmodels.PHReg(frame["time"], frame[terms], frame["status"], ties=work).fit()
    return [*fit.params, *fit.bse]


def with_rust(work, frame, terms):
    if work == "km":
        curve = survival.survfit("Surv(time, status) ~ 1", frame)
        return curve.surv[np.searchsorted(curve.time, 500, "right") - 1]
    if work == "logrank":
        return survival.survdiff("Surv(time, status) ~ x0", frame).chisq
    fit = survival.coxph(f"Surv(time, status) ~ {' + '.join(terms)}", frame, ties=work)
    return [*survival.coef(fit), *np.sqrt(np.diag(survival.vcov(fit)))]


def time_r(work, frame):
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(Path(folder, "study.csv"), index=False)
        command = ["Rscript", Path(__file__).with_suffix(".R"), Path(folder, "study.csv"), work]
        taken, *answer = map(float, subprocess.check_output(command, text=True).split())
    return taken, answer


def rows():
    for title, work, count, covariates in WORK:
        frame, terms = study(count, covariates), [f"x{i}" for i in range(covariates)]
        if "no ties" in title:
            frame["time"] -= np.random.default_rng(2).uniform(0, 1, count)
        own, expected = fastest(partial(ours, work, frame, terms))
        peers = [
            fastest(partial(peer, work, frame, terms))
            for peer in (with_lifelines, with_statsmodels, with_rust)
        ]
        line = [f"{title}, {count:,} rows", seconds(own)]
        for taken, answer in [time_r(work, frame), *peers]:
            if answer is not None:
                np.testing.assert_allclose(np.ravel(answer), np.ravel(expected), rtol=1e-4, atol=1e-6)
            line.append("–" if answer is None else f"{taken / own:.1f}×")
        yield line
    own, theirs = (
        fastest(partial(subprocess.check_call, [sys.executable, "-c", f"import {name}"]), budget=8)[0]
        for name in ("kleinbaum", "lifelines")
    )
    yield ["starting Python and importing", seconds(own), "–", f"{theirs / own:.1f}×", "–", "–"]


if __name__ == "__main__":
    print_table(["work", "kleinbaum", "R", "lifelines", "statsmodels", "survival (Rust)"], rows())
