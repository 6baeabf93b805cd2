"""What ten times the rows costs, for each method: ``python benchmarks/scaling.py [WORD ...]``.

With words, only the methods whose names hold one of them are timed.
"""

import sys
import tracemalloc
import warnings
from functools import partial

import numpy as np
from timing import fastest, print_table, seconds, study

import kleinbaum as kb

ROWS = (10_000, 100_000)
TERMS = "x0 + x1 + x2 + x3 + x4"
CUTS = [250, 500, 1000]


class Studies:
    """One study, as each kind of data. Nearly every time is distinct, which is the harder case."""

    def __init__(self, rows):
        frame = study(rows, 5)
        frame["time"] -= np.random.default_rng(2).uniform(0, 0.9, rows)
        frame = frame.assign(family=np.arange(rows) // 4, centre=np.arange(rows) % 5, wait=frame["time"] / 2)
        frame["wait"] = frame["wait"].where(frame["x1"] > 0)
        self.plain = kb.SurvivalData(frame, time="time", event="status")
        self.causes = kb.SurvivalData(frame, time="time", event="cause", failure=1, censored=0)
        frailty = np.random.default_rng(3).gamma(2, 0.5, rows)[frame["family"]]
        self.families = self.plain.replace(frame.assign(time=frame["time"] / frailty))
        stop = frame.groupby("family")["time"].cumsum()
        histories = frame.assign(start=stop.groupby(frame["family"]).shift(fill_value=0), time=stop)
        histories["status"] = np.where(np.arange(rows) % 4 < 3, 1, frame["status"])
        self.recurrent = kb.SurvivalData(histories, entry="start", time="time", event="status", id="family")


METHODS = {
    "failure_table": lambda s: kb.failure_table(s.plain, by="x0"),
    "averages": lambda s: kb.averages(s.plain, by="x0"),
    "kaplan_meier": lambda s: kb.kaplan_meier(s.plain, by="x0"),
    "kaplan_meier, robust": lambda s: kb.kaplan_meier(s.families, by="x0", robust=True),
    "restricted_mean": lambda s: kb.restricted_mean(s.plain, 1000, by="x0"),
    "nelson_aalen, repeated events": lambda s: kb.nelson_aalen(s.recurrent, by="x0"),
    "median_follow_up": lambda s: kb.median_follow_up(s.plain, by="x0"),
    "baseline_table": lambda s: kb.baseline_table(s.plain, ["x1", "x2", "x3", "centre"], by="x0"),
    "cox and regression_table": lambda s: kb.regression_table(kb.cox(s.plain, TERMS)),
    "life_table": lambda s: kb.life_table(s.plain, cuts=CUTS),
    "logrank, stratified": lambda s: kb.logrank(s.plain, by="x0", strata="centre"),
    "cox": lambda s: kb.cox(s.plain, TERMS),
    "cox, stratified and robust": lambda s: kb.cox(s.plain, TERMS, strata="centre", robust=True),
    "cox and ph_test": lambda s: kb.cox(s.plain, TERMS).ph_test(),
    "cox, a step in time": lambda s: kb.cox(s.plain, TERMS, varying={"late": "x1 * (t >= 250)"}),
    "cox, a 0/1 column times log(t)": lambda s: kb.cox(s.plain, TERMS, varying={"drift": "x0 * log(t)"}),
    "cox and concordance": lambda s: kb.cox(s.plain, TERMS).concordance(),
    "cox and standardized_survival": lambda s: kb.cox(s.plain, TERMS).standardized_survival({"x0": [0, 1]}),
    "cox and spline": lambda s: kb.cox(s.plain, "x0 + ns(x1, df=3)").spline(),
    "log_log": lambda s: kb.log_log(s.plain, by="x0", adjust="x1"),
    "observed_expected": lambda s: kb.observed_expected(s.plain, by="x0"),
    "split": lambda s: kb.split(s.plain, CUTS),
    "immortal_time": lambda s: kb.immortal_time(s.plain, "wait"),
    "parametric, Weibull": lambda s: kb.parametric(s.plain, TERMS, dist="weibull"),
    "parametric, generalized gamma": lambda s: kb.parametric(s.plain, TERMS, dist="generalized-gamma"),
    "parametric, shared frailty": lambda s: kb.parametric(s.families, "x0", frailty="gamma", shared="family"),
    "discrete_time": lambda s: kb.discrete_time(kb.person_period(s.plain, CUTS), TERMS),
    "cox_frailty": lambda s: kb.cox_frailty(s.families, "x0", shared="family"),
    "recurrent_cox": lambda s: kb.recurrent_cox(s.recurrent, TERMS, approach="gap-time"),
    "cause_specific": lambda s: kb.cause_specific(s.causes, TERMS),
    "cumulative_incidence": lambda s: kb.cumulative_incidence(s.causes, by="x0"),
    "gray_test": lambda s: kb.gray_test(s.causes, by="x0"),
    "pepe_mori_test": lambda s: kb.pepe_mori_test(s.causes, by="x0"),
    "fine_gray": lambda s: kb.fine_gray(s.causes, TERMS),
    "lunn_mcneil": lambda s: kb.lunn_mcneil(s.causes, TERMS),
    "aalen": lambda s: kb.aalen(s.plain, TERMS),
    "partly_additive": lambda s: kb.partly_additive(s.plain, varying="x0 + x1", constant="x2 + x3 + x4"),
}


def printed(method, studies):
    """Much of a result is computed only when it is shown."""
    return repr(method(studies))


def peak_memory(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def rows(words):
    sizes = [Studies(count) for count in ROWS]
    for name, method in METHODS.items():
        if not words or any(word in name for word in words):
            jobs = [partial(printed, method, studies) for studies in sizes]
            few, many = (fastest(job, budget=2)[0] for job in jobs)
            less, more = map(peak_memory, jobs)
            yield [name, seconds(many), f"{many / few:.1f}×", f"{more / 1e6:.0f} MB", f"{more / less:.1f}×"]


def varying():
    """With a continuous column its work is rows times failure times, so it gets fewer rows and one run."""
    fit = partial(kb.cox, Studies(20_000).plain, "x0 + x1", varying={"x1_t": "x1 * log(t)"})
    print(f"\nvarying=, continuous, 20,000 rows: {seconds(fastest(fit)[0])}, {peak_memory(fit) / 1e6:.0f} MB")


if __name__ == "__main__":
    warnings.simplefilter("ignore", kb.FitWarning)
    against = f"against {ROWS[0]:,}"
    print_table([f"{ROWS[1]:,} rows", "time", against, "memory", against], rows(sys.argv[1:]))
    if sys.argv[1:] in ([], ["varying"]):
        varying()
