"""The arithmetic of a weighted test, and its printout."""

from collections.abc import Iterator

from kleinbaum.display import (
    Block,
    Heading,
    Markup,
    Paragraph,
    Step,
    Table,
    Working,
    fixed,
    label,
    number,
    p_equals,
    p_text,
    plural,
    shown_digits,
    three_decimals,
)
from kleinbaum.methods.additive.cumulative.printout import case_weights, short
from kleinbaum.methods.additive.weighted_tests.estimate import WEIGHTINGS, WeightedSums
from kleinbaum.methods.inference.summary import coefficient_text


def _in_words(test: WeightedSums) -> str:
    return WEIGHTINGS.get(test.weighting, "the one you gave")


def printout(test: WeightedSums) -> Iterator[Block]:
    rows = [
        [term, coefficient_text(u), coefficient_text(se), fixed(z, 3), p_text(p, 3)]
        for term, u, se, z, p in test.table.itertuples()
    ]
    steps, used = test.fit.steps, len(test.weights)
    yield Heading("Tests of no effect in Aalen's model")
    yield Table.of(["Term", "$U$", "Std. err.", "$z$", "$P$"], rows, left={0}, most=200)
    yield Paragraph(
        f"{plural(steps.counts[:used].sum(), 'event')} up to time {number(steps.times[used - 1])}, "
        f"{test.fit.ties} ties. The weight is {_in_words(test)}."
    )


def weighted_test_working(test: WeightedSums, term: str | None) -> Working:
    fit = test.fit
    column, steps, used = fit.position(term), fit.steps, len(test.weights)
    weights, b, times = test.weights[:, column], steps.b[:used, column], steps.times
    total, se, z, p = test.table.iloc[column]
    weighted = case_weights(fit.data, steps.counts)
    shown = shown_digits(lambda u, v: u / v**0.5, [total, se**2], three_decimals)
    columns = (b, weights, weights * b, (weights * b) ** 2)
    sums = Step(
        "Weight each increment",
        "With no effect, the increments scatter about 0, and so does any weighted sum of them. Here the "
        "weight $K$ "
        f"is {_in_words(test)}." + (" Each row counts as many times as its case weight." if weighted else ""),
        r"U = \sum K b, \qquad \mathrm{Var}(U) = \sum (K b)^2",
        table=Table.build(
            ["Time", *weighted, "$b$", "$K$", "$Kb$", "$(Kb)^2$"],
            used,
            lambda i: [
                times[i],
                *(values[i] for values in weighted.values()),
                *(short(values[i]) for values in columns),
            ],
            footer=["Total", *[None] * (2 + len(weighted)), *map(Markup, shown)],
            most=20,
        ),
    )
    ratio = Step(
        "Compare the sum with its standard error",
        "With many events and no effect, the ratio is standard normal.",
        r"z = \frac{U}{\sqrt{\mathrm{Var}(U)}}",
        rf"z = \frac{{{shown[0]}}}{{\sqrt{{{shown[1]}}}}} = {fixed(z, 3)}" if se > 0 else "",
        conclusion=f"${p_equals(p)}$, from {plural(steps.counts[:used].sum(), 'event')}. Effects of opposite "
        "sign at different times cancel in $U$, so look at the plot as well."
        if se > 0
        else "Every weighted increment is 0, so there is nothing to test.",
    )
    return Working(f"Test of no effect of {label(fit.varying[column])}", [sums, ratio])
