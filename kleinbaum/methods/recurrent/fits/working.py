"""The printout and working of the Cox approaches to recurrent events."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from kleinbaum.data.recurrent_layouts import APPROACHES, GAP_TIME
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
    p_text,
    plural,
    record_of,
    shown_digits,
    three_decimals,
)
from kleinbaum.methods.inference.contrast.working import interval_step
from kleinbaum.methods.inference.side_by_side import chosen_term
from kleinbaum.methods.inference.summary import coefficient_text, ratio_text
from kleinbaum.methods.recurrent.fits.estimate import ApproachFits
from kleinbaum.methods.recurrent.wording import AT_RISK


def printout(models: ApproachFits) -> Iterator[Block]:
    table, (approach, fit) = models.table, next(iter(models.fits.items()))
    if len(models.fits) == 1:
        yield Heading(f"Recurrent events: {APPROACHES[approach]}")
        first, names, others = "Term", list(fit.coef.index), []
    else:
        term, *others = fit.coef.index
        yield Heading(f"The effect of {label(term)} under each approach")
        first, names = "Approach", [APPROACHES[name] for name in models.fits]
        table = table.xs(term, level="term")
    rows = [
        [
            name,
            *map(coefficient_text, (row.coef, row.model_se, row.se)),
            *(p_text(p, 3) for p in (row.model_p, row.p_value)),
            ratio_text(row.ratio),
            f"{ratio_text(row.lower)}–{ratio_text(row.upper)}",
        ]
        for name, row in zip(names, table.itertuples(), strict=True)
    ]
    headers = ["Coef.", "Model SE", "Robust SE", "Model $P$", "Robust $P$", "HR", "95% CI"]
    yield Table.of([first, *headers], rows, left={0})
    factor = ", with the factor G/(G − 1)" if fit.robust == "stata" else ""
    note = f"{plural(models.data.n_subjects, 'subject')}, {plural(models.data.n_events, 'event')}. "
    note += f"The confidence intervals are robust{factor}."
    if len(models.fits) == 1:
        note += rf" $-2 \ln L = {fixed(-2 * fit.loglik, 3)}$."
    if others:
        note += f" Adjusted for {', '.join(f'`{label(name)}`' for name in others)}: see `.table`."
    yield Paragraph(note)
    for name, each in models.fits.items():
        if record_of(each).optimum.infinite.any() or not record_of(each).optimum.converged:
            yield Paragraph(f"**{APPROACHES[name]}: no maximum was found, so do not trust that fit.**")


def working(models: ApproachFits, term: str | None = None) -> Working:
    term = chosen_term(models.table, term)
    rows = models.table.xs(term, level="term")
    steps = [_layouts_step(models), _tests_step(rows)]
    if len(rows) == 1:
        coef, se = rows[["coef", "se"]].iloc[0]
        steps.append(interval_step(coef, se, 0.95, r"\text{HR}", r"\hat\beta"))
    else:
        steps.append(_ratios_step(rows))
    return Working(f"The effect of {label(term)} on recurrent events", steps)


def _layouts_step(models: ApproachFits) -> Step:
    rows = [
        [
            APPROACHES[name],
            AT_RISK[name],
            "last event" if name == GAP_TIME else "entry",
            fit.n,
            fixed(-2 * fit.loglik, 3),
        ]
        for name, fit in models.fits.items()
    ]
    return Step(
        "Fit the model to each layout" if len(rows) > 1 else "Fit the model",
        "The approach decides who is compared with whom.",
        table=Table.of(
            ["Approach", "At risk for event k", "Time since", "Rows", r"$-2 \ln L$"], rows, left={0, 1, 2}
        ),
        conclusion="Likelihoods that rest on different risk sets cannot be compared."
        if len(rows) > 1
        else "",
    )


def _tests_step(table: pd.DataFrame) -> Step:
    rows = []
    for row in table.itertuples():
        for kind, se, p in (("model", row.model_se, row.model_p), ("robust", row.se, row.p_value)):
            coef, error = shown_digits(lambda b, s: (b / s) ** 2, [row.coef, se], three_decimals)
            statistic = [f"({coef} / {bracketed(error)})²", fixed((row.coef / se) ** 2 if se else np.nan, 3)]
            rows.append([APPROACHES[row.Index], kind, *statistic, p_text(p), p_text(p / 2)])
    headers = ["Approach", "SE", r"$(\hat\beta / \text{SE})^2$", r"$\chi^2$", "$P$", "$P$, one-sided"]
    return Step(
        "Test the coefficient with each standard error",
        "The model's standard error takes one subject's rows as independent. The robust one does not, so "
        "it is the one to report.",
        table=Table.of(headers, rows, left={0, 1}, marked=range(1, len(rows), 2)),
        conclusion="The one-sided value is for an effect in the direction seen. It counts only if that "
        "direction was named in advance.",
    )


def _ratios_step(table: pd.DataFrame) -> Step:
    rows = [
        [
            APPROACHES[row.Index],
            f"{coefficient_text(row.coef)} ± 1.96 × {coefficient_text(row.se)}",
            *map(ratio_text, (row.ratio, 1 / row.ratio if row.ratio else np.inf, row.lower, row.upper)),
        ]
        for row in table.itertuples()
    ]
    return Step(
        "Find the hazard ratios",
        "Find the confidence limits on the log scale, with the robust standard error, and exponentiate last.",
        r"\text{HR} = e^{\hat\beta}, \qquad \exp(\hat\beta \pm 1.96\,\text{SE})",
        table=Table.of(["Approach", "Log scale", "HR", "1/HR", "95% lower", "95% upper"], rows, left={0}),
    )
