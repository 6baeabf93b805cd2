"""The normal and chi-square tables that go with a paper."""

import re
from collections.abc import Iterator
from statistics import NormalDist

from kleinbaum.display import Block, Heading, Page, Paragraph, Table, fixed
from kleinbaum.exercises.problem import Problem

_UPPER_AREAS = (0.9, 0.5, 0.25, 0.2, 0.1, 0.05, 0.025, 0.01, 0.005, 0.001)
_DEGREES = (*range(1, 21), 25, 30)
_INFERENCE = re.compile(
    r"χ|Φ|\bchi-|\bnormal\b|\bz\b|\bz_|\bp-value|\bP [=<]|\btest|significan|\bpower\b|\d% |critical",
    re.I,
)


def needs_tables(problem: Problem) -> bool:
    """Whether the problem or its solution speaks of a test, an interval or power. It errs towards yes."""
    return bool(_INFERENCE.search(f"{Page(*problem.blocks()).to_text()} {problem.working.to_text()}"))


def normal_table() -> Iterator[Block]:
    normal = NormalDist()
    yield Heading("The standard normal distribution")
    yield Paragraph(
        r"Each entry is $\Phi(z)$, the area to the left of $z$. For a negative value, $\Phi(-z) = 1 - "
        r"\Phi(z)$. A two-sided P-value is $2[1 - \Phi(|z|)]$."
    )
    rows = [
        [fixed(tenths / 10, 1), *(fixed(normal.cdf(tenths / 10 + last / 100)) for last in range(10))]
        for tenths in range(36)
    ]
    yield Table.of(["$z$", *(f".0{last}" for last in range(10))], rows)
    areas = (0.8, 0.85, 0.9, 0.95, 0.975, 0.99, 0.995)
    quantiles = [fixed(normal.inv_cdf(area), 3) for area in areas]
    yield Table.of(["Area to the left", *map(str, areas)], [["z", *quantiles]])


def chi_square_table() -> Iterator[Block]:
    from scipy.special import chdtri

    yield Heading("The chi-square distribution")
    yield Paragraph(
        r"Each entry is the value of $\chi^2$ that has the column's area to its right. With 1 degree of "
        r"freedom (df), the P-value is also $2[1 - \Phi(\sqrt{\chi^2})]$."
    )
    rows = [[df, *(fixed(chdtri(df, area), 3) for area in _UPPER_AREAS)] for df in _DEGREES]
    yield Table.of(["df", *map(str, _UPPER_AREAS)], rows)
