"""The log-rank test: its table, its statistic and its printout."""

import math
from typing import Any

import numpy as np

import kleinbaum as kb
from kleinbaum import datasets
from kleinbaum.display import Step, Table, fixed, label, p_equals
from kleinbaum.exercises.authoring import (
    STUDIES,
    Grid,
    Misconception,
    Number,
    Problem,
    Rng,
    Study,
    as_data,
    choice,
    exercise,
    listing,
    multi,
    pick,
    require,
    whole,
    written_out,
)
from kleinbaum.methods.core.tail_areas import chi_square_p

EVEN_SPLIT = Misconception(
    "risk_sets_ignored",
    "That splits the failures evenly. They are shared in proportion to the numbers at risk at this time.",
)
STARTING_SIZES = Misconception(
    "starting_sizes_used", "That uses the groups' sizes at the start. Use those still at risk at this time."
)
DF_IS_GROUPS = Misconception(
    "df_equals_groups",
    "The groups' values of $O - E$ add up to 0, so one of them tells us nothing new: df is one less than the "
    "number of groups.",
)
EXCESS_IS_GOOD = Misconception(
    "excess_read_as_good",
    "The counts are of failures. More observed than expected means that a group does worse.",
)
REJECT, RETAIN = "Reject the null hypothesis", "Do not reject it"


def two_short_lists(rng: Rng, failure_times: int) -> tuple[Study, kb.SurvivalData, list[str]]:
    """Two small groups with this many distinct failure times, and the sentences that present them."""
    study, sizes = pick(rng, STUDIES), rng.choice(range(4, 8), 2, replace=False)
    steps = np.sort(rng.choice(range(2, 16), failure_times, replace=False))
    failures = np.concatenate([steps, rng.choice(steps, whole(rng, 1, 2))])
    times = np.concatenate([failures, rng.integers(3, 21, sizes.sum() - len(failures))])
    status, first = np.arange(len(times)) < len(failures), rng.permutation(len(times)) < sizes[0]
    order = np.lexsort((~status, times))
    rows = {name: order[mine[order]] for name, mine in ((study.treated, first), (study.control, ~first))}
    require(all(times[own].max() >= steps[-1] and status[own].any() for own in rows.values()))
    return (
        study,
        as_data({name: (times[own], status[own].astype(int)) for name, own in rows.items()}, study.units),
        [
            f"A pilot trial follows {study.subjects} until {study.event}. Times are in {study.units}; a + "
            "marks a censored time.",
            *(
                f"Group {place} ({name}): **{written_out(times[own], status[own])}**"
                for place, (name, own) in enumerate(rows.items(), 1)
            ),
        ],
    )


@exercise("ch02.logrank_table", "Fill in a log-rank table", section="IV", objective="O3", kind="table")
def logrank_table(rng: Rng) -> Problem:
    _, data, story = two_short_lists(rng, 4)
    test = kb.logrank(data, "group")
    by_time, sizes = test.by_time, test.table["n"].to_numpy()
    failed_removed = Misconception(
        "failures_removed_early", "Those who fail at this time were at risk at it. Count them in this row."
    )
    rows: list[list[Any]] = []
    for f, (one, two) in enumerate(
        zip(by_time.iloc[::2].itertuples(), by_time.iloc[1::2].itertuples(), strict=True), 1
    ):
        events = one.events + two.events
        shared = {EVEN_SPLIT: events / 2, STARTING_SIZES: events * sizes[1] / sizes.sum()}
        rows.append(
            [
                two.time,
                one.events,
                two.events,
                Number(one.at_risk, 0, key=f"n1_{f}", mistakes={failed_removed: one.at_risk - one.events}),
                Number(two.at_risk, 0, key=f"n2_{f}", mistakes={failed_removed: two.at_risk - two.events}),
                Number(
                    two.expected,
                    key=f"e2_{f}",
                    follows=f"{events} * n2_{f} / (n1_{f} + n2_{f})",
                    mistakes=shared,
                ),
            ]
        )
    second = test.table.iloc[1]
    backwards = Misconception(
        "expected_minus_observed", "That is expected minus observed. Subtract the other way."
    )
    return Problem(
        [*story, "In the table, $m$ counts failures, $n$ those at risk, and $e$ the failures expected."],
        [
            Grid(["$t_{(f)}$", "$m_{1f}$", "$m_{2f}$", "$n_{1f}$", "$n_{2f}$", "$e_{2f}$"], rows),
            Number(
                second["score"],
                2,
                label="What is $O_2 - E_2$?",
                follows=f"{second['observed']} - e2_1 - e2_2 - e2_3 - e2_4",
                mistakes={backwards: -second["score"]},
            ),
        ],
        hints=[
            "$n_{1f}$ counts the times in group 1, with or without a +, that are at least $t_{(f)}$.",
            r"$e_{2f} = \frac{n_{2f}}{n_{1f} + n_{2f}} \times (m_{1f} + m_{2f})$.",
            "$O_2$ is the total of the $m_{2f}$ column, and $E_2$ that of the $e_{2f}$ column.",
        ],
        solution=lambda: test.working()[:1],
        data=data,
    )


def _trial(rng: Rng, groups: list[str], size: Any, rate: float, study: Study) -> kb.SurvivalData:
    hazards = {name: rate * math.exp(rng.normal(0, 0.4)) for name in groups}
    return kb.simulate(size, hazards, censoring=rate / 3, end=24, decimals=0, seed=rng, unit=study.units)


@exercise(
    "ch02.one_failure_time", "Expected events at one failure time", section="IV", objective="O3", kind="parts"
)
def one_failure_time(rng: Rng) -> Problem:
    study = pick(rng, STUDIES)
    sizes = {study.treated: whole(rng, 20, 40), study.control: whole(rng, 20, 40)}
    test = kb.logrank(_trial(rng, list(sizes), sizes, 0.1, study), "group")
    by_time = test.by_time
    tied = [
        rows for _, rows in by_time.groupby("time") if rows["events"].sum() > 1 and rows["at_risk"].min() > 2
    ]
    require(len(tied) > 2)
    one, two = pick(rng, tied[2:]).itertuples()
    at_risk, events = one.at_risk + two.at_risk, one.events + two.events
    no_tie_factor = Misconception(
        "tie_factor_dropped",
        "That is the variance of draws with replacement. Nobody can fail twice, so multiply by "
        "$(n_f - m_f)/(n_f - 1)$.",
    )
    start = sizes[one.group] / sum(sizes.values())
    variance = rf"\frac{{{one.at_risk} \times {two.at_risk} \times {events} \times {at_risk - events}}}"
    return Problem(
        [
            f"A trial follows {study.subjects} until {study.event}. This is how things stand at {study.unit} "
            f"{one.time:g}.",
            Table.of(
                ["group", "at the start", "at risk now", "fail now"],
                [[row.group, sizes[row.group], row.at_risk, row.events] for row in (one, two)],
                left={0},
            ),
        ],
        [
            Number(
                one.expected,
                label=f'How many failures does the log-rank test expect now in the "{one.group}" group?',
                mistakes={EVEN_SPLIT: events / 2, STARTING_SIZES: events * start},
            ),
            Number(
                one.variance,
                label="What does this time add to the variance of $O - E$?",
                mistakes={no_tie_factor: one.variance * (at_risk - 1) / (at_risk - events)},
            ),
        ],
        hints=[
            "A group's expected number of failures is its proportion of the risk set, times all the "
            "failures.",
            r"The variance term is $n_{1f} n_{2f} m_f (n_f - m_f) / [n_f^2 (n_f - 1)]$, where $n_f$ and "
            "$m_f$ are totals over both groups.",
        ],
        solution=lambda: [
            Step(
                "Find the expected failures",
                "Multiply the group's proportion of the risk set by the number of failures.",
                numbers=rf"e = \frac{{{one.at_risk}}}{{{at_risk}}} \times {events} = "
                rf"{fixed(one.expected, 3)}",
            ),
            Step(
                "Find the variance term",
                "The failures are a draw without replacement from the risk set.",
                r"v_f = \frac{n_{1f} \, n_{2f} \, m_f \, (n_f - m_f)}{n_f^2 \, (n_f - 1)}",
                rf"v_f = {variance}{{{at_risk}^2 \times {at_risk - 1}}} = {fixed(one.variance, 3)}",
            ),
        ],
    )


def _totals(test: kb.LogRank) -> Table:
    rows = [[group, row.observed, fixed(row.expected, 3)] for group, row in test.table.iterrows()]
    return Table.of(["group", "events observed", "events expected"], rows, left={0})


@exercise("ch02.logrank_statistic", "From totals to a conclusion", section="IV", objective="O3", kind="parts")
def logrank_statistic(rng: Rng) -> Problem:
    study = pick(rng, STUDIES)
    test = kb.logrank(_trial(rng, [study.treated, study.control], whole(rng, 20, 45), 0.1, study), "group")
    second = test.table.iloc[1]
    score, variance = abs(second["score"]), second["variance"]
    require(test.statistic > 1 and abs(test.statistic - 3.84) > 0.3)
    confused = (
        "That is the approximate statistic, which divides by each $E$. The log-rank statistic divides by the "
        "variance."
    )
    mistakes = {
        Misconception("difference_not_squared", "$O - E$ must be squared before it is divided."): score
        / variance,
        Misconception(
            "divided_by_standard_error",
            "The squared difference is divided by the variance, not by its square root.",
        ): score**2 / math.sqrt(variance),
        Misconception("shortcut_for_statistic", confused): test.approximate,
    }
    one_group = Misconception(
        "one_group_only", "The approximate statistic has a term for each group. Add both."
    )
    return Problem(
        [
            f"A trial follows {study.subjects} until {study.event}. The variance of $O - E$ is "
            f"{fixed(variance, 3)}.",
            _totals(test),
        ],
        [
            Number(test.statistic, 2, label="What is the log-rank statistic?", mistakes=mistakes),
            Number(
                test.approximate,
                2,
                label=r"What is the approximate log-rank statistic, $\sum (O - E)^2 / E$?",
                mistakes={one_group: score**2 / second["expected"]},
            ),
            choice(
                [REJECT, RETAIN],
                REJECT if test.p_value < 0.05 else RETAIN,
                {},
                label="What does the log-rank test decide at the 5% level?",
                follows="0 if a > 3.84 else 1",
            ),
        ],
        hints=["Either group's $O - E$ will do: square it.", "On 1 df, the 5% point of chi-square is 3.84."],
        solution=lambda: test.working()[2:],
    )


@exercise(
    "ch02.several_groups", "Read a printout for several groups", section="V", objective="O3", kind="parts"
)
def several_groups(rng: Rng) -> Problem:
    study, names = pick(rng, STUDIES), [f"clinic {place}" for place in range(1, whole(rng, 3, 5) + 1)]
    test = kb.logrank(_trial(rng, names, {name: whole(rng, 20, 60) for name in names}, 0.07, study), "group")
    ratios = (test.table["observed"] / test.table["expected"]).sort_values()
    require(ratios.iloc[-1] - ratios.iloc[-2] > 0.1 and not 0.035 < test.p_value < 0.07)
    points = "; ".join(f"{df} df, {point}" for df, point in enumerate((3.84, 5.99, 7.81, 9.49, 11.07), 1))
    differ, unclear = "At least one clinic's curve differs from the others", "No difference has been shown"
    every_pair = Misconception(
        "every_pair_differs",
        "The test is of all groups at once. It cannot say that each pair differs, nor which do.",
    )
    proof = Misconception(
        "large_p_proves_equality",
        "Finding no clear difference does not prove that there is none. A small study misses much.",
    )
    wrong = {
        "Every clinic's curve differs from every other": every_pair,
        "The clinics have been shown to be alike": proof,
    }
    right = differ if test.p_value < 0.05 else unclear
    reading = (
        f"With {len(names)} groups there are {test.df} df, and {p_equals(test.p_value)}. {right}. The ratio "
        f"$O/E$ is highest, {fixed(ratios.iloc[-1], 2)}, in {ratios.index[-1]}."
    )
    return Problem(
        [
            f"Several clinics follow {study.subjects} until {study.event}. The log-rank statistic is "
            f"{fixed(test.statistic, 2)}. The 5% points of chi-square are: {points}.",
            _totals(test),
        ],
        [
            Number(
                test.df,
                0,
                label="How many degrees of freedom has the test?",
                mistakes={DF_IS_GROUPS: len(names)},
            ),
            choice([differ, unclear, *wrong], right, wrong, label="What can you conclude at the 5% level?"),
            choice(
                names,
                ratios.index[-1],
                {ratios.index[0]: EXCESS_IS_GOOD},
                label="Judged by $O/E$, where do subjects do worst in this sample?",
            ),
        ],
        hints=[
            "The null hypothesis is that all the clinics have the same survival function.",
            "An event is a bad outcome here.",
        ],
        solution=lambda: [Step("Read the printout", reading)],
    )


@exercise("ch02.what_p_says", "What a log-rank P-value says", section="IV", objective="O3", kind="multi")
def what_p_says(rng: Rng) -> Problem:
    study, statistic = pick(rng, STUDIES), pick(rng, [0.6, 1.1, 1.9, 2.4, 5.3, 6.8, 8.1, 9.7])
    p = chi_square_p(statistic, 1)
    significant, not_significant = (
        f"The difference is {word}significant at the 5% level." for word in ("", "not ")
    )
    right = [
        "The null hypothesis is that the two groups have the same survival curve.",
        f"If the curves were the same, about {round(100 * p, 1):g}% of such trials would give a statistic "
        f"this large or larger.",
        significant if p < 0.05 else not_significant,
    ]
    wrong = {
        f"The probability that the curves are the same is {fixed(p, 3)}.": Misconception(
            "p_as_probability_of_null",
            "P is worked out *assuming* that the curves are the same. It is not the probability that they "
            "are the same.",
        ),
        "The P-value shows how large the difference in survival is.": Misconception(
            "p_as_effect_size",
            "P depends on the size of the study as well as of the difference. For size, look at the curves.",
        ),
        "The test compares the two medians.": Misconception(
            "tests_medians", "The test adds up observed minus expected failures over the whole of follow-up."
        ),
    }
    return Problem(
        [
            f"A trial compares two groups of {study.subjects}. The log-rank statistic is {statistic}, with "
            f"{p_equals(p, 3)}."
        ],
        multi(
            rng, right[: whole(rng, 2, 3)] if p >= 0.05 else right, wrong, label="Which statements are true?"
        ),
        hints=[
            "A P-value is a probability about data, worked out under the null hypothesis.",
            "It is not the probability of any hypothesis, and it does not measure the size of a difference.",
        ],
        solution=lambda: [
            Step("What P is", " ".join(right) + " P says nothing on how large a difference is.")
        ],
    )


@exercise(
    "ch02.band_and_test",
    "Categorise a covariate, then test",
    section="V",
    objective="O2",
    kind="parts",
    software=True,
)
def band_and_test(rng: Rng) -> Problem:
    vets, cuts = datasets.load("vets"), pick(rng, [(40, 60), (40, 70), (50, 70), (50, 80), (60, 80)])
    rows = vets.frame.iloc[np.sort(rng.choice(vets.n, 18, replace=False))]
    data = kb.SurvivalData(
        rows[["survt", "status", "perf"]].reset_index(drop=True), time="survt", unit="days"
    )
    banded = data.band("perf", cuts, closed="left", name="band")
    test = kb.logrank(banded, "band")
    slipped = kb.logrank(data.band("perf", cuts, name="band"), "band")
    require(test.df == 2 and test.table["n"].min() >= 3)
    boundary = Misconception(
        "boundary_in_wrong_band",
        'A score equal to a cut belongs in the category above it here: use `closed="left"`.',
    )
    unbanded = Misconception(
        "each_value_a_group", "That makes a group of every distinct score. Test by the categories."
    )
    low, high = cuts
    return Problem(
        [
            "These 18 men come from the veterans' lung cancer trial: `survt` is in days, `status` is 1 for a "
            f"death, and `perf` is a performance score. Make three categories: under {low}, from {low} to "
            f"under {high}, and {high} or more. Use the computer; the rows are this exercise's `.data`.",
            listing(data.frame.T.rename(columns=lambda row: row + 1).reset_index(names="man")),
        ],
        [
            Number(
                test.table["n"].iloc[0],
                0,
                label="How many are in the lowest category?",
                mistakes={boundary: slipped.table["n"].iloc[0]},
            ),
            Number(
                test.statistic,
                2,
                label="What is the log-rank statistic for the three categories?",
                mistakes={boundary: slipped.statistic, unbanded: kb.logrank(data, "perf").statistic},
            ),
        ],
        hints=[
            "Give the exercise a name, as in `ex = kb.exercise(...)`. Then `ex.data` holds the rows.",
            f'`grouped = ex.data.band("perf", [{low}, {high}], closed="left")` adds the column `perf_band`.',
        ],
        solution=lambda: [
            Step(
                "Make the categories",
                "; ".join(f"{label(band)}: {n} men" for band, n in test.table["n"].items()) + ".",
            ),
            *test.working()[:2],
        ],
        data=data,
    )
