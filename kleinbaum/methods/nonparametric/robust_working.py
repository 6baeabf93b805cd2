"""The step of a working that shows a robust variance at one time."""

import numpy as np

from kleinbaum._arrays import Floats
from kleinbaum.data import SurvivalData
from kleinbaum.display import Step, Table, label, significant
from kleinbaum.methods.core.sandwich import clusters_of
from kleinbaum.methods.nonparametric.failure_table.estimate import FailureCounts
from kleinbaum.methods.nonparametric.robust_variance import influence


def robust_note(data: SurvivalData) -> str:
    column = clusters_of(data).column
    return "Robust standard errors" + ("." if column is None else f", clustered on {label(column)}.")


def robust_step(counts: FailureCounts, line: int, jump: Floats, scale: float, formula: str) -> Step:
    """Each cluster's influence on an estimate, which is ``scale`` times a running sum with this ``jump``."""
    data, group = counts.data, int(counts.line_groups[line])
    codes, _, column = clusters_of(data)
    values = scale * influence(counts.sets, jump, codes, counts.set_at(line))
    rows = counts.groups.rows(group)
    units, first = np.unique(codes[rows], return_index=True)
    names = (data.frame.index if column is None else data.frame[column]).to_numpy()[rows[first]]
    total, unit = values @ values, "subject" if data.cluster is None else "cluster"
    return Step(
        counts.groups.titled("Find its robust standard error", group),
        f"The influence $U$ of a {unit} is how much it moves the estimate. At each failure time, compare its "
        "events $d_f$ with the number expected of its $y_f$ at risk, both counted by weight. Different "
        f"{unit}s are independent, so their squared influences add up to the variance.",
        [formula, r"\mathrm{SE} = \sqrt{\sum U^2}"],
        rf"\mathrm{{SE}} = \sqrt{{{significant(total, 5)}}} = {significant(np.sqrt(total))}",
        Table.build(
            [unit.capitalize(), "$U$", "$U^2$"],
            len(units),
            lambda i: [names[i], significant(values[units[i]]), significant(values[units[i]] ** 2)],
            footer=["Total", None, significant(total, 5)],
            left={0},
            most=20,
        ),
    )
