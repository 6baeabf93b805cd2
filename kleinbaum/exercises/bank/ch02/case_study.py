"""A case study on the data of the book's practice exercises and test, where these answers can be checked."""

import kleinbaum as kb
from kleinbaum import datasets
from kleinbaum.display import Step
from kleinbaum.exercises.authoring import Number, Problem, Rng, choice, exercise
from kleinbaum.exercises.bank.ch02.rank_tests import DF_IS_GROUPS, EXCESS_IS_GOOD, REJECT, RETAIN


@exercise(
    "ch02.case_evans",
    "Chronic disease in Evans County",
    section="Case study",
    objective="O3",
    kind="parts",
    fixed=True,
    software=True,
)
def evans(rng: Rng) -> Problem:
    data = datasets.load("evans")
    km, test = kb.kaplan_meier(data, by="chr"), kb.logrank(data, "chr")
    ill, well = "Those with chronic disease", "Those without chronic disease"
    return Problem(
        [
            "The dataset `evans` follows 50 people in Evans County, Georgia, until death, in years. Half had "
            "a history of chronic disease (`chr` = 1). Use the library."
        ],
        [
            Number(km.at(9.2)[0], 2, label="What is survival past 9.2 years without chronic disease?"),
            Number(km.at(4.2)[1], 2, label="What is survival past 4.2 years with it?"),
            Number(
                test.table["expected"][1],
                2,
                label="How many deaths does the log-rank test expect with `chr` = 1?",
            ),
            Number(test.statistic, 2, label="What is the log-rank statistic?"),
            choice(
                [well, ill],
                ill if test.table["score"][1] > 0 else well,
                {well: EXCESS_IS_GOOD},
                label="Who does worse?",
            ),
        ],
        hints=[
            '`evans = kb.datasets.load("evans")`, then `kb.kaplan_meier(evans, by="chr").at(9.2)`.',
            '`kb.logrank(evans, by="chr")` prints the expected counts and the statistic.',
        ],
        solution=lambda: [km.working(at=9.2)[0], km.working(at=4.2)[3], *test.working()[:3]],
        data=data,
    )


@exercise(
    "ch02.case_white_cells",
    "White cell count and relapse",
    section="Case study",
    objective="O2",
    kind="parts",
    fixed=True,
    software=True,
)
def white_cells(rng: Rng) -> Problem:
    data = datasets.load("anderson")
    banded = data.band("logwbc", [2.3, 3.0], labels=["low", "medium", "high"])
    test, km = kb.logrank(banded, "logwbc_band"), kb.kaplan_meier(banded, by="logwbc_band")
    return Problem(
        [
            "In `anderson`, call `logwbc` low up to and including 2.3, medium up to and including 3.0, and "
            "high above that."
        ],
        [
            choice(
                ["low", "medium", "high"],
                km.at(10).idxmin(),
                {"low": EXCESS_IS_GOOD},
                label="Which category relapses soonest?",
            ),
            Number(
                test.table["expected"]["high"],
                2,
                label="How many relapses are expected in the high category?",
            ),
            Number(test.statistic, 2, label="What is the log-rank statistic?"),
            Number(test.df, 0, label="On how many degrees of freedom?", mistakes={DF_IS_GROUPS: 3}),
        ],
        hints=[
            '`grouped = kb.datasets.load("anderson").band("logwbc", [2.3, 3.0])` adds the column '
            "`logwbc_band`.",
            'Then `kb.logrank(grouped, by="logwbc_band")` gives the observed and expected events. The df is '
            "the groups minus 1.",
        ],
        solution=lambda: test.working()[:2],
        data=data,
    )


@exercise(
    "ch02.case_cell_type",
    "Cell type in lung cancer",
    section="Case study",
    objective="O3",
    kind="parts",
    fixed=True,
    software=True,
)
def cell_type(rng: Rng) -> Problem:
    data = datasets.load("vets")
    two, four = kb.logrank(data, "large"), kb.logrank(data, ["large", "adeno", "small", "squamous"])
    pooling = (
        "The group of all the others mixes squamous tumours, which do better than large-cell ones, with two "
        "types that do worse. Pooling them hides the differences."
    )
    return Problem(
        [
            "In `vets`, the 0/1 columns `large`, `adeno`, `small` and `squamous` give each man's type of "
            "tumour."
        ],
        [
            Number(
                two.statistic,
                2,
                label="What is the log-rank statistic for large-cell tumours against all the others?",
            ),
            choice(
                [REJECT, RETAIN],
                REJECT if two.p_value < 0.05 else RETAIN,
                {},
                label="What does it decide at the 5% level?",
                follows="0 if a > 3.84 else 1",
            ),
            Number(four.statistic, 2, label="What is the statistic for the four types?"),
            Number(four.df, 0, label="On how many degrees of freedom?", mistakes={DF_IS_GROUPS: 4}),
        ],
        hints=[
            "`by=` takes a list of columns, and makes a group of each combination that occurs.",
            'Use `kb.logrank` with `by="large"`, and then with a list of the four columns.',
        ],
        solution=lambda: [two.working()[2], four.working()[1], Step("Why they disagree", pooling)],
        data=data,
    )
