"""Case studies: the printouts of the CALGB 8082 trial, and the same checks on data that are public."""

import math

import kleinbaum as kb
from kleinbaum import datasets
from kleinbaum.display import Step, Table, fixed
from kleinbaum.exercises.authoring import Misconception, Number, Problem, Rng, choice, exercise
from kleinbaum.exercises.bank.s2.ratios import NO_REFERENCE
from kleinbaum.methods.core.tail_areas import chi_square_p

SINGLES_ADDED = Misconception(
    "single_tests_added", "The single tests are correlated, so their sum is not the joint statistic."
)


@exercise(
    "s2.case_calgb",
    "Reading the CALGB printouts",
    section="Case study",
    objective="O5",
    kind="parts",
    fixed=True,
)
def calgb(rng: Rng) -> Problem:
    models = datasets.frame("s2_calgb_nodes_models").set_index("model")
    main = datasets.frame("s2_calgb_fits").set_index("model").loc["main"]
    names = ["nodes", "nodes, categories", "nodes, nodes²", "nodes, nodes², categories"]
    rows = [
        [name, fixed(value, 2), size] for name, (value, size) in zip(names, models.to_numpy(), strict=True)
    ]
    line, curve = -models["minus2logl"].diff().iloc[[1, 3]]
    penalty = main["df"] * math.log(main["events"])
    forms = ["A straight line is enough", "A quadratic is enough", "Neither is enough"]
    by_subjects = Misconception("sbc_counts_subjects", "For a Cox model, SAS and R count the events.")
    return Problem(
        [
            "The CALGB 8082 trial followed women with breast cancer. Its data are not public, but these fits "
            "have been printed. They differ only in how the number of positive nodes enters.",
            Table.of(["Terms for nodes", r"$-2 \ln L$", "Coefficients"], rows, left={0}),
        ],
        [
            Number(
                line, 2, label="What is the likelihood-ratio statistic for adding the categories to the line?"
            ),
            Number(curve, 2, label="And for adding them to the quadratic?"),
            choice(forms, forms[1], {}, label="The 5% point on 5 df is 11.07. What do you conclude?"),
            Number(
                main["minus2logl"] + penalty,
                2,
                label=rf"Another fit has 2 coefficients, 905 rows, 490 events and $-2 \ln L$ = "
                f"{fixed(main['minus2logl'], 3)}. What is its SBC?",
                mistakes={by_subjects: main["minus2logl"] + 2 * math.log(905)},
            ),
        ],
        hints=[
            r"Subtract within each nested pair. SBC is $-2 \ln L + p \ln(\text{events})$.",
            "In SBC, $p$ is the number of coefficients. Take the events, and not the rows.",
        ],
        solution=lambda: [
            Step(
                "Compare each nested pair",
                f"The categories improve on the line by {fixed(line, 2)} (P = "
                f"{fixed(chi_square_p(line, 5), 3)}), but on "
                f"the quadratic by only {fixed(curve, 2)} (P = {fixed(chi_square_p(curve, 5), 3)}).",
            ),
            Step(
                "Add the penalty",
                "The information in survival data goes with the events.",
                numbers=(
                    rf"{fixed(main['minus2logl'], 3)} + 2 \ln 490 = {fixed(main['minus2logl'] + penalty, 2)}"
                ),
            ),
        ],
    )


@exercise(
    "s2.case_age",
    "Does age matter after all?",
    section="Case study",
    objective="O4",
    kind="parts",
    fixed=True,
    software=True,
)
def age(rng: Rng) -> Problem:
    data = datasets.load("gbsg")
    fit = kb.cox(data, "age + log(nodes) + hormon")
    periods, bands = fit.period_test("hormon", [500, 1000, 1500, 2000]), fit.form_test("age", [40, 50, 60])
    names = list(bands.table.index)
    return Problem(
        [
            "Use software to fit `age + log(nodes) + hormon` to `gbsg`. Check `hormon` in periods cut at "
            "days 500, 1000, 1500 and 2000. Then check `age` in categories cut at 40, 50 and 60."
        ],
        [
            Number(
                periods.statistic,
                2,
                label="What is the joint score statistic for the periods?",
                mistakes={SINGLES_ADDED: periods.table["statistic"].sum()},
            ),
            Number(periods.df, 0, label="On how many degrees of freedom?", mistakes={NO_REFERENCE: 5}),
            Number(fit.summary().table["p_value"]["age"], 2, label="What is Wald's P-value for `age`?"),
            Number(
                bands.statistic,
                2,
                label="What is the joint score statistic for its categories?",
                mistakes={SINGLES_ADDED: bands.table["statistic"].sum()},
            ),
            choice(
                names,
                (bands.table["score"] / bands.table["variance"] ** 0.5).idxmax(),
                {},
                label="Which category has the clearest excess of events over what the model expects?",
            ),
        ],
        hints=[
            '`fit.period_test("hormon", [500, 1000, 1500, 2000])` and `fit.form_test("age", [40, 50, 60])`.',
            "Four cuts make five periods, and their joint test has 1 df fewer than that.",
        ],
        solution=lambda: [
            *periods.working()[1:],
            *bands.working()[1:],
            Step(
                "Say what it means",
                "A straight line that is level does not show that a covariate has no effect.",
            ),
        ],
        data=data,
    )
