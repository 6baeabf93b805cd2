"""Weighted and stratified rank tests, and the choice among them."""

import kleinbaum as kb
from kleinbaum.display import Step, Table, fixed
from kleinbaum.exercises.authoring import (
    STUDIES,
    Grid,
    Misconception,
    Number,
    Problem,
    Rng,
    choice,
    exercise,
    pick,
    require,
    whole,
)
from kleinbaum.exercises.bank.ch02.rank_tests import two_short_lists

_WEIGHTS = {
    "wilcoxon": "the Wilcoxon test",
    "tarone-ware": "the Tarone–Ware test",
    "fleming-harrington": "the Fleming–Harrington test with $p = 1$ and $q = 0$",
}


@exercise("ch02.weighted_score", "Weight the failure times", section="VI", objective="O4", kind="table")
def weighted_score(rng: Rng) -> Problem:
    study, data, _ = two_short_lists(rng, 3)
    weighting = pick(rng, list(_WEIGHTS))
    is_flemings = weighting == "fleming-harrington"
    test = kb.logrank(data, "group", weighting=weighting, p=int(is_flemings))
    first, second = test.by_time.iloc[::2], test.by_time.iloc[1::2]
    if is_flemings:
        why = "This weight is the pooled survival at the *previous* failure time, so the first weight is 1."
        slip, slipped = (
            Misconception("survival_at_current_time", why),
            kb.kaplan_meier(data).at(second["time"]),
        )
    else:
        why = "The weight uses the number at risk in both groups together."
        slip = Misconception("one_groups_risk_set", why)
        slipped = second["at_risk"] ** (1 if weighting == "wilcoxon" else 0.5)
    decimals = 0 if weighting == "wilcoxon" else 3
    difference, variance = (second["events"] - second["expected"]).to_numpy(), second["variance"].to_numpy()
    rows = [
        [
            two.time,
            one.at_risk,
            two.at_risk,
            one.events + two.events,
            fixed(difference[f]),
            fixed(two.variance),
            Number(two.weight, decimals, key=f"w{f}", mistakes={slip: slipped.iloc[f]}),
        ]
        for f, (one, two) in enumerate(zip(first.itertuples(), second.itertuples(), strict=True))
    ]
    totals, weights = test.table.iloc[1], second["weight"].to_numpy()
    unsquared = Misconception(
        "weight_not_squared", "Multiplying a difference by $w$ multiplies its variance by $w^2$, not by $w$."
    )
    return Problem(
        [
            f"A pilot trial of {study.subjects} has three failure times. The table gives group 2's observed "
            f"minus expected failures, and the variance $v_f$ of that difference. Carry out "
            f"{_WEIGHTS[weighting]}."
        ],
        [
            Grid(["$t_{(f)}$", "$n_{1f}$", "$n_{2f}$", "$m_f$", "$m_{2f} - e_{2f}$", "$v_f$", "$w_f$"], rows),
            Number(
                totals["score"],
                2,
                label="What is the weighted sum of the differences?",
                follows=" + ".join(f"w{f} * {value}" for f, value in enumerate(difference)),
            ),
            Number(
                totals["variance"],
                2,
                label="What is its variance?",
                follows=" + ".join(f"w{f} ** 2 * {value}" for f, value in enumerate(variance)),
                tolerance=0.01 + 0.00005 * (weights**2).sum(),
                mistakes={unsquared: weights @ variance},
            ),
        ],
        hints=[
            r"With $n_f = n_{1f} + n_{2f}$: Wilcoxon uses $n_f$, Tarone–Ware $\sqrt{n_f}$, and this form of "
            "Fleming–Harrington the pooled Kaplan–Meier estimate at the previous failure time.",
            r"The sum is $\sum w_f (m_{2f} - e_{2f})$, and its variance is $\sum w_f^2 v_f$.",
        ],
        solution=lambda: test.working()[1:],
    )


@exercise("ch02.choose_test", "Choose a test in advance", section="VI", objective="O4", kind="choice")
def choose_test(rng: Rng) -> Problem:
    even, early, late = "Log-rank", "Wilcoxon", "Fleming–Harrington with $p = 0$, $q = 1$"
    expectation, right = pick(
        rng,
        [
            (
                "A cancer vaccine needs about six months to raise an immune response, and should do nothing "
                "before then.",
                late,
            ),
            ("A diet should lower the risk of fracture only after years, once bone has been rebuilt.", late),
            (
                "A single dose of antibiotic at surgery should prevent infections in the first weeks, and "
                "then wear off.",
                early,
            ),
            (
                "A week of intensive counselling should help people through the first month without smoking, "
                "but not after.",
                early,
            ),
            (
                "A tablet taken every day should cut the hazard of stroke by about a quarter throughout "
                "follow-up.",
                even,
            ),
            (
                "A safer harness should cut the hazard of injury by the same proportion for as long as it is "
                "worn.",
                even,
            ),
        ],
    )
    stresses = {
        even: "weights all failure times alike, which suits a hazard ratio that stays the same",
        early: "weights by the number at risk, so it stresses early failures",
        late: r"weights by $1 - \hat S$, so it stresses late failures",
    }
    wrong = {
        name: Misconception(
            f"weights_suit_{kind}_effect", f"This test {stresses[name]}. When is this effect expected?"
        )
        for name, kind in ((even, "a_steady"), (early, "an_early"), (late, "a_late"))
    }
    wrong["Run all three, and report the smallest P-value"] = Misconception(
        "fishing",
        "This is multiple testing: the best of several tests makes a type I error more often than the 5% "
        "that is claimed.",
    )
    return Problem(
        [f"You are writing the analysis plan of a trial. {expectation}"],
        choice(list(wrong), right, wrong, label="Which test is best placed to find this effect?"),
        hints=[
            "A test has most power when its weights are large where the hazards differ most.",
            "The log-rank test weights all failure times equally. Weights that follow the number at risk "
            "stress early times.",
        ],
        solution=lambda: [
            Step(
                "Match the weights to the effect",
                f"{right} {stresses[right]}. Choose it before seeing the data.",
            )
        ],
    )


@exercise("ch02.stratified", "Combine the strata", section="VI", objective="O3", kind="parts")
def stratified(rng: Rng) -> Problem:
    study, count = pick(rng, STUDIES), whole(rng, 3, 4)
    data = kb.simulate(
        whole(rng, 25, 40) * count,
        0.04,
        covariates={"rx": "arms", "centre": lambda rng, n: rng.integers(1, count + 1, n)},
        hazard_ratios={"rx": rng.uniform(0.4, 0.9), "centre": 1.3},
        end=24,
        decimals=0,
        seed=rng,
    )
    test = kb.logrank(data, "rx", strata="centre")
    treated = test.by_stratum.iloc[1::2]
    require(test.statistic > 1 and treated["variance"].min() > 0.5)
    score, variance = (treated[name].to_numpy() for name in ("score", "variance"))
    rows = [
        [row.centre, row.observed, fixed(row.expected, 3), fixed(row.variance, 3)]
        for row in treated.itertuples()
    ]
    mistakes = {
        Misconception(
            "chi_squares_added",
            "That adds each stratum's own statistic. Add the differences and the variances first.",
        ): (score**2 / variance).sum(),
        Misconception(
            "squared_before_adding", "Add the differences with their signs, and square only the total."
        ): (score**2).sum() / variance.sum(),
    }
    from_strata = Misconception(
        "df_from_strata", "The df come from the groups compared, not from the strata."
    )
    return Problem(
        [
            f"A trial with two arms follows {study.subjects} at {count} centres. Each row is for the "
            f'"{study.treated}" '
            "arm, from a log-rank table of that centre alone.",
            Table.of(["centre", "$O$", "$E$", "variance of $O - E$"], rows),
        ],
        [
            Number(score.sum(), 2, label="What is $O - E$ over all the centres?"),
            Number(
                test.statistic,
                2,
                label="What is the stratified log-rank statistic?",
                follows=f"a ** 2 / {variance.sum()}",
                mistakes=mistakes,
            ),
            Number(test.df, 0, label="On how many degrees of freedom?", mistakes={from_strata: count - 1}),
        ],
        hints=[
            "Add the three columns over the centres.",
            "Then treat the totals as those of an ordinary two-group test.",
        ],
        solution=lambda: test.working()[2:4],
    )
