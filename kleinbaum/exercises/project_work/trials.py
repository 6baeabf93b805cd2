"""Projects on randomised trials."""

import numpy as np
import pandas as pd

import kleinbaum as kb
from kleinbaum.display import fixed
from kleinbaum.exercises.blanks import Misconception
from kleinbaum.exercises.material import Rng, between, whole
from kleinbaum.exercises.project_work.study import Analysis, Study, ages, coin, follow, numbered, true_ratio
from kleinbaum.exercises.project_work.targets import Ratio, UpperLimit

MEDIATOR = Misconception(
    "mediator_adjusted_for",
    "A mediator was adjusted for. Blood pressure at week 4 was measured after randomisation, and lowering it "
    "is how the drug works. Holding it fixed removes that part of the drug's effect.",
)
CROSSING = Misconception(
    "crossing_hazards",
    "The hazards cross, so the proportional hazards assumption fails. One hazard ratio for the whole "
    "follow-up averages the early harm of surgery with its later benefit, and describes neither.",
)
EARLY_PERIOD = Misconception(
    "early_hazard_ratio", "That is the hazard ratio in the months after the operation, not at two years."
)
INDEPENDENT = Misconception(
    "events_taken_as_independent",
    "Repeated events in one child were taken as independent. Some children have far more attacks than "
    "others, so the rows hold less information than their number suggests. The rate ratio is not biased, but "
    "its standard error is too small and its confidence interval too narrow.",
)
POOLED = Misconception(
    "interaction_left_out",
    "An interaction was left out. The drug's effect differs with the receptor (effect modification). "
    "Without an interaction term, the model averages the effects in the two kinds of tumour.",
)
OTHER_GROUP = Misconception(
    "main_effect_misread",
    "In a model with an interaction term, the drug's own coefficient is its effect when the receptor is 0. "
    "Add the coefficient of the interaction term.",
)


def blood_pressure(rng: Rng) -> Study:
    n, fall, slope = whole(rng, 1100, 1300), whole(rng, 11, 22), 0.04
    drug, age = coin(rng, n), ages(rng, n, 68, 7)
    before = rng.normal(162, 7, n).round().astype(int)
    after = (before - fall * drug + rng.normal(0, 6, n)).round().astype(int)
    rate = 0.016 * np.exp(slope * (after - 162) + 0.02 * (age - 68))
    months, stroke = follow(1 + rng.exponential(1 / rate), rng.uniform(36, 72, n))
    df = numbered("id", drug=drug, age=age, sbp_0=before, sbp_4=after, months=months, stroke=stroke)
    data = kb.SurvivalData(df, "months", "stroke")
    return Study(
        [
            f"We randomised {n:,} patients with high blood pressure and an earlier stroke to a new "
            "antihypertensive drug or to placebo. We measured systolic blood pressure at randomisation and "
            "again at the week 4 visit. Nobody had a stroke or left the trial before that visit.",
            "Blood pressure is the strongest predictor of stroke that we have, and a reviewer is sure to ask "
            "about it. What I need to tell doctors is how much prescribing this drug changes the hazard of "
            "another stroke.",
        ],
        {
            "id": "Patient number",
            "drug": "1 for the drug, 0 for placebo",
            "age": "Age at randomisation, in years",
            "sbp_0": "Systolic blood pressure at randomisation, in mmHg",
            "sbp_4": "Systolic blood pressure at week 4, in mmHg",
            "months": "Months from randomisation to a stroke or last contact",
            "stroke": "1 if the patient had a stroke, 0 if not",
        },
        df,
        Ratio("What is the hazard ratio for stroke, drug against placebo?", "drug"),
        true_ratio(float(np.exp(-slope * fall)), "hazard ratio, for the drug's total effect,"),
        [
            Analysis("a Cox model adjusted for baseline variables", kb.cox(data, "drug + age + sbp_0")),
            Analysis("a Cox model with the drug alone", kb.cox(data, "drug")),
        ],
        [
            "For each covariate, ask whether the treatment could have changed it.",
            "Compare the arms on each blood pressure. Why does only one of them differ?",
            "For the total effect of a treatment, adjust only for what was measured before randomisation.",
        ],
        "The question is about the total effect of the drug. Randomisation removes confounding, and "
        "adjusting for baseline variables is allowed. Blood pressure at week 4 lies on the causal path from "
        "drug to stroke. It is a mediator, and stays out of the model however well it predicts.",
        'data = kb.SurvivalData(df, "months", "stroke")\nresult = kb.cox(data, "drug + age + sbp_0")',
        {
            MEDIATOR: [
                Analysis("adjusting for every column", kb.cox(data, "drug + age + sbp_0 + sbp_4")),
                Analysis("adjusting for blood pressure at week 4", kb.cox(data, "drug + sbp_4")),
                Analysis(
                    "adjusting for the change in blood pressure", kb.cox(data, "drug + I(sbp_4 - sbp_0)")
                ),
            ]
        },
    )


def aneurysm_repair(rng: Rng) -> Study:
    n, early, late = whole(rng, 1100, 1300), between(rng, 3.0, 4.0), between(rng, 0.35, 0.7)
    surgery, age = coin(rng, n), ages(rng, n, 72, 6)
    # The time that each patient would live without surgery, then used up faster or slower with it.
    unaided = rng.exponential(1 / (0.022 * np.exp(0.02 * (age - 72))))
    operated = np.where(unaided < 6 * early, unaided / early, 6 + (unaided - 6 * early) / late)
    months, died = follow(np.where(surgery, operated, unaided), rng.uniform(36, 54, n))
    df = numbered("id", surgery=surgery, age=age, months=months, died=died)
    data = kb.SurvivalData(df, "months", "died")

    def steps(*cuts: int) -> kb.CoxFit:
        return kb.cox(data, "age", varying=kb.heaviside("surgery", list(cuts)))

    return Study(
        [
            f"In our trial, {n:,} patients with a large aortic aneurysm were randomised to open surgery, "
            "done at once, or to medical care. It is a major operation, and recovery takes about six months. "
            "Once repaired, the aneurysm can no longer rupture.",
            "I see these patients at their two-year visit. How does the hazard of death in the surgery arm "
            "compare with that in the medical arm by then?",
        ],
        {
            "id": "Patient number",
            "surgery": "1 for surgery, 0 for medical care",
            "age": "Age at randomisation, in years",
            "months": "Months from randomisation to death or last contact",
            "died": "1 if the patient died, 0 if alive at last contact",
        },
        df,
        Ratio("What is the hazard ratio at 24 months, surgery against medical care?", "surgery", time=24),
        f"The data were simulated with a true hazard ratio of {fixed(early, 2)} for 6 months, and of "
        f"{fixed(late, 2)} after that.",
        [
            Analysis("an extended Cox model with one hazard ratio before 6 months and one after", steps(6)),
            Analysis("the same with cuts at 6 and 12 months", steps(6, 12)),
            Analysis("the same with cuts at 6, 18 and 30 months", steps(6, 18, 30)),
            Analysis(
                "an interaction of surgery with ln t",
                kb.cox(data, "surgery", varying={"surgery_log_t": "surgery * log(t)"}),
            ),
        ],
        [
            "Draw the two Kaplan–Meier curves before you fit a model.",
            "What does a Cox model assume about the hazard ratio over time? Check it with `.ph_test()`.",
            "Let the effect of surgery change at 6 months: `varying=kb.heaviside(...)` in `kb.cox`.",
        ],
        "Surgery raises the hazard at first and lowers it later, so the hazards are not proportional. The "
        "design suggests the cut point, 6 months, before we look at the data. The later hazard ratio "
        "compares those who survived the early months. To say which arm does better overall, compare the "
        "survival curves or the restricted mean survival times.",
        'data = kb.SurvivalData(df, "months", "died")\n'
        'result = kb.cox(data, "age", varying=kb.heaviside("surgery", 6))',
        {
            CROSSING: [
                Analysis("a Cox model with one hazard ratio", kb.cox(data, "surgery + age")),
                Analysis("a Cox model with surgery alone", kb.cox(data, "surgery")),
            ],
            EARLY_PERIOD: [
                Analysis(
                    "the first of two periods", steps(6).hazard_ratio({"surgery": 1}, {"surgery": 0}, t=3)
                )
            ],
        },
        tolerance=0.12,
    )


def asthma_inhaler(rng: Rng) -> Study:
    n, ratio = whole(rng, 180, 220), between(rng, 0.5, 1.0)
    inhaler, age = coin(rng, n), rng.integers(5, 13, n)
    rate = 6 / 730 * rng.gamma(0.6, 1 / 0.6, n) * ratio**inhaler
    rows = []
    for child, end in enumerate(rng.integers(640, 731, n)):
        days = np.unique(rng.integers(1, end, rng.poisson(rate[child] * end)))
        for start, stop in zip([0, *days], [*days, end], strict=True):
            rows.append([child + 1, inhaler[child], age[child], start, stop, int(stop < end)])
    df = pd.DataFrame(rows, columns=["child", "inhaler", "age", "start", "stop", "attack"])
    data = kb.SurvivalData(df, "stop", "attack", entry="start", id="child")
    robust = kb.cox(data, "inhaler", robust=True)
    fitted = robust.contrast("inhaler", exponentiate=True)
    unclustered = kb.SurvivalData(df, "stop", "attack", entry="start")
    return Study(
        [
            f"We randomised {n} children with asthma to a new inhaler or to their usual one, and recorded "
            "every attack for up to two years. A new row starts after each attack. Many children had none, "
            "and a few were hardly ever out of the clinic.",
            "The health service cares about the overall rate of attacks, with every attack counted. It "
            "judges a treatment by the smallest benefit that the data leave plausible, so it has asked me "
            "for the upper confidence limit of the rate ratio.",
        ],
        {
            "child": "Child's number",
            "inhaler": "1 for the new inhaler, 0 for the usual one",
            "age": "Age at randomisation, in years",
            "start": "Day on which the row starts",
            "stop": "Day on which the row ends",
            "attack": "1 if the row ends with an attack, 0 if with the end of follow-up",
        },
        df,
        UpperLimit(
            "What is the upper limit of the 95% confidence interval for the rate ratio, new against usual?",
            "inhaler",
            subject="child",
        ),
        f"{true_ratio(ratio, 'rate ratio')} The estimate is {fixed(fitted.estimate, 2)}, with a robust 95% "
        f"confidence interval from {fixed(fitted.lower, 2)} to {fixed(fitted.upper, 2)}.",
        [
            Analysis("the Andersen–Gill model with a robust variance, clustered on the child", robust),
            Analysis("the same, adjusted for age", kb.cox(data, "inhaler + age", robust=True)),
        ],
        [
            "Count the attacks of each child. Do they vary more than Poisson counts with one mean would?",
            "How many independent units are there: the rows, or the children?",
            "Give `id=` to `kb.SurvivalData` and `robust=True` to `kb.cox`, or fit a shared frailty.",
        ],
        "The Andersen–Gill model estimates the ratio of overall rates. Attacks in the same child are "
        "correlated, so the model-based variance is too small. Use a robust (sandwich) variance clustered on "
        "the child, or a model with a shared frailty.",
        'data = kb.SurvivalData(df, "stop", "attack", entry="start", id="child")\n'
        'result = kb.cox(data, "inhaler", robust=True)',
        {
            INDEPENDENT: [
                Analysis("a Cox model with the model-based variance", kb.cox(unclustered, "inhaler")),
                Analysis("that model adjusted for age", kb.cox(unclustered, "inhaler + age")),
            ]
        },
        tolerance=0.09,
    )


def targeted_drug(rng: Rng) -> Study:
    n, with_it, without = whole(rng, 1000, 1200), between(rng, 0.3, 0.6), between(rng, 1.0, 1.2)
    drug, receptor, age = coin(rng, n), coin(rng, n, 0.35), ages(rng, n, 60, 9)
    rate = 0.05 * np.exp(0.015 * (age - 60) + 0.2 * receptor) * np.where(receptor, with_it, without) ** drug
    months, progressed = follow(rng.exponential(1 / rate), rng.uniform(18, 48, n))
    df = numbered("id", drug=drug, receptor=receptor, age=age, months=months, progressed=progressed)
    data = kb.SurvivalData(df, "months", "progressed")
    both = kb.cox(data, "drug * receptor + age")
    return Study(
        [
            f"We randomised {n:,} patients with advanced stomach cancer to chemotherapy with or without an "
            "antibody drug. The drug binds to a receptor that only some tumours have. Every tumour was "
            "tested before randomisation, and the protocol said that we would look at the receptor.",
            "Tomorrow I see a patient whose tumour has the receptor. What can the drug do for her?",
        ],
        {
            "id": "Patient number",
            "drug": "1 for chemotherapy with the drug, 0 for chemotherapy alone",
            "receptor": "1 if the tumour has the receptor, 0 if not",
            "age": "Age at randomisation, in years",
            "months": "Months from randomisation to progression, death or last contact",
            "progressed": "1 for progression or death, 0 for neither",
        },
        df,
        Ratio(
            "What is the hazard ratio for progression or death, drug against no drug, for such a patient?",
            "drug",
            among={"receptor": 1},
        ),
        f"The data were simulated with a true hazard ratio of {fixed(with_it, 2)} with the receptor, and of "
        f"{fixed(without, 2)} without it.",
        [
            Analysis("a Cox model with a drug × receptor interaction term", both),
            Analysis(
                "a Cox model for only the tumours with the receptor",
                kb.cox(kb.SurvivalData(df[receptor == 1], "months", "progressed"), "drug"),
            ),
        ],
        [
            "Think about how the drug works. Should it do the same for every patient?",
            "Adjusting for a variable still gives one hazard ratio for everyone. Draw the four curves.",
            "Fit `drug * receptor`, and add the two coefficients that involve the drug.",
        ],
        "The drug can act only through the receptor, and this subgroup was named in the protocol. So the "
        "model needs an interaction term. The log hazard ratio for a tumour with the receptor is the drug's "
        "coefficient plus that of the interaction term.",
        'data = kb.SurvivalData(df, "months", "progressed")\nresult = kb.cox(data, "drug * receptor + age")',
        {
            POOLED: [
                Analysis("adjusting for the receptor", kb.cox(data, "drug + receptor + age")),
                Analysis("a Cox model with the drug alone", kb.cox(data, "drug")),
            ],
            OTHER_GROUP: [Analysis("the drug's coefficient alone", both.contrast("drug", exponentiate=True))],
        },
        tolerance=0.12,
    )


def leg_ulcers(rng: Rng) -> Study:
    n, ratio = whole(rng, 600, 800), between(rng, 0.45, 1.1)
    stocking, age, diabetes = coin(rng, n), ages(rng, n, 64, 9), coin(rng, n, 0.25)
    clinic = rng.integers(1, 5, n)
    rate = 0.03 * np.exp(0.015 * (age - 64) + 0.3 * diabetes) * ratio**stocking
    months, ulcer = follow(rng.exponential(1 / rate), rng.uniform(18, 48, n))
    df = numbered(
        "id", stocking=stocking, clinic=clinic, age=age, diabetes=diabetes, months=months, ulcer=ulcer
    )
    data = kb.SurvivalData(df, "months", "ulcer")
    return Study(
        [
            f"Four clinics randomised {n} patients, on the day that a leg ulcer had healed, to a new "
            "compression stocking or to the usual one. Recruitment took two and a half years and the trial "
            "closed on one day, so some patients were followed for much longer than others. Nobody died, "
            "changed stocking or was lost to follow-up.",
            "Does the new stocking change the hazard of a first new ulcer?",
        ],
        {
            "id": "Patient number",
            "stocking": "1 for the new stocking, 0 for the usual one",
            "clinic": "Clinic, 1 to 4",
            "age": "Age at randomisation, in years",
            "diabetes": "1 if diabetic at randomisation, 0 if not",
            "months": "Months from randomisation to a new ulcer or the close of the trial",
            "ulcer": "1 if the patient had a new ulcer, 0 if not",
        },
        df,
        Ratio("What is the hazard ratio for a new ulcer, new stocking against usual?", "stocking"),
        true_ratio(ratio),
        [
            Analysis("a Cox model with the stocking alone", kb.cox(data, "stocking")),
            Analysis(
                "a Cox model adjusted for age and diabetes, and stratified by clinic",
                kb.cox(data, "stocking + age + diabetes", strata="clinic"),
            ),
        ],
        [
            "Go through the usual questions: the time origin, the reasons for censoring, confounding and "
            "proportional hazards.",
            "Staggered entry is not delayed entry: each patient is followed from his or her own time origin.",
            "If the checks find nothing, the simple analysis is the right one.",
        ],
        "This study has no trap. Treatment was randomised and fixed at the time origin, the censoring is "
        "administrative, there is no competing risk, and the hazards are proportional. A plain Cox model "
        "answers the question, with or without the baseline covariates.",
        'data = kb.SurvivalData(df, "months", "ulcer")\nresult = kb.cox(data, "stocking")',
    )
