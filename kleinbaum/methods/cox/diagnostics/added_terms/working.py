"""From the sums of residuals to the joint test."""

from collections.abc import Iterator

from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Step,
    Table,
    Working,
    fixed,
    label,
    number,
    p_equals,
    p_text,
)
from kleinbaum.methods.cox.diagnostics.added_terms.estimate import ResidualSums
from kleinbaum.methods.inference.model_tests.estimate import ChiSquare
from kleinbaum.methods.inference.model_tests.working import p_step, quadratic_form
from kleinbaum.methods.inference.summary import coefficient_text


def sums_to_p(test: ResidualSums) -> Working:
    """The model without the terms, the terms, their sums of residuals, and the joint test."""
    fit, kind, of = test.null, test.noun, f"`{label(test.of)}`"
    rows = [[term, coefficient_text(value)] for term, value in fit.coef.items()]
    added = f"{of} during" if kind == "period" else f"1 for {of} in"
    spans = ", ".join(map(label, test.names[:-1]))
    score, variance = test.score[:-1], test.variance[:-1, :-1]
    joint = ChiSquare(test.statistic, test.df, fit.data.n, tuple(test.terms), fit.caveat)
    steps = [
        Step(
            "Fit the model as it stands",
            rf"The larger model adds terms with the coefficients $\gamma_j$: each is {added} one "
            f"{kind}, and 0 otherwise. Those {test.nouns} are {spans}; the last is the reference. $H_0$ is "
            r"that every $\gamma_j$ is 0, so only this smaller model need be fitted.",
            table=Table.of(["Term", "Coefficient"], rows, left={0}) if rows else None,
        ),
        Step(
            f"Add up the residuals in each {kind}",
            rf"The slope of the log likelihood in $\gamma_j$, its score $U_j$, is the sum of the "
            f"{test.residual_name} residuals in that {kind}. Its variance is the information for that "
            "term, minus the part used to estimate the model's own coefficients ($B$).",
            [r"V_{jj} = I_{jj} - I_{jB} I_{BB}^{-1} I_{Bj}", r"\chi^2_j = U_j^2 / V_{jj}"],
            table=_sums(test),
        ),
        Step(
            "Test them together",
            f"The sums add up to 0, so the last {kind} says nothing new, and the others are correlated. The "
            "joint test uses their whole covariance matrix $V$; it is not the sum of the single tests.",
            r"\chi^2 = U' V^{-1} U",
            quadratic_form(joint, score, variance),
        ),
    ]
    return Working(_title(test), [*steps, p_step(joint)])


def _title(test: ResidualSums) -> str:
    if test.kind == "period":
        return f"Score test of proportional hazards for {label(test.of)}, by period"
    return f"Score test of the functional form of {label(test.of)}, by category"


def _sums(test: ResidualSums) -> Table:
    rows = [
        [name, events, number(score), number(variance), fixed(alone, 3), p_text(p)]
        for name, events, score, variance, alone, p in test.table.itertuples()
    ]
    headers = [test.noun.title(), "Events", "Sum $U_j$", "$V_{jj}$", r"$\chi^2$ alone", "$P$"]
    return Table.of(headers, rows, left={0})


def printout(test: ResidualSums) -> Iterator[Block]:
    yield Heading(_title(test))
    yield _sums(test)
    yield Paragraph(
        rf"Together: $\chi^2 = {fixed(test.statistic, 3)}$ on {test.df} df, {p_equals(test.p_value)}. "
        f"{test.null.caveat}".strip()
    )
