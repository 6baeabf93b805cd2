"""The printout and workings of the cause-specific models."""

from collections.abc import Iterator

import numpy as np

from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Step,
    Table,
    Working,
    bracketed,
    fixed,
    label,
    number,
    p_equals,
    shown_digits,
)
from kleinbaum.methods.competing_risks.cause_specific.estimate import CauseModels, IncidenceParts
from kleinbaum.methods.inference.contrast.working import interval_step
from kleinbaum.methods.inference.side_by_side import chosen_term
from kleinbaum.methods.inference.summary import ratio_table


def printout(models: CauseModels) -> Iterator[Block]:
    for name, (cause, fit) in zip(models.names, models.fits.items(), strict=True):
        yield Heading(f"Cause-specific Cox model: {label(name)}")
        yield ratio_table({"Term": list(fit.coef.index)}, models.table.xs(cause, level="cause"))
        failures = number(fit.data.case_weights @ fit.data.failed)
        yield Paragraph(f"Failures: {failures}. Log likelihood {fixed(fit.loglik, 3)}.")


def working(models: CauseModels, term: str | None = None) -> Working:
    term = chosen_term(models.table, term)
    steps = [_recoding(models)]
    for name, row in zip(models.names, models.table.xs(term, level="term").itertuples(), strict=True):
        b, se = shown_digits(lambda b, se: (b / se) ** 2, [row.coef, row.se], lambda x: fixed(x, 2))
        limits = interval_step(row.coef, row.se, 0.95, r"\text{HR}", r"\hat\beta")
        wald = rf"\chi^2 = ({b} / {bracketed(se)})^2 = {fixed(row.z**2, 2)}, \quad {p_equals(row.p_value)}"
        why = "A Cox model with this cause's status column gives a coefficient and its standard error."
        formula = (
            r"\text{HR} = e^{\hat\beta}, \qquad e^{\hat\beta \pm z s}, \qquad \chi^2 = (\hat\beta / s)^2"
        )
        first = len(steps) == 1
        title = f"The effect of {label(term)} in the model for {label(name)}"
        steps.append(Step(title, why if first else "", formula if first else "", [*limits.numbers, wald]))
    return Working("One Cox model for each cause", steps)


def _recoding(models: CauseModels) -> Step:
    causes, data = models.causes, models.causes.data
    totals = np.bincount(causes.codes + 1, data.case_weights, len(causes) + 1)

    def row(i: int) -> list[object]:
        status = [int(causes.codes[i] == place) for place in range(len(causes))]
        return [data.subject_names[i], data.times[i], causes.outcome_name(i), *status]

    return Step(
        "Give each cause its own status column",
        "The status is 1 only for a failure from that cause. No row is dropped: someone who fails "
        "another way was at risk until then, and is censored at that time.",
        table=Table.build(
            ["Subject", "Time", "Outcome", *map(label, models.names)],
            data.n,
            row,
            footer=["Failures", None, None, *totals[1:]],
            left={2},
            most=15,
        ),
        conclusion=f"The {number(totals[0])} who did not fail are censored in every model.",
    )


def prediction(parts: IncidenceParts, first: str) -> Step:
    times, columns = parts.times, (parts.own, parts.total, parts.before, parts.incidence)
    return Step(
        f"Divide each drop in survival among the causes, for {label(first)}",
        "Each model gives its cause's hazard at each failure time. Their sum sets how much the all-cause "
        "survival drops, and each cause takes a part in proportion to its hazard. So every cause's model "
        "matters.",
        r"CIF_c(t) = \sum_{t_f \le t} \hat S(t_{f-1}) (1 - e^{-\hat h}) \frac{\hat h_c}{\hat h}",
        table=Table.build(
            ["$t_f$", r"$\hat h_c$", r"$\hat h$", r"$\hat S(t_{f-1})$", "$CIF_c$"],
            len(times),
            lambda k: [times[k], *(fixed(column[k, 0]) for column in columns)],
            most=25,
        ),
    )
