"""How the strata are formed, and coded."""

import math
from collections.abc import Iterator

from kleinbaum.data.groups import Groups
from kleinbaum.display import Block, Heading, Paragraph, Step, Table, Working, label, plural
from kleinbaum.methods.cox.stratified.strata.dummies import stratum_values
from kleinbaum.methods.cox.stratified.strata.estimate import MOST_STRATA, StrataCounts

_MOST_DUMMIES_SHOWN = 15


def formed_and_coded(strata: StrataCounts) -> Working:
    """How many strata there are, who is in them, and the pattern of dummies that marks each."""
    levels, count = stratum_values(strata.groups).nunique(), len(strata.groups)
    possible = math.prod(levels.tolist())
    sizes = ", ".join(f"`{label(name)}` has {plural(k, 'level')}" for name, k in levels.items())
    crossed = Step(
        "Form the strata",
        f"A stratum is a combination of one level of each variable: {sizes}.",
        numbers=r" \times ".join(map(str, levels)) + f" = {possible}" if len(levels) > 1 else "",
        table=_overview(strata),
        conclusion=(f"Only {count:,} of these occur. " if count < possible else "") + f"So $k^* = {count}$.",
    )
    return Working("Strata", [crossed, *([_coding(strata)] if 1 < count <= MOST_STRATA else [])])


def _overview(strata: StrataCounts) -> Table:
    counts = strata.counts.to_numpy()
    return Table.build(
        ["$g$", "Stratum", "Subjects", "Events"],
        len(counts),
        lambda g: [g + 1, strata.groups.name(g), *counts[g]],
        footer=["All", None, Groups.of(strata.data, None).subjects()[0], counts[:, 1].sum()],
        left={1},
    )


def _coding(strata: StrataCounts) -> Step:
    dummies = strata.dummies.iloc[:, :_MOST_DUMMIES_SHOWN]
    rest = strata.dummies.shape[1] - dummies.shape[1]
    return Step(
        "Code them with indicator (dummy) variables",
        f"Telling $k^*$ strata apart takes $k^* - 1$ indicators: here {len(strata.groups) - 1}. A colon "
        "marks an interaction term. An indicator enters a model only multiplied by a predictor: alone, the "
        "baselines absorb it.",
        table=Table.of(["$g$", *map(label, dummies)], list(dummies.itertuples())),
        conclusion=(f"{rest:,} more are in `.dummies`." if rest else ""),
    )


def printout(strata: StrataCounts) -> Iterator[Block]:
    yield Heading(plural(len(strata.groups), "stratum", "strata"))
    yield _overview(strata)
    if idle := int((strata.counts["events"] == 0).sum()):
        yield Paragraph(f"A stratum without events adds nothing to a Cox likelihood: here, {idle:,}.")
