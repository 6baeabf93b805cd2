"""Cox printouts, and the defaults behind them."""

import math

import numpy as np
import pandas as pd

import kleinbaum as kb
from kleinbaum.display import Step, Table, bracketed, fixed, p_text
from kleinbaum.exercises.authoring import (
    STUDIES,
    Grid,
    Misconception,
    Number,
    Problem,
    Rng,
    as_data,
    between,
    choice,
    exercise,
    pick,
    require,
    some,
    whole,
    written_out,
)
from kleinbaum.exercises.variants import or_asking

ONE_DEFAULT = Misconception(
    "defaults_assumed_universal",
    "The packages use different methods for ties. R uses Efron's; Stata, SAS, SPSS and this library, "
    "Breslow's.",
)


@exercise(
    "appendix.which_ties", "Reproduce a printout", section="3", objective="O3", kind="parts", software=True
)
def which_ties(rng: Rng) -> Problem:
    study = pick(rng, STUDIES)
    arms = {
        name: (np.sort(rng.integers(first, first + 4, 9)), (rng.random(9) < 0.85).astype(int))
        for name, first in ((study.control, 1), (study.treated, 2))
    }
    data = as_data(arms, study.units).assign(x=np.repeat([0, 1], 9))
    fits = {"R": kb.cox(data, "x", ties="efron"), "Stata": kb.cox(data, "x")}
    source, other = some(rng, list(fits), 2)
    shown, wanted = fits[source].coef["x"], fits[other].coef["x"]
    require(abs(shown - wanted) > 0.03)
    return Problem(
        [
            f"{study.subjects.capitalize()} were seen once a {study.unit}, so many times to {study.event} "
            "are tied.",
            Table.of(
                ["Group", "x", study.units.capitalize()],
                [[name, x, written_out(*arm)] for x, (name, arm) in enumerate(arms.items())],
                left={0, 2},
            ),
            f"A Cox model, run with no options, gave $x$ the coefficient **{fixed(shown, 4)}**. Use the "
            "library to find out which package ran it.",
        ],
        [
            choice(["R", "Stata"], source, {other: ONE_DEFAULT}, label="Which package was it?"),
            Number(wanted, 3, label="What coefficient would the other give?", mistakes={ONE_DEFAULT: shown}),
        ],
        hints=[
            'Enter the data with `kb.from_notation({0: "…", 1: "…"}, by="x")`.',
            'Fit `kb.cox(data, "x")`, and again with `ties="efron"`.',
        ],
        solution=lambda: [
            Step(
                "Fit it both ways",
                "Breslow's method leaves tied failures in one another's risk sets, which moves the estimate "
                "towards 0.",
                table=Table.of(
                    ["Default of", "Rule", "Coefficient"],
                    [[name, fit.likelihood.ties.title(), fixed(fit.coef["x"])] for name, fit in fits.items()],
                    left={0, 1},
                ),
                conclusion=f"The printout is {source}'s.",
            )
        ],
        data=data,
    )


@exercise(
    "appendix.robust_factor", "Stata's robust standard error", section="10", objective="O3", kind="parts"
)
def robust_factor(rng: Rng) -> Problem:
    subjects = whole(rng, 9, 24)
    rows, coef = subjects * 3 + whole(rng, 1, 30), -between(rng, 0.3, 1.1, 3)
    naive = between(rng, 0.2, 0.35, 4)
    robust, factor = round(naive * between(rng, 1.2, 1.6), 4), subjects / (subjects - 1)
    se = robust * math.sqrt(factor)
    mistakes = {
        Misconception("factor_left_out", "That is SAS's value. Stata adds a small-sample factor."): robust,
        Misconception(
            "factor_not_rooted", "The factor multiplies the variance, so the standard error gets its root."
        ): robust * factor,
        Misconception("rows_for_clusters", "$G$ counts the subjects, not their rows."): robust
        * math.sqrt(rows / (rows - 1)),
        Misconception(
            "model_se_used", "The model's standard error treats a subject's rows as independent."
        ): naive * math.sqrt(factor),
    }
    return Problem(
        [
            f"A study of repeated infections has {rows} (start, stop] rows from {subjects} patients. SAS, "
            "with `COVS(AGGREGATE)` and `ID id;`, gives for treatment:",
            Table.of(
                ["Coefficient", "Model SE", "Robust SE"], [[fixed(coef, 3), fixed(naive), fixed(robust)]]
            ),
        ],
        [
            Number(se, 4, label="What standard error will Stata's `stcox, robust` print?", mistakes=mistakes),
            Number(coef / se, 2, label="And what $z$?", follows=f"{coef} / a"),
        ],
        hints=[
            "Both use Breslow's method, so the coefficient is the same.",
            "Stata multiplies the robust variance by $G/(G - 1)$, for $G$ clusters.",
        ],
        solution=lambda: [
            Step(
                "Apply Stata's factor",
                'In the library this is `robust="stata"`.',
                r"\text{SE} \times \sqrt{G/(G - 1)}",
                [
                    rf"{fixed(robust)} \times \sqrt{{{subjects}/{subjects - 1}}} = {fixed(se)}",
                    f"z = {fixed(coef, 3)}/{fixed(se)} = {fixed(coef / se, 2)}",
                ],
            )
        ],
    )


@exercise("appendix.contrast", "A ratio in one stratum", section="4", objective="O4", kind="parts")
def contrast(rng: Rng) -> Problem:
    study, site = pick(rng, STUDIES), pick(rng, [2, 2, 3])
    main, product = -between(rng, 0.8, 1.6), between(rng, 0.15, 0.5)
    # These are the variances that two independent sites, coded 1 and c, would give.
    first, second, gap = between(rng, 0.03, 0.08, 3), between(rng, 0.03, 0.08, 3), site - 1
    var_product = round((first + second) / gap**2, 4)
    var_main, cov = (round(x / gap**2, 4) for x in (site**2 * first + second, -site * first - second))
    log_ratio, variance = main + site * product, var_main + site**2 * var_product + 2 * site * cov
    se, baseline = math.sqrt(variance), between(rng, 0.4, 0.8)
    ratio = math.exp(log_ratio)
    require(abs(log_ratio) > 0.1)
    ignored = Misconception("product_ignored", "The main effect alone is the ratio at a site coded 0.")
    as_one = Misconception(
        "coded_zero_one", "The interaction term is treatment times the site's *code*, which is not 1."
    )
    added = Misconception(
        "covariance_dropped", "The two estimates are correlated. Add $2c$ times their covariance."
    )
    at_zero = Misconception("covariates_left_at_zero", "That is the baseline. Raise it to the hazard ratio.")
    return Problem(
        [
            f"A trial among {study.subjects} ran at two sites, coded 1 and {site}. A Cox model stratified by "
            "site has treatment (0 or 1) and its interaction with that code.",
            Table.of(
                ["Term", "Coefficient", "Variance"],
                [
                    ["tx", fixed(main, 2), fixed(var_main)],
                    ["tx × site", fixed(product, 2), fixed(var_product)],
                ],
                left={0},
            ),
            f"The covariance of the two estimates is {fixed(cov)}.",
        ],
        [
            Number(
                ratio,
                3,
                label=f"What is treatment's hazard ratio at site {site}?",
                mistakes={ignored: math.exp(main), as_one: math.exp(main + product)},
            ),
            Number(
                se,
                3,
                label="What is the standard error of its logarithm?",
                mistakes={added: math.sqrt(var_main + site**2 * var_product)},
            ),
            Number(
                ratio * math.exp(1.96 * se),
                2,
                label="What is its upper 95% limit?",
                follows="a * exp(1.96 * b)",
            ),
            Number(
                baseline**ratio,
                2,
                label=(
                    f"That site's baseline survival at one year is {fixed(baseline, 2)}. What is it on "
                    "treatment?"
                ),
                follows=f"{baseline} ** a",
                mistakes={at_zero: baseline},
            ),
        ],
        hints=[
            rf"The log hazard ratio is $\beta_1 + c\beta_2$, with $c = {site}$.",
            r"Its variance is $\text{Var}_1 + c^2 \text{Var}_2 + 2c\,\text{Cov}$.",
        ],
        solution=lambda: [
            Step(
                "The sum and its variance",
                f'This is `lincom` in Stata, and `fit.contrast({{"tx": 1, "tx:site": {site}}})` here.',
                numbers=[
                    rf"\text{{HR}} = \exp({fixed(main, 2)} + {site} \times {fixed(product, 2)}) = "
                    rf"{fixed(ratio)}",
                    rf"\text{{SE}} = \sqrt{{{fixed(var_main)} + {site**2} \times {fixed(var_product)} + "
                    rf"{2 * site} \times {bracketed(fixed(cov))}}} = {fixed(se)}",
                ],
            ),
            Step(
                "The limit and the curve",
                "",
                numbers=[
                    rf"{fixed(ratio)} \times \exp(1.96 \times {fixed(se)}) = "
                    rf"{fixed(ratio * math.exp(1.96 * se), 2)}",
                    f"{fixed(baseline, 2)}^{{{fixed(ratio)}}} = {fixed(baseline**ratio, 2)}",
                ],
            ),
        ],
    )


_PH_METHODS = {
    "harrell-lee": "SAS, by `PROC RANK` and `PROC CORR`",
    "grambsch-therneau": "Stata's `estat phtest, rank detail`",
    "score": "today's R, by `cox.zph(fit, transform=rank)`",
}


@exercise("appendix.ph_tests", "Three tests, one label", section="5", objective="O5", kind="parts")
@or_asking(
    "d",
    "Which change would leave the term that fails as badly modelled as before?",
    "Using Efron's method for ties",
    ["Stratifying on it", "Giving it an interaction with time"],
    slip=("strata_thought_useless", "Each stratum has its own baseline hazard, of any shape."),
    because="The method for ties does not let a hazard ratio change with time.",
)
def ph_tests(rng: Rng) -> Problem:
    names, size = some(rng, ["smoker", "diabetic", "rural", "female", "obese"], 3), 120
    x, guilty, method = rng.integers(0, 2, (size, 3)), whole(rng, 0, 2), pick(rng, list(_PH_METHODS))
    # One covariate changes the Weibull shape, so its hazards cross.
    others = np.delete(x, guilty, axis=1) @ [0.8, -0.6]
    times = np.ceil(100 * (rng.exponential(size=size) / np.exp(others)) ** np.where(x[:, guilty], 0.55, 1))
    frame = pd.DataFrame(x, columns=names).assign(time=np.minimum(times, 170), status=times < 170)
    fit, events = kb.cox(kb.SurvivalData(frame), " + ".join(names)), int(frame["status"].sum())
    p = np.column_stack([fit.ph_test(each).table["p_value"] for each in _PH_METHODS]).round(4)
    require(p[guilty].max() < 0.05 and np.delete(p, guilty, axis=0).min() > 0.1)
    largest, column = int(p[:, 0].argmax()), list(_PH_METHODS).index(method)
    require(np.abs(np.delete(p[largest], column) - p[largest, column]).min() > 0.001)
    reversed_null = Misconception(
        "null_reversed",
        "The null hypothesis is that hazards *are* proportional, so a small P is the warning.",
    )
    conflated = Misconception(
        "methods_conflated",
        "That is another package's test. SAS and SPSS correlate raw residuals, Stata scales them, and R now "
        "makes a score test.",
    )
    censored_ranked = Misconception(
        "censored_rows_ranked", "Only an event has a Schoenfeld residual, so only event times are ranked."
    )
    return Problem(
        [
            f"In a cohort of {size}, {events} have the event and the rest are censored. For "
            "its Cox model, `fit.ph_test(method)` gives these P-values.",
            Table.of(
                ["Term", *(f'`"{each}"`' for each in _PH_METHODS)],
                [[name, *map(p_text, row)] for name, row in zip(names, p, strict=True)],
                left={0},
            ),
        ],
        [
            choice(names, names[guilty], {names[largest]: reversed_null}, label="Which term fails?"),
            Number(
                p[largest, column],
                4,
                label=f"What P-value would `{names[largest]}` get from {_PH_METHODS[method]}?",
                mistakes={conflated: p[largest, column - 1]},
            ),
            Number(
                events, 0, label="How many residuals does each term have?", mistakes={censored_ranked: size}
            ),
            choice(
                rng,
                "Stratify on it, or give it an interaction with time",
                {"Leave it out of the model": None, "Use Efron's method for ties": None},
                label="What would mend the term that fails?",
            ),
        ],
        hints=[
            "A small P-value is evidence against proportional hazards.",
            "Harrell and Lee's test is a plain correlation, which any package can make.",
        ],
        solution=lambda: [
            Step(
                "Read the table",
                f'Only `{names[guilty]}` has small P-values. In {_PH_METHODS[method]}, it is `"{method}"`, '
                f"which gives `{names[largest]}` {p_text(p[largest, column])}.",
                conclusion=f"Each test ranks the {events} event times. Strata, or an interaction with time, "
                "would "
                f"let the effect of `{names[guilty]}` change.",
            )
        ],
    )


@exercise("appendix.split_rows", "Rows for a step in time", section="7", objective="O6", kind="table")
def split_rows(rng: Rng) -> Problem:
    study, cut, code = pick(rng, STUDIES), whole(rng, 6, 14), pick(rng, [1, 2])
    stop, main, step = cut + whole(rng, 2, 12), -between(rng, 0.2, 0.7), -between(rng, 0.3, 1.0)
    person = kb.SurvivalData(pd.DataFrame({"time": [stop], "status": 1, "site": code}))
    pieces = kb.split(person, cut).assign(late="site * (period == 2)").frame
    copied = Misconception("status_copied", "The event happens once, at the end of the last row.")
    leaked = Misconception(
        "own_exit_time_used",
        "The step is judged at the time of each row, not by when this person leaves. Otherwise the early "
        "row knows their future.",
    )
    alone = Misconception(
        "step_term_alone", "The main effect is in force at all times, so after the cut the two terms add."
    )
    early, later = pieces.itertuples()
    return Problem(
        [
            f"A Cox model for {study.event} has `site`, coded 1 or 2, with the coefficient {fixed(main, 2)}. "
            f"It also has `late` = `site` × $(t > {cut})$, with {fixed(step, 2)}. To fit it, follow-up is "
            f"split at {study.unit} {cut}.",
            f"Lay out someone at site {code} who has the event at {study.unit} {stop}.",
        ],
        [
            Grid(
                ["Start", "Stop", "Status", "`late`"],
                [
                    [
                        0,
                        Number(early.time, 0, key="stop1"),
                        Number(early.status, 0, key="status1", mistakes={copied: 1}),
                        Number(early.late, 0, key="late1", mistakes={leaked: code}),
                    ],
                    [
                        Number(later.start, 0, key="start2"),
                        stop,
                        Number(later.status, 0, key="status2"),
                        Number(later.late, 0, key="late2"),
                    ],
                ],
            ),
            Number(math.exp(main), 3, label="What is the hazard ratio of site 2 to site 1 up to the cut?"),
            Number(math.exp(main + step), 3, label="And after it?", mistakes={alone: math.exp(step)}),
        ],
        hints=[
            "The first row ends at the cut, with the person still event-free.",
            "Write down the log hazard at each site after the cut, and subtract.",
        ],
        solution=lambda: [
            Step(
                "The rows",
                f"`kb.split(data, {cut})` makes them.",
                table=Table.of(
                    ["Start", "Stop", "Status", "`late`"],
                    pieces[["start", "time", "status", "late"]].to_numpy().tolist(),
                ),
            ),
            Step(
                "The ratios",
                "The codes differ by 1, so each coefficient that is in force counts once.",
                numbers=[
                    rf"\exp({fixed(main, 2)}) = {fixed(math.exp(main), 3)}",
                    rf"\exp({fixed(main, 2)} - {fixed(-step, 2)}) = {fixed(math.exp(main + step), 3)}",
                ],
            ),
        ],
    )
