"""Each inflation of the sample size in turn, then the split between the arms."""

from collections.abc import Iterator

from kleinbaum.display import Block, Heading, Step, Table, fixed, number, percent
from kleinbaum.methods.trial_design.allowances.estimate import Stages


def printout(sizes: Stages) -> Iterator[Block]:
    yield Heading(f"Recruit {sizes.n:,} subjects")
    yield _ladder(sizes)


def _ladder(sizes: Stages) -> Table:
    rows = [
        [row.Index, number(row.divisor), fixed(row.exact, 2), row.subjects, row.treated, row.control]
        for row in sizes.table.itertuples()
    ]
    headers = ["Stage", "Divisor", "Exact $N$", "$N$, rounded up", "Treated $N_1$", "Control $N_0$"]
    return Table.of(headers, rows, left=[0])


def allowance_steps(sizes: Stages) -> Iterator[Step]:
    before = sizes.table["subjects"].shift(fill_value=0)

    def outcome(stage: str) -> str:
        exact, subjects = sizes.table.at[stage, "exact"], sizes.table.at[stage, "subjects"]
        return f"{fixed(exact, 2)} \\to {subjects}"

    if sizes.loss:
        yield Step(
            "Allow for losses",
            f"Of those recruited, {percent(sizes.loss)} will be lost, and so will {percent(sizes.loss)} of "
            "any extra recruits. So divide by the proportion who stay.",
            r"N_{\text{loss}} = \frac{N}{1 - p_{\text{lof}}}",
            rf"\frac{{{before['losses']}}}{{1 - {number(sizes.loss)}}} = {outcome('losses')}",
        )
    if sizes.drop_out or sizes.drop_in:
        yield Step(
            "Allow for crossovers",
            f"{percent(sizes.drop_out)} of the treated arm will stop treatment ($d_c$) and "
            f"{percent(sizes.drop_in)} of the controls will start it ($d_t$). Analysed as assigned, the arms "
            "then differ by less. Sample size goes with the inverse square of the effect, hence the square.",
            r"N_{\text{ITT}} = \frac{N}{(1 - d_c - d_t)^2}",
            rf"\frac{{{before['crossovers']}}}{{(1 - {number(sizes.drop_out)} - {number(sizes.drop_in)})^2}} "
            f"= {outcome('crossovers')}",
        )
    ratio, last = number(sizes.ratio), sizes.table.iloc[-1]
    yield Step(
        "Split between the arms",
        f"The allocation is $R = {ratio}$ treated for each control. The treated arm goes to the nearest "
        "whole number, and the controls are the rest.",
        r"N_1 = \frac{R}{R + 1} N, \qquad N_0 = N - N_1",
        rf"N_1 = \frac{{{ratio}}}{{{ratio} + 1}} \times {sizes.n}"
        f" = {fixed(sizes.n * sizes.ratio / (sizes.ratio + 1), 2)}",
        _ladder(sizes) if len(sizes.table) > 1 else None,
        f"Recruit **{sizes.n:,}**: {int(last['treated']):,} treated and {int(last['control']):,} controls.",
    )
