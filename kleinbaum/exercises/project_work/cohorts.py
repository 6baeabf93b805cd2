"""Projects on observational studies."""

import numpy as np
import pandas as pd

import kleinbaum as kb
from kleinbaum.display import fixed
from kleinbaum.exercises.blanks import Misconception
from kleinbaum.exercises.material import Rng, between, whole
from kleinbaum.exercises.project_work.study import Analysis, Study, ages, coin, follow, numbered, true_ratio
from kleinbaum.exercises.project_work.targets import Probability, Ratio

IMMORTAL_TIME = Misconception(
    "immortal_time",
    "This is immortal time bias. A patient had to survive the wait in order to have a transplant. If the "
    "groups are defined by what happened later, that waiting time is taken from the untransplanted state, "
    "and the transplant looks better than it is.",
)
DELAYED_ENTRY = Misconception(
    "delayed_entry_ignored",
    "Delayed entry (left truncation) was ignored. People who died before they could enrol are not in the "
    "data. Those who did enrol were counted as at risk before enrolment, when no death could have been "
    "recorded, so survival looks better than it is.",
)
WRONG_ORIGIN = Misconception(
    "wrong_time_origin",
    "Time was measured from enrolment, but the question is about time from diagnosis. Many people enrolled "
    "years into the disease, when the hazard is higher.",
)
CONFOUNDER = Misconception(
    "confounder_left_out",
    "A confounder was left out. Kidney function affects both the choice of drug and the hazard of bleeding "
    "(confounding by indication), so the new drug is blamed for its patients' poor kidneys.",
)
ONE_MINUS_KM = Misconception(
    "one_minus_kaplan_meier",
    "Death is a competing risk, and it was treated as censoring. Then 1 − Kaplan–Meier assumes that the dead "
    "could still have a revision, and overestimates the proportion who will have one.",
)
CENSORING_IGNORED = Misconception(
    "censoring_ignored",
    "Censoring was ignored. Many patients have been followed for less than 10 years, and some of them will "
    "still have a revision, so the observed proportion is too low.",
)
ANY_EVENT = Misconception(
    "events_combined", "Deaths were counted as events too. The question is about revision alone."
)
CODE_AS_NUMBER = Misconception(
    "category_as_number",
    "A category code was used as a number. That forces the same hazard ratio for 2 against 1, 3 against 2 "
    "and 4 against 3, though the codes are only labels. A nominal variable needs indicator variables.",
)


def transplant_list(rng: Rng) -> Study:
    n, ratio = whole(rng, 800, 1000), between(rng, 0.55, 1.3)
    age, diabetes = ages(rng, n, 52, 10), coin(rng, n, 0.3)
    rate = 0.03 * np.exp(0.02 * (age - 52) + 0.3 * diabetes)
    offer, unaided = np.ceil(rng.exponential(14, n) * 10) / 10 + 0.05, rng.exponential(1 / rate)
    death = np.where(unaided <= offer, unaided, offer + (unaided - offer) / ratio)
    months, died = follow(death, rng.uniform(36, 72, n))
    wait = np.where(offer < np.minimum(months, death), offer.round(2), np.nan)
    df = numbered(
        "id",
        age=age,
        diabetes=diabetes,
        transplanted=np.isfinite(wait).astype(int),
        transplant_month=wait,
        months=months,
        died=died,
    )
    data = kb.SurvivalData(df, "months", "died", id="id")
    rows = kb.switch_on(data, "transplant_month", "after_transplant")
    restarted = kb.SurvivalData(df.assign(months=months - np.nan_to_num(wait)), "months", "died")

    def landmark(month: int) -> Analysis:
        alive = df.assign(transplanted=(wait <= month).astype(int))[months > month]
        fit = kb.cox(kb.SurvivalData(alive, "months", "died"), "transplanted + age + diabetes")
        return Analysis(f"a landmark analysis at {month} months", fit)

    return Study(
        [
            f"I have the records of all {n} patients who joined our liver transplant list. Each was followed "
            "from the day of listing until death or the end of the study. Organs were offered by blood group "
            "and size as they became available, without regard to how ill a patient was. Some patients had "
            "an offer within weeks, and others waited for years.",
            "The surgeons say that their transplanted patients live far longer than the others, and they "
            "want a figure for the annual report. How does a transplant change the hazard of death?",
        ],
        {
            "id": "Patient number",
            "age": "Age at listing, in years",
            "diabetes": "1 if diabetic at listing, 0 if not",
            "transplanted": "1 if the patient had a transplant, 0 if not",
            "transplant_month": "Months from listing to the transplant; empty if there was none",
            "months": "Months from listing to death or last contact",
            "died": "1 if the patient died, 0 if alive at last contact",
        },
        df,
        Ratio("What is the hazard ratio for death, with a transplant against without one?", "transplanted"),
        true_ratio(ratio),
        [
            Analysis(
                "a Cox model with transplant as a time-dependent covariate, adjusted for age and diabetes",
                kb.cox(rows, "after_transplant + age + diabetes"),
            ),
            Analysis("the same without adjustment", kb.cox(rows, "after_transplant")),
            landmark(6),
            landmark(12),
        ],
        [
            "For each column, ask when its value became known. Was it known on the day of listing?",
            "Take a patient who had a transplant in month 20. Which group was she in during month 10?",
            "Make transplant a time-dependent covariate: `kb.switch_on` cuts each patient's follow-up in "
            "two.",
        ],
        "Transplant status is not known at the time origin. It changes during follow-up, so it is a "
        "time-dependent covariate. The months on the waiting list belong to the untransplanted state, even "
        "for patients who later had a transplant. A landmark analysis also avoids the bias, but it uses less "
        "of the data, and later transplants pull its hazard ratio towards 1.",
        'data = kb.SurvivalData(df, "months", "died", id="id")\n'
        'rows = kb.switch_on(data, "transplant_month", "after_transplant")\n'
        'result = kb.cox(rows, "after_transplant + age + diabetes")',
        {
            IMMORTAL_TIME: [
                Analysis(
                    "comparing those ever and never transplanted, from listing",
                    kb.cox(data, "transplanted + age + diabetes"),
                ),
                Analysis("that comparison without adjustment", kb.cox(data, "transplanted")),
                Analysis(
                    "leaving out the waiting time of those transplanted",
                    kb.cox(restarted, "transplanted + age + diabetes"),
                ),
            ]
        },
        tolerance=0.12,
    )


def memory_clinic(rng: Rng) -> Study:
    n, scale, shape = whole(rng, 900, 1100), between(rng, 4.0, 6.0), 1.5
    life = scale * rng.weibull(shape, 4 * n)
    delay = np.where(rng.random(4 * n) < 0.12, 0, rng.uniform(0.1, 7, 4 * n)).round(1)
    life, delay = (values[life > delay][:n] for values in (life, delay))
    years, died = follow(life, delay + rng.uniform(4, 8, n))
    df = numbered("id", female=coin(rng, n, 0.6), enrolled=delay, years=years, died=died)
    data = kb.SurvivalData(df, "years", "died", entry="enrolled")
    truth = float(np.exp(-((5 / scale) ** shape)))
    return Study(
        [
            f"We invited everyone with dementia who attended our memory clinics last decade, and {n} people "
            "enrolled. Some came on the day of their diagnosis. Most had been diagnosed by their own doctor "
            "some years before, and we took that date from their notes. We then followed them all through "
            "the death register. Care has not changed over these years.",
            "Families ask what to expect when the diagnosis is made, and I would like to give them a figure.",
        ],
        {
            "id": "Participant number",
            "female": "1 for a woman, 0 for a man",
            "enrolled": "Years from diagnosis to enrolment",
            "years": "Years from diagnosis to death or the end of follow-up",
            "died": "1 if the participant died, 0 if alive at the end of follow-up",
        },
        df,
        Probability("What is the probability of being alive 5 years after diagnosis?", 5),
        f"The data were simulated with a true 5-year survival probability of {fixed(truth, 2)}.",
        [
            Analysis("Kaplan–Meier with delayed entry", kb.kaplan_meier(data)),
            Analysis("a Weibull model with delayed entry", kb.parametric(data)),
            Analysis(
                "Kaplan–Meier for only those who enrolled at diagnosis",
                kb.kaplan_meier(kb.SurvivalData(df[delay == 0], "years", "died")),
            ),
        ],
        [
            "Think about who could not be in these data.",
            "Someone enrolled 4 years after diagnosis. Could the study have recorded her death in year 2?",
            "A person joins the risk set at enrolment. Give `entry=` to `kb.SurvivalData`.",
        ],
        "The time origin is diagnosis, but observation begins at enrolment. Only those who survived until "
        "then are in the study. This is delayed entry (left truncation): each person is in the risk sets "
        "only from enrolment onwards.",
        'data = kb.SurvivalData(df, "years", "died", entry="enrolled")\nresult = kb.kaplan_meier(data)',
        {
            DELAYED_ENTRY: [
                Analysis(
                    "Kaplan–Meier with everyone at risk from diagnosis",
                    kb.kaplan_meier(kb.SurvivalData(df, "years", "died")),
                )
            ],
            WRONG_ORIGIN: [
                Analysis(
                    "Kaplan–Meier on the time since enrolment",
                    kb.kaplan_meier(kb.SurvivalData(df.assign(years=years - delay), "years", "died")),
                )
            ],
        },
        tolerance=0.09,
    )


def anticoagulants(rng: Rng) -> Study:
    n, ratio = whole(rng, 1100, 1300), between(rng, 0.5, 1.2)
    age, female = ages(rng, n, 72, 7), coin(rng, n)
    egfr = np.clip(rng.normal(62, 18, n), 15, 120).round().astype(int)
    new_drug = coin(rng, n, 1 / (1 + np.exp(0.065 * (egfr - 60))))
    rate = 0.014 * np.exp(-0.035 * (egfr - 62) + 0.015 * (age - 72)) * ratio**new_drug
    months, bleed = follow(rng.exponential(1 / rate), rng.uniform(24, 60, n))
    df = numbered("id", new_drug=new_drug, age=age, female=female, egfr=egfr, months=months, bleed=bleed)
    data = kb.SurvivalData(df.assign(fifth=pd.qcut(egfr, 5, labels=False)), "months", "bleed")
    return Study(
        [
            f"Our region has prescribing records for {n} patients who started an anticoagulant, either the "
            "standard drug or a new one. Each was followed from the first dose, and nobody changed drug. The "
            "choice was the doctor's. The standard drug is cleared by the kidneys and the new one by the "
            "liver, which many doctors bear in mind. Nothing else about a patient affects the choice.",
            "The regulator has had many reports of bleeding on the new drug. Does the drug itself change the "
            "hazard of a bleed?",
        ],
        {
            "id": "Patient number",
            "new_drug": "1 for the new drug, 0 for the standard drug",
            "age": "Age at the first dose, in years",
            "female": "1 for a woman, 0 for a man",
            "egfr": "Kidney function before the first dose (eGFR); lower is worse",
            "months": "Months from the first dose to a bleed or last contact",
            "bleed": "1 if the patient had a bleed, 0 if not",
        },
        df,
        Ratio(
            "What is the hazard ratio for bleeding, new drug against standard, in similar patients?",
            "new_drug",
        ),
        true_ratio(ratio),
        [
            Analysis(
                "a Cox model adjusted for kidney function, age and sex",
                kb.cox(data, "new_drug + egfr + age + female"),
            ),
            Analysis(
                "a Cox model stratified by fifths of kidney function",
                kb.cox(data, "new_drug", strata="fifth"),
            ),
        ],
        [
            "Treatment was not randomised. Compare the two groups at the first dose.",
            "Which variable differs between the groups, and also predicts bleeding?",
            "Adjust for kidney function, as a covariate or by stratifying on it.",
        ],
        "Doctors gave the new drug to patients with poor kidney function, and those patients bleed more on "
        "either drug. Kidney function was measured before treatment, and is a common cause of treatment and "
        "outcome. It is a confounder, so the comparison must be adjusted for it.",
        'data = kb.SurvivalData(df, "months", "bleed")\n'
        'result = kb.cox(data, "new_drug + egfr + age + female")',
        {
            CONFOUNDER: [
                Analysis("a Cox model with the drug alone", kb.cox(data, "new_drug")),
                Analysis("adjusting for age and sex only", kb.cox(data, "new_drug + age + female")),
            ]
        },
        tolerance=0.12,
    )


def hip_implants(rng: Rng) -> Study:
    n, revising, dying = whole(rng, 1200, 1500), between(rng, 0.02, 0.06, 3), between(rng, 0.09, 0.13, 3)
    revision, death = rng.exponential(1 / revising, n), rng.exponential(1 / dying, n)
    years, ended = follow(np.minimum(revision, death), rng.uniform(0.5, 14, n))
    outcome = ended * np.where(revision < death, 1, 2)
    df = numbered("id", female=coin(rng, n, 0.7), years=years, outcome=outcome)
    truth = revising / (revising + dying) * (1 - np.exp(-10 * (revising + dying)))

    def curve(*events: int) -> kb.KaplanMeier:
        return kb.kaplan_meier(kb.SurvivalData(df.assign(status=np.isin(outcome, events)), "years"))

    return Study(
        [
            f"Our register holds {n:,} patients aged 75 or more who had a hip replacement after a fracture. "
            "They joined over 14 years, so the latest have only a short follow-up. We know the date of any "
            "second operation to replace the implant (a revision), and the date of death.",
            "The hospital must plan its operating lists. Of the patients who get an implant this year, what "
            "proportion will come back for a revision within 10 years?",
        ],
        {
            "id": "Patient number",
            "female": "1 for a woman, 0 for a man",
            "years": "Years from the operation to the outcome",
            "outcome": "1 for a revision, 2 for death without one, 0 if alive without one at last contact",
        },
        df,
        Probability("What is the probability of a revision within 10 years?", 10, cause=1),
        f"The data were simulated with a true 10-year probability of revision of {fixed(truth, 2)}.",
        [
            Analysis(
                "the cumulative incidence function (Aalen–Johansen)",
                kb.cumulative_incidence(kb.SurvivalData(df, "years", "outcome", failure=1)),
            )
        ],
        [
            "Follow-up ends in three ways. After which of them can a revision still happen?",
            "A censored patient is assumed to have the same future as those still followed. Is that so for "
            "each patient whom you have censored?",
            "Death is a competing risk. Use `kb.cumulative_incidence`.",
        ],
        "A patient who has died cannot have a revision, so death is a competing risk. The hospital wants the "
        "proportion who will really come back, which is the cumulative incidence function. Only those alive "
        "without a revision at last contact are censored.",
        'data = kb.SurvivalData(df, "years", "outcome", failure=1)\nresult = kb.cumulative_incidence(data)',
        {
            ONE_MINUS_KM: [Analysis("1 − Kaplan–Meier with deaths censored", curve(1))],
            CENSORING_IGNORED: [
                Analysis(
                    "dividing the revisions by the number of patients",
                    float(np.mean((outcome == 1) & (years <= 10))),
                )
            ],
            ANY_EVENT: [Analysis("1 − Kaplan–Meier for revision or death", curve(1, 2))],
        },
        tolerance=0.08,
    )


def lung_registry(rng: Rng) -> Study:
    n, ratio = whole(rng, 700, 900), between(rng, 1.6, 3.2)
    histology, age = rng.integers(1, 5, n), ages(rng, n, 66, 8)
    ratios = np.array([1, ratio, between(rng, 0.8, 1.3), between(rng, 0.8, 1.3)])
    rate = 0.03 * ratios[histology - 1] * np.exp(0.02 * (age - 66))
    months, died = follow(rng.exponential(1 / rate), rng.uniform(18, 60, n))
    df = numbered("id", histology=histology, age=age, smoker=coin(rng, n, 0.6), months=months, died=died)
    data = kb.SurvivalData(df, "months", "died")
    return Study(
        [
            f"Here are {n} patients from our lung cancer registry, followed from diagnosis. The pathologist "
            "records the type of tumour by its place on the registry's form: 1 for adenocarcinoma, 2 for "
            "small cell, 3 for squamous cell and 4 for large cell.",
            "I am writing a review of prognosis by type of tumour. For the first paragraph I need to know "
            "how small cell cancer compares with adenocarcinoma.",
        ],
        {
            "id": "Patient number",
            "histology": "Type of tumour, 1 to 4",
            "age": "Age at diagnosis, in years",
            "smoker": "1 for a current smoker, 0 otherwise",
            "months": "Months from diagnosis to death or last contact",
            "died": "1 if the patient died, 0 if alive at last contact",
        },
        df,
        Ratio("What is the hazard ratio for death, small cell against adenocarcinoma?", "histology", (2, 1)),
        true_ratio(ratio),
        [
            Analysis(
                "a Cox model with indicator variables for the type, adjusted for age and smoking",
                kb.cox(data, "C(histology) + age + smoker"),
            ),
            Analysis("the same without adjustment", kb.cox(data, "C(histology)")),
        ],
        [
            "Draw a Kaplan–Meier curve for each type of tumour. Does your model allow that order?",
            "Would your answer change if the form listed the types in another order? It should not.",
            "Write `C(histology)` in the formula, which makes an indicator variable for each type but the "
            "first.",
        ],
        "The type of tumour is a nominal variable: its codes are labels, with no order or distance. Four "
        "types need three indicator variables. With adenocarcinoma as the reference, the coefficient for "
        "small cell is the log hazard ratio that is wanted.",
        'data = kb.SurvivalData(df, "months", "died")\nresult = kb.cox(data, "C(histology) + age + smoker")',
        {
            CODE_AS_NUMBER: [
                Analysis("one coefficient for the code", kb.cox(data, "histology + age + smoker")),
                Analysis("one coefficient for the code, without adjustment", kb.cox(data, "histology")),
            ]
        },
        tolerance=0.12,
    )
