"""The counting-process analysis: risk sets, the likelihood and the robust variance."""

import math

import numpy as np
import pandas as pd

import kleinbaum as kb
from kleinbaum.display import Step, Table, bracketed, fixed, number, record_of, signed_sum
from kleinbaum.exercises.authoring import (
    Misconception,
    Number,
    Problem,
    Rng,
    between,
    choice,
    exercise,
    listing,
    multi,
    pick,
    require,
    some,
    whole,
)
from kleinbaum.exercises.bank.ch08.histories import SETTINGS, History, as_rows, history, people
from kleinbaum.exercises.bank.ch08.layouts import EARLIER_REMOVED
from kleinbaum.exercises.cox_material import NOT_EXPONENTIATED
from kleinbaum.exercises.variants import or_asking

COUNTED_TWICE = Misconception(
    "interval_closed_at_left",
    "Someone has been counted twice. At the time of an event, the row that stops is at risk and the row that "
    "starts is not.",
)
HOLE_IGNORED = Misconception(
    "hole_ignored",
    "One subject was not under observation at that time. Nobody is at risk between their rows.",
)
FAILER_LEFT_OUT = Misconception(
    "failing_row_left_out", "The row that ends in the event is in the risk set too, so it belongs in the sum."
)
ALL_ROWS = Misconception(
    "all_rows_summed",
    "That adds up every row. Only rows with start < t ≤ stop are at risk: one for a subject at most.",
)
ROWS_SQUARED = Misconception(
    "rows_not_subjects",
    "That squares each row's residual, as if rows were independent. Add them within each subject first.",
)
ONE_SLICE = Misconception(
    "one_slice_of_bread", "$V$ goes on both sides of the sandwich, so it is used twice."
)
FACTOR_ON_SE = Misconception(
    "factor_on_standard_error",
    "G/(G − 1) multiplies the variance, so the standard error grows by its square root.",
)
VARIANCE_AS_SE = Misconception(
    "variance_as_se", "That is the variance. The standard error is its square root."
)
MODEL_SE = Misconception(
    "model_se_used", "That comes from the model-based matrix, which takes a subject's rows as independent."
)
OFF_DIAGONAL = Misconception(
    "covariance_as_variance", "That entry is the covariance of two estimates. Variances are on the diagonal."
)
CORRECTS_BIAS = Misconception(
    "robust_moves_estimates",
    "The robust variance is worked out after the fit. The coefficients, and all that is made from them "
    "alone, stay where they were.",
)
ALWAYS_LARGER = Misconception(
    "robust_always_larger",
    "It often is larger, but not always: in the bladder data's stratified CP fit it is the smaller.",
)


@exercise("ch08.risk_counts", "Count a counting-process risk set", section="V", objective="O3", kind="parts")
def risk_counts(rng: Rng) -> Problem:
    setting, t, has_hole = pick(rng, SETTINGS), whole(rng, 9, 18), rng.random() < 0.6
    made = [
        History((t,), t + whole(rng, 2, 9)),
        History((whole(rng, 2, t - 1), t), t + whole(rng, 2, 9)),
        History((whole(rng, 2, t - 2),), t + whole(rng, 0, 2)),
        History((t + whole(rng, 3, 6),), t + 9),
        History((), whole(rng, 3, t + 4)),
    ]
    group = people(rng, made)
    data, away = as_rows(group, setting), next(name for name, own in group.items() if own is made[3])
    if has_hole:
        rows = data.frame.to_numpy().tolist()
        place = next(i for i, row in enumerate(rows) if row[0] == away)
        rows[place : place + 1] = [[away, 0, 0, t - whole(rng, 2, 5)], [away, 1, t + 1, rows[place][3]]]
        data = data.replace(pd.DataFrame(rows, columns=data.frame.columns))
    sets = kb.recurrent_risk_sets(data)
    members, counts = sets.risk_set(t), record_of(sets).strata[0].counts
    _, at_risk, events, censored = (values[counts["time"] == t][0] for values in counts.values())
    fresh = [name for name in members if not any(time < t for time in group[name].events)]
    wrong = {EARLIER_REMOVED: fresh} | ({HOLE_IGNORED: [*members, away]} if has_hole else {})
    sizes = {why: len(names) for why, names in wrong.items()} | {COUNTED_TWICE: at_risk + events}
    return Problem(
        [
            f"{setting.opening} Consider {setting.unit} **{t}**, in the counting-process (Andersen–Gill) "
            "approach.",
            listing(data.frame),
        ],
        [
            multi(list(group), members, {}, patterns=wrong, label="Who is at risk?"),
            Number(at_risk, 0, label="What is $n_f$?", mistakes=sizes),
            Number(events, 0, label="What is $m_f$?"),
            Number(
                censored,
                0,
                label="What is $q_f$, the rows censored from then until just before the next event time?",
            ),
        ],
        hints=[
            f"A row is at risk if start < {t} ≤ stop.",
            "For $q_f$, first find the next time at which anyone has an event.",
        ],
        solution=lambda: sets.working()[1:],
        data=data,
    )


@exercise(
    "ch08.likelihood_factor",
    "Evaluate one factor of the likelihood",
    section="V",
    objective="O3",
    kind="parts",
)
def likelihood_factor(rng: Rng) -> Problem:
    setting, beta = pick(rng, SETTINGS), between(rng, 0.3, 1.2, 1) * pick(rng, (-1, 1))
    first, t = whole(rng, 2, 8), whole(rng, 10, 18)
    made = [
        History((first, t), t + whole(rng, 1, 8)),
        History((whole(rng, 2, t - 1),), t + whole(rng, 1, 8)),
        History((t + whole(rng, 1, 4),), t + whole(rng, 5, 9)),
        History((), whole(rng, 3, t + 5)),
    ]
    group = people(rng, made)
    arms = dict(zip(group, rng.permutation([0, 0, 1, 1]).tolist(), strict=True))
    data = as_rows(group, setting)
    data = data.assign(tx=[arms[name] for name in data.subject_names])
    one = kb.cox_likelihood(data, "tx").risk_set(t, beta)
    multipliers = one.table["multiplier"].to_numpy()
    own, total = multipliers[one.table["fails"]][0], multipliers.sum()
    sums = {
        FAILER_LEFT_OUT: total - own,
        ALL_ROWS: np.exp(beta * data.frame["tx"].to_numpy()).sum(),
        COUNTED_TWICE: total + own,
    }
    return Problem(
        [
            rf"{setting.opening} The model is $h(t) = h_0(t) e^{{\beta\,\text{{tx}}}}$, by the "
            r"counting-process "
            rf"approach. Take $\beta = {number(beta)}$, and the event in {setting.unit} **{t}**.",
            listing(data.frame),
        ],
        [
            Number(own, label="What is the numerator of its factor?"),
            Number(total, label="What is the denominator?", mistakes=sums, tolerance=0.002),
            Number(one.factor, label="What is the factor?", follows="a / b"),
        ],
        hints=[
            f"Mark the rows with start < {t} ≤ stop.",
            r"Each adds $e^\beta$ to the denominator if tx is 1, and 1 if it is 0. The numerator is the "
            r"failing row's term.",
        ],
        solution=lambda: one.working()[:2],
        data=data,
    )


@exercise("ch08.sandwich", "Build a robust variance", section="VI", objective="O3", kind="parts")
def sandwich(rng: Rng) -> Problem:
    setting, count = pick(rng, SETTINGS), whole(rng, 4, 5)
    group = people(rng, [history(rng, events) for events in (3, 1, 1, 2, 0)[:count]])
    arms, data = {name: place % 2 for place, name in enumerate(group)}, as_rows(group, setting)
    fit = kb.cox(data.assign(tx=[arms[name] for name in data.subject_names]), "tx")
    by_row, v = fit.residuals("score").to_numpy()[:, 0].round(2), round(float(fit.cov.iloc[0, 0]), 2)
    own = {name: by_row[data.subject_names == name] for name in group}
    sums = [round(scores.sum(), 2) for scores in own.values()]
    middle, factor = sum(total**2 for total in sums), count / (count - 1)
    require(middle > 0.1 and v < 2)
    se = v * math.sqrt(middle)
    squares = signed_sum(f"{bracketed(fixed(total, 2))}^2" for total in sums)
    rows = [[name, ", ".join(fixed(score, 2) for score in scores)] for name, scores in own.items()]
    return Problem(
        [
            f"{setting.opening} A counting-process fit to {count} subjects has one coefficient, whose "
            f"model-based variance is $V = {fixed(v, 2)}$. (A real study would need far more subjects.)",
            Table.of(["Subject", "Score residual of each row"], rows, left={0, 1}),
        ],
        [
            Number(
                middle,
                label="What is $B$, the middle of the sandwich?",
                mistakes={ROWS_SQUARED: by_row @ by_row},
            ),
            Number(
                se,
                label="What is the robust standard error?",
                follows=f"{v} * sqrt(a)",
                tolerance=0.002,
                mistakes={ONE_SLICE: math.sqrt(v * middle)},
            ),
            Number(
                se * math.sqrt(factor),
                label="What is it with Stata's factor, G/(G − 1) for G subjects?",
                follows=f"b * sqrt({factor})",
                tolerance=0.002,
                mistakes={FACTOR_ON_SE: se * factor},
            ),
        ],
        hints=[
            "Add each subject's residuals, square those sums, and add the squares.",
            "The robust variance is $V B V$. G is the number of subjects.",
        ],
        solution=lambda: [
            Step(
                "Add within subjects, then square",
                "",
                r"B = \sum_i U_i^2",
                f"B = {squares} = {fixed(middle)}",
            ),
            Step(
                "Make the sandwich",
                "",
                r"\text{SE} = \sqrt{V B V}",
                rf"\sqrt{{{fixed(v, 2)}^2 \times {fixed(middle)}}} = {fixed(se)}",
            ),
            Step(
                "Apply Stata's factor",
                "It multiplies the variance.",
                numbers=rf"{fixed(se)} \times \sqrt{{{count}/{count - 1}}} = {fixed(se * math.sqrt(factor))}",
            ),
        ],
    )


@exercise(
    "ch08.what_changes", "What does a robust variance change?", section="VI", objective="O3", kind="parts"
)
@or_asking(
    "b",
    "Suppose that the subjects' numbers of events vary much more than the model expects. What then tends to "
    "happen to the variance of a subject-level coefficient?",
    "It rises",
    ["It falls", "It stays the same"],
    slip=(
        "robust_adds_precision",
        "Events that cluster in a few subjects hold less information than independent ones.",
    ),
    because="The robust variance measures how much the subjects really differ.",
)
def what_changes(rng: Rng) -> Problem:
    setting = pick(rng, SETTINGS)
    moving = some(
        rng, ("The standard error", "The Wald P-value", "The confidence interval", "The Wald statistic"), 2
    )
    fixed_ones = some(rng, ("The coefficient", "The hazard ratio"), 1)
    fixed_ones += some(rng, ("The log likelihood", "The risk sets", "The likelihood-ratio statistic"), 2)
    either = "It may rise or fall"
    return Problem(
        [f"{setting.opening} A Cox model is fitted to its rows, and then again with a robust variance."],
        [
            multi(
                rng,
                moving,
                {text: None if i else CORRECTS_BIAS for i, text in enumerate(fixed_ones)},
                label="Which can change?",
            ),
            choice(
                ["It must rise", "It must fall", either],
                either,
                {"It must rise": ALWAYS_LARGER},
                label="What happens to the variance of a coefficient?",
            ),
        ],
        hints=[
            "The same likelihood is maximised both times. Which outputs are made from the variance?",
            "The Wald statistic and the confidence interval use the standard error. The likelihood does not.",
        ],
        solution=lambda: [
            Step(
                "Follow the variance",
                "The risk sets, the likelihood and its maximum are untouched. Only the variance is replaced, "
                "and with it the Wald test and the confidence interval. It grows if subjects differ more "
                "than the model expects, and shrinks if they differ less.",
            )
        ],
    )


@exercise(
    "ch08.robust_inference",
    "Test with a robust covariance matrix",
    section="VII",
    objective="O3",
    kind="parts",
)
def robust_inference(rng: Rng) -> Problem:
    setting, coef = pick(rng, SETTINGS), between(rng, 0.25, 0.9, 3) * pick(rng, (-1, 1))
    terms = some(rng, ("tx", "male"), 2)
    model = np.diag([between(rng, 0.02, 0.06, 4) for _ in terms]) + between(rng, 0.002, 0.009, 4) * (
        1 - np.eye(2)
    )
    robust = (model * rng.uniform(1.25, 2.2, (2, 2))).round(4)
    robust[1, 0], j = robust[0, 1], terms.index("tx")
    result = kb.from_printout({"tx": (coef, se := math.sqrt(robust[j, j]))})
    _, _, z, _, _, lower, upper = result.table.to_numpy()[0]
    rows = [[term, *(fixed(v) for v in (*model[i], *robust[i]))] for i, term in enumerate(terms)]
    errors = {
        VARIANCE_AS_SE: robust[j, j],
        MODEL_SE: math.sqrt(model[j, j]),
        OFF_DIAGONAL: math.sqrt(robust[0, 1]),
    }
    return Problem(
        [
            f"{setting.opening} In a counting-process fit the coefficient of `tx` is {fixed(coef, 3)}. These "
            "are the two covariance matrices.",
            Table.of(
                ["", *(f"{kind}: {term}" for kind in ("Model", "Robust") for term in terms)], rows, left={0}
            ),
        ],
        [
            Number(se, 4, label="What is the robust standard error of `tx`?", mistakes=errors),
            Number(
                z**2, 2, label="What is the Wald chi-square?", follows=f"({coef} / a) ** 2", tolerance=0.02
            ),
            Number(
                lower,
                2,
                label="What is the hazard ratio's lower 95% limit?",
                follows=f"exp({coef} - 1.96 * a)",
                mistakes={NOT_EXPONENTIATED: math.log(lower)},
            ),
            Number(
                upper,
                2,
                label="What is its upper limit?",
                follows=f"exp({coef} + 1.96 * a)",
                mistakes={NOT_EXPONENTIATED: math.log(upper)},
            ),
        ],
        hints=[
            "The variance of `tx` is where its row meets its column.",
            r"The 95% confidence interval is $\exp(\hat\beta \pm 1.96\,\text{SE})$.",
        ],
        solution=lambda: [
            Step(
                "Take the square root",
                "Use the robust matrix's diagonal.",
                numbers=rf"\sqrt{{{fixed(robust[j, j])}}} = {number(se)}",
            ),
            *result.working(),
        ],
    )
