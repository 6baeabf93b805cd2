"""From the pairs that each failure makes to C and its standard error."""

from collections.abc import Iterator

import numpy as np

from kleinbaum._arrays import Floats
from kleinbaum.display import Block, Heading, Paragraph, Step, Table, Working, fixed, limit_headers, number
from kleinbaum.methods.core.sandwich import clusters_of
from kleinbaum.methods.cox.concordance.estimate import KINDS, Pairs


def printout(pairs: Pairs, level: float) -> Iterator[Block]:
    limits = limit_headers(level)
    cells = [fixed(value) for value in (pairs.estimate, pairs.se, *pairs.limits(level))]
    yield Heading("Concordance (Harrell's C)")
    yield Table.of([*map(str.title, KINDS), "C", "Std. err.", *limits], [[*_counts(pairs.counts), *cells]])
    yield Paragraph(
        f"C is 0.5 for a model that ranks at random, and 1 for one that is never wrong. {_cautions(pairs)}"
    )


def pairs_to_c(pairs: Pairs) -> Working:
    return Working("Concordance", [_by_failure(pairs), _proportion(pairs), _standard_error(pairs)])


def _counts(values: Floats) -> list[str]:
    return [number(value, 12) if value % 1 == 0 else fixed(value, 2) for value in values.round(8) + 0.0]


def _cautions(pairs: Pairs) -> str:
    fit, data = pairs.fit, pairs.fit.data
    text = "It is measured on the data that were fitted, so it is optimistic for new data."
    if fit.model.strata.columns:
        text += " Pairs are formed only within a stratum."
    if not fit.robust and clusters_of(data).size < data.n:
        text += " The standard error takes the rows as independent. With `robust=True` it does not."
    return text


def _by_failure(pairs: Pairs) -> Step:
    data, rows = pairs.fit.data, pairs.fit.engine.failing_rows
    names, counts = np.asarray(data.subject_names), data.case_weights[:, None] * pairs.as_failure
    weighted = " A pair counts as the product of its two weights." if data.weights is not None else ""

    def row(place: int) -> list[object]:
        i = rows[place]
        return [names[i], data.times[i], fixed(pairs.predictor[i]), *_counts(counts[i])]

    headers = ["Subject", "Fails at", r"$\hat\beta' x$", *map(str.title, KINDS)]
    return Step(
        "Pair each failure with those who outlast it",
        "They are the members of its risk set who do not fail at that time. A pair is concordant if the one "
        r"who fails has the higher linear predictor $\hat\beta' x$, discordant if the lower, and tied if the "
        f"two are equal.{weighted}",
        table=Table.build(
            headers, len(rows), row, footer=["Total", None, None, *_counts(pairs.counts)], left={0}
        ),
    )


def _proportion(pairs: Pairs) -> Step:
    c, d, t = _counts(pairs.counts)
    return Step(
        "Find the proportion that the model gets right",
        "A tied pair counts as half right.",
        r"C = \frac{\text{concordant} + \text{tied} / 2}{\text{concordant} + \text{discordant} + "
        r"\text{tied}}",
        rf"C = \frac{{{c} + {t} / 2}}{{{c} + {d} + {t}}} = {fixed(pairs.estimate)}",
    )


def _standard_error(pairs: Pairs) -> Step:
    data, own = pairs.fit.data, pairs.as_failure + pairs.as_survivor
    names = data.subject_names
    before = " Multiply each by its row's weight first." if data.weights is not None else ""
    if pairs.fit.robust:
        before += " The fit is robust, so add them up within each cluster before squaring."
    return Step(
        "Find the standard error",
        "Pairs that share a subject are not independent. So count each row's own $c_i$, $d_i$ and $t_i$, in "
        "either role, among all $N$ pairs. Its influence $u_i$ is about how far $C$ would fall without "
        f"it.{before}",
        r"u_i = \frac{c_i + t_i / 2 - C\,(c_i + d_i + t_i)}{N}, \qquad \text{SE} = \sqrt{\sum u_i^2}",
        rf"\text{{SE}} = \sqrt{{{number(pairs.se**2, 5)}}} = {fixed(pairs.se)}",
        Table.build(
            ["Subject", "$c_i$", "$d_i$", "$t_i$", "$u_i$"],
            data.n,
            lambda i: [names[i], *_counts(own[i]), number(round(pairs.influence[i], 14), 4)],
            left={0},
        ),
        _cautions(pairs),
    )
