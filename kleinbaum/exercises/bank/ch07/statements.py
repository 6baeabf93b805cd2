"""Statements to judge."""

from kleinbaum.exercises.authoring import Problem, Rng, exercise
from kleinbaum.exercises.meaning import Topic, true_or_false

TOPICS = (
    Topic(
        "factor_as_hazard_ratio",
        "An acceleration factor of 2 for a drug means longer survival on the drug.",
        "An acceleration factor of 2 for a drug means twice the hazard on the drug.",
        "An acceleration factor multiplies every percentile of survival time.",
        "An acceleration factor multiplies the hazard.",
        "An acceleration factor multiplies the survival probability.",
        "Another name for it is the time ratio.",
    ),
    Topic(
        "aft_implies_ph",
        "A log-logistic accelerated failure time model does not have proportional hazards.",
        "Every accelerated failure time model also has proportional hazards.",
        "Only the Weibull family, with the exponential, has both properties.",
        "Multiplying time by a constant always multiplies the hazard by a constant.",
        "No model has both properties.",
        "What does the log-logistic hazard ratio do as time goes on?",
    ),
    Topic(
        "fit_justifies_extrapolation",
        "Two models can fit the data equally well and predict very different mean survival.",
        "The model with the lowest AIC can be trusted beyond the end of follow-up.",
        "The data say nothing about the hazard after follow-up ends.",
        "A good fit to the observed times confirms the shape of the whole curve.",
        "AIC depends only on the number of parameters.",
        "Which times contribute to the likelihood?",
    ),
    Topic(
        "weibull_any_shape",
        "A Weibull hazard cannot rise and then fall.",
        "With the right shape parameter, a Weibull hazard rises and then falls.",
        "It is proportional to a power of t, so it moves in one direction or is constant.",
        "Its shape parameter sets the time at which the hazard turns.",
        "A Weibull hazard is always constant.",
        "Sketch a power of t for a positive and for a negative exponent.",
    ),
    Topic(
        "population_as_individual",
        "A population's hazard can fall while every individual's hazard is constant.",
        "If a population's hazard falls, its members' own hazards must be falling.",
        "People with high frailty fail first, which leaves those with lower hazards.",
        "The population's hazard has the same shape as each member's.",
        "Each person's frailty decreases with time.",
        "Mix two groups with constant hazards, one high and one low. Who is left later?",
    ),
    Topic(
        "censored_gives_density",
        "A right-censored subject contributes S(t) to a parametric likelihood.",
        "A right-censored subject contributes f(t) to a parametric likelihood.",
        "All that is known is that the event comes after t.",
        "Every subject contributes the density at the time observed.",
        "All that is known is that the event came before t.",
        "Write what was observed as a statement about T.",
    ),
)


@exercise("ch07.true_or_false", "True or false, and why", section="Summary", objective="O3", kind="parts")
def statements(rng: Rng) -> Problem:
    return true_or_false(rng, TOPICS)
