"""The three tests, written out."""

from collections.abc import Iterator
from dataclasses import replace

from kleinbaum.display import Block, Heading, Paragraph, Step, Table, Working, fixed, number, p_text
from kleinbaum.methods.inference.model_tests.estimate import ChiSquare, LikelihoodRatio, Score, Wald
from kleinbaum.methods.inference.model_tests.working import TITLES, hypothesis, statistic_steps
from kleinbaum.methods.inference.summary import coefficient_text


def printout(ratio: LikelihoodRatio, wald: Wald, score: Score) -> Iterator[Block]:
    yield Heading("Three tests")
    yield Paragraph(hypothesis(wald))
    yield _overview(ratio, wald, score)
    if score.caveat:
        yield Paragraph("Only the Wald test uses the robust variance.")


def side_by_side(ratio: LikelihoodRatio, wald: Wald, score: Score) -> Working:
    def under_null(term: str) -> list[object]:
        return (
            [0, number(score.score[term])] if term in score.terms else [coefficient_text(score.null[term]), 0]
        )

    rows = [[term, coefficient_text(value), *under_null(term)] for term, value in ratio.full.coef.items()]
    footer = ["ln L", fixed(ratio.full.loglik), fixed(ratio.reduced.loglik), None]
    fits = Step(
        "Fit with and without the hypothesis",
        f"{hypothesis(wald)} Under it the other coefficients are fitted afresh, and each keeps its own "
        "place. That point is $b_0$.",
        table=Table.of(["Term", r"$\hat\beta$", "$b_0$", "Score $U(b_0)$"], rows, footer=footer, left={0}),
    )
    tests = ratio, wald, score
    statistics = [replace(statistic_steps(test)[-1], title=TITLES[type(test)]) for test in tests]
    why = "If $H_0$ is true, all three are close to chi-square in large samples, and to one another."
    p_values = Step("Find the P-values", why, table=_overview(*tests), conclusion=score.caveat)
    return Working("Three tests", [fits, *statistics, p_values])


def _overview(*tests: ChiSquare) -> Table:
    rows = [[TITLES[type(test)], fixed(test.statistic, 3), test.df, p_text(test.p_value)] for test in tests]
    return Table.of(["Test", r"$\chi^2$", "df", "$P$"], rows, left={0})
