"""Statements to judge."""

from kleinbaum.exercises.authoring import Problem, Rng, exercise
from kleinbaum.exercises.meaning import Topic, true_or_false

TOPICS = (
    Topic(
        "ratio_for_strata",
        "A model stratified by sex gives no hazard ratio for sex.",
        "A model stratified by sex gives a hazard ratio for sex that is adjusted for the other covariates.",
        "The effect of sex is absorbed by the separate baseline hazards.",
        "A stratifying variable gets a coefficient like any other.",
        "Stratifying assumes that sex has no effect.",
        "Where in the model's formula does the stratum appear?",
    ),
    Topic(
        "strata_free_coefficients",
        "Without interaction terms, a stratified model has the same hazard ratio in each stratum.",
        "Stratifying by centre lets the drug's hazard ratio differ between centres.",
        "Only the baseline hazard differs between strata.",
        "Each stratum has its own coefficients.",
        "The strata have the same baseline hazard.",
        "Which symbols in the model carry the subscript g?",
    ),
    Topic(
        "risk_sets_pooled",
        "In a stratified model, a subject who fails is compared only with others in the same stratum.",
        "In a stratified model, a subject who fails is compared with everyone still at risk.",
        "The likelihood is a product of one partial likelihood for each stratum.",
        "The strata are pooled to make each risk set.",
        "Only the largest stratum is used.",
        "For the baseline hazard to cancel, who must be in the denominator?",
    ),
    Topic(
        "stratifying_cures_all",
        "After stratifying by centre, the drug's hazards must still be proportional within each centre.",
        "After stratifying by centre, no covariate needs to have proportional hazards.",
        "The covariates in the exponent still have constant hazard ratios.",
        "A stratified model makes no assumption of proportional hazards.",
        "The centres' hazards must be proportional to each other.",
        "Does time appear in the exponent?",
    ),
    Topic(
        "compare_significance",
        "A drug can be significant in men and not in women, with no evidence of interaction.",
        "If a drug is significant in men and not in women, its effect differs between them.",
        "The two hazard ratios must be compared with each other, by a test of interaction.",
        "Different verdicts on significance mean different effects.",
        "Subgroups always have the same hazard ratio.",
        "Suppose that the estimates are equal, and there are far fewer women.",
    ),
    Topic(
        "likelihoods_comparable",
        "A likelihood-ratio test cannot compare a stratified fit with an unstratified one.",
        "A likelihood-ratio test against the unstratified fit shows whether stratifying is needed.",
        "The two partial likelihoods are built from different risk sets.",
        "The models are nested, with one more parameter for each stratum.",
        "A stratified model has no likelihood.",
        "What happens to each denominator when you stratify, even on a random variable?",
    ),
)


@exercise("ch05.true_or_false", "True or false, and why", section="Summary", objective="O4", kind="parts")
def statements(rng: Rng) -> Problem:
    return true_or_false(rng, TOPICS)
