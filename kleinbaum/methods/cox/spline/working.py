"""A spline term written out: its basis, its hazard ratios, and its two tests."""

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
    limit_headers,
    maths,
    number,
    p_text,
    plural,
)
from kleinbaum.methods.core.tail_areas import z_for
from kleinbaum.methods.cox.spline.estimate import NONLINEAR, OVERALL, SplineTerm
from kleinbaum.methods.inference.summary import coefficient_text, ratio_text

_MOST_COLUMNS = 6
_HYPOTHESES = {OVERALL: "No effect", NONLINEAR: "The effect is linear"}


def printout(spline: SplineTerm) -> Iterator[Block]:
    yield Heading(f"Hazard ratio by {label(spline.column)}, against {number(spline.reference)}")
    yield _ratios(spline)
    yield _tests(spline)
    robust = " Standard errors and tests are robust." if spline.fit.robust else ""
    yield Paragraph(f"From `{label(spline.term)}`, with the other covariates held fixed.{robust}")


def basis_to_tests(spline: SplineTerm) -> Working:
    limits = Step(
        "Exponentiate for hazard ratios",
        "The standard error of each sum uses the covariances of the coefficients. It is 0 at the reference, "
        "where the hazard ratio is 1 by definition. `.at(x).working()` writes one out.",
        rf"\exp(\ln \text{{HR}} \pm {fixed(z_for(spline.level), 3)} \times \text{{SE}})",
        table=_ratios(spline),
    )
    return Working(f"The spline of {label(spline.column)}", [_basis(spline), limits, _testing(spline)])


def _basis(spline: SplineTerm) -> Step:
    values, places, beta = spline.listed_values, spline.places, spline.fit.beta
    sums, shown = spline.against_reference(values).sums(None, spline.level), places[:_MOST_COLUMNS]
    rows = [
        [value, *(fixed(c, 5) for c in differences[shown]), coefficient_text(total)]
        for value, differences, total in zip(values, sums.multipliers, sums.columns["coef"], strict=True)
    ]
    return Step(
        "Add up the basis functions",
        "A natural spline is a cubic between its knots, joined smoothly, and a straight line beyond the "
        "outer two. It is a sum of basis functions $B_j$, each with a coefficient. No one coefficient means "
        f"anything by itself. So compare each value with the reference, $x_0 = {number(spline.reference)}$.",
        r"\ln \text{HR}(x) = \sum_j \hat\beta_j \, [B_j(x) - B_j(x_0)]",
        table=Table.of(
            [
                label(spline.column),
                *(f"$B_{{{j}}}(x) - B_{{{j}}}(x_0)$" for j in range(1, len(shown) + 1)),
                "ln HR",
            ],
            rows,
            footer=[maths(r"\hat\beta_j"), *(fixed(b, 5) for b in beta[shown]), None],
        ),
    )


def _testing(spline: SplineTerm) -> Step:
    fit, size = spline.fit, len(spline.places)
    why = (
        f"The whole term has {plural(size, 'coefficient')}, so the test of no effect has {size} df. A "
        "straight line is a spline with one, so the test of linearity has one df fewer."
    )
    numbers = []
    if fit.robust:
        why += " The fit is robust, so both are Wald tests of its coefficients."
    else:
        why += " The likelihood-ratio tests refit the model without the term, and with the straight line."
        numbers = [
            rf"\text{{{_HYPOTHESES[name]}:}} \quad \text{{LR}} = 2\,[{fixed(fit.loglik)} - "
            rf"({fixed(loglik)})] = " + fixed(spline.tests["lr"][name], 3)
            for name, loglik in spline.simpler.items()
        ]
    end = "A large P-value for linearity is a lack of evidence against a straight line, not a proof of one."
    return Step("Test the whole term, and its non-linear part", why, (), numbers, _tests(spline), end)


def _ratios(spline: SplineTerm) -> Table:
    values = spline.listed_values
    ratios, rows = spline.ratios(values), []
    for i, value in enumerate(values):
        limits = (ratio_text(ratios[key][i]) for key in ("estimate", "lower", "upper"))
        cells = [coefficient_text(ratios["coef"][i]), coefficient_text(ratios["se"][i]), *limits]
        rows.append(
            [value, *([0, None, "1 (reference)", None, None] if value == spline.reference else cells)]
        )
    return Table.of([label(spline.column), "ln HR", "Std. err.", "HR", *limit_headers(spline.level)], rows)


def _tests(spline: SplineTerm) -> Table:
    kinds = {"wald": "Robust Wald"} if spline.fit.robust else {"lr": "LR", "wald": "Wald"}
    rows = [
        [
            _HYPOTHESES[name],
            test["df"],
            *(cell for k in kinds for cell in (fixed(test[k], 3), p_text(test[f"{k}_p"]))),
        ]
        for name, test in spline.tests.iterrows()
    ]
    return Table.of(
        ["$H_0$", "df", *(cell for title in kinds.values() for cell in (title, "$P$"))], rows, left={0}
    )
