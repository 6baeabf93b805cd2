"""The four tests written out."""

from collections.abc import Iterator

import pandas as pd

from kleinbaum.display import Block, Heading, Step, Table, Working, fixed, label, number, p_text
from kleinbaum.methods.cox.equality_tests.estimate import FourTests


def stratum_by_stratum(tests: FourTests) -> Working:
    """The Cox score and the log-rank statistic stratum by stratum, then the rates."""
    test, by_stratum = tests.logrank, tests.by_stratum
    groups, total, statistics = test.groups, by_stratum.sum(), tests.table["statistic"]

    def cells(name: str, row: pd.Series) -> list[str]:
        return [name, *map(number, row.iloc[:2]), *(fixed(value) for value in row.iloc[2:])]

    adding = Step(
        "Add up over the strata",
        r"Each stratum has its own risk sets. At $\beta = 0$ the Cox score $U$ for "
        f"{label(groups.name(len(groups) - 1))} is its observed minus its expected failures. The log-rank "
        "test differs only in its variance, and only where failures are tied. Here $p_f$ is that group's "
        "proportion of the risk set.",
        [r"I = \sum m_f p_f (1 - p_f)", r"V = \sum m_f p_f (1 - p_f) \frac{n_f - m_f}{n_f - 1}"],
        table=Table.build(
            ["Stratum", "$n$", "Events", r"$\ln L$", "$U = O - E$", "Cox $I$", "Log-rank $V$"],
            len(by_stratum),
            lambda s: cells(test.strata.name(s), by_stratum.iloc[s]),
            footer=cells("Total", total),
            left={0},
        ),
    )
    quotients = [
        rf"\text{{{name}:}} \quad "
        + (
            rf"\frac{{({fixed(total['score'])})^2}}{{{fixed(total[variance])}}}"
            if test.df == 1
            else f"U' {symbol}^{{-1}} U"
        )
        + f" = {fixed(statistics[name], 3)}"
        for name, variance, symbol in (("Cox score", "information", "I"), ("Log-rank", "variance", "V"))
    ]
    events, time = (values.sum(axis=0) for values in tests.cells)
    rows = [[groups.name(g), events[g], time[g], events[g] / (time[g] or 1)] for g in range(len(groups))]
    is_crude = len(by_stratum) == 1
    rates = Step(
        "Compare constant rates",
        "If every hazard is constant, a group's estimate is its events $D$ over its person-time $T$."
        + ("" if is_crude else " With strata, a common rate ratio is found by iteration instead."),
        (r"\text{LR} = 2 [\sum D_k \ln(D_k / T_k) - D \ln(D / T)]" if is_crude else ""),
        rf"\text{{LR}} = {fixed(statistics.iloc[-1], 3)}",
        Table.of(["Group", "$D$", "$T$", "Rate"], rows, left={0}),
    )
    why = "Square the total, never the parts: strata that disagree should cancel."
    last = Step(
        "Find the P-values",
        "The Gehan–Breslow (generalised Wilcoxon) test weights each $O - E$ by the number at risk.",
        table=_tests(tests),
    )
    return Working(_title(tests), [adding, Step("Divide", why, numbers=quotients), rates, last])


def _title(tests: FourTests) -> str:
    by, strata = (", ".join(map(label, g.columns)) for g in (tests.logrank.groups, tests.logrank.strata))
    return f"Tests of equal hazards by {by}" + (f", stratified by {strata}" if strata else "")


def _tests(tests: FourTests) -> Table:
    rows = [[name, fixed(value), df, p_text(p)] for name, value, df, p in tests.table.itertuples()]
    return Table.of(["Test", r"$\chi^2$", "df", "$P$"], rows, left={0})


def printout(tests: FourTests) -> Iterator[Block]:
    yield Heading(_title(tests))
    yield _tests(tests)
