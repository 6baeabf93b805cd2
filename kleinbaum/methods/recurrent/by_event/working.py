"""The printout and working of effects by event number."""

from collections.abc import Iterator

import numpy as np

from kleinbaum.data.recurrent_layouts import APPROACHES, EVENT_NUMBER
from kleinbaum.display import Block, Heading, Paragraph, Step, Table, Working, fixed, label, p_text, record_of
from kleinbaum.methods.cox.stratified.working import cautions
from kleinbaum.methods.inference.side_by_side import chosen_term
from kleinbaum.methods.recurrent.by_event.estimate import ByEvent


def printout(effects: ByEvent) -> Iterator[Block]:
    first = next(iter(effects.models.values()))
    yield Heading(f"The coefficient of {label(first.terms[0])} by event number, with its robust SE")
    yield _grid(effects, first.terms[0])
    yield _tests_table(effects)
    tested = ", ".join(f"`{label(term)}`" for term in first.terms)
    yield Paragraph(" ".join([f"The tests cover {tested}.", *cautions(record_of(first), label)]))


def working(effects: ByEvent, term: str | None = None) -> Working:
    term, first = chosen_term(effects.table, term), next(iter(effects.models.values()))
    size, events = record_of(first).places.shape
    rows = []
    for name, model in effects.models.items():
        common, free = (fixed(-2 * fit.loglik, 4) for fit in (model.reduced, record_of(model).separate))
        counted = f"{len(record_of(model).separate.coef)} − {len(model.reduced.coef)} = {model.df}"
        rows.append(
            [APPROACHES[name], common, free, fixed(model.statistic, 3), counted, p_text(model.p_value)]
        )
    headers = ["Approach", r"$-2 \ln L$, common", r"$-2 \ln L$, by event", "LR", "df", "$P$"]
    steps = [
        Step(
            "Give each event its own coefficients",
            f"These are the coefficients of `{label(term)}`, with robust standard errors in brackets. "
            "Every approach has the same risk sets for the first event.",
            r"h_k(t, X) = h_{0k}(t) \exp(\beta_k' X)",
            table=_grid(effects, term),
        ),
        Step(
            "Count the extra coefficients",
            "Each of $p$ coefficients becomes one for each of $K$ events. Rows that wait for an event "
            "which nobody has add none."
            + (" Take off any that cannot be estimated." if effects.table["coef"].isna().any() else ""),
            r"\text{df} = p\,(K - 1)",
            rf"{size} \times ({events} - 1) = {size * (events - 1)}",
        ),
        Step(
            "Compare the likelihoods",
            r"LR is the fall in $-2 \ln L$. This is the book's test, but it takes one subject's rows as "
            "independent, which in the marginal layout they cannot be.",
            table=Table.of(headers, rows, left={0}),
        ),
        Step(
            "Test again, allowing for the subjects",
            "Put each later event's coefficients minus the first's in $d$. Their robust covariance $V$ "
            "comes from the joint fit, since the same subjects appear in several strata.",
            r"\chi^2 = d' V^{-1} d",
            table=_tests_table(effects),
            conclusion="With few subjects for each coefficient, the robust test rejects too often.",
        ),
    ]
    return Working("Effects by event number", steps)


def _grid(effects: ByEvent, term: str) -> Table:
    def cell(coef: float, se: float, infinite: bool) -> str:
        return "infinite" if infinite else "–" if np.isnan(coef) else f"{fixed(coef, 3)} ({fixed(se, 3)})"

    table = effects.table.assign(infinite=effects.infinite).xs(term, level="term")
    cells = {row.Index: cell(row.coef, row.se, row.infinite) for row in table.itertuples()}
    data = next(iter(effects.models.values())).reduced.data
    counts = np.bincount(data.frame[EVENT_NUMBER], data.failed).astype(int)
    rows = [
        [k, counts[k], *(cells.get((name, k), "–") for name in effects.models)]
        for k in table.index.unique(EVENT_NUMBER)
    ]
    fits = [model.reduced for model in effects.models.values()]
    j = fits[0].coef.index.get_loc(term)
    common = [cell(fit.coef[term], fit.se[term], record_of(fit).optimum.infinite[j]) for fit in fits]
    headers = ["Event", "Count", *(APPROACHES[name] for name in effects.models)]
    return Table.of(headers, rows, footer=["Common", data.n_events, *common])


def _tests_table(effects: ByEvent) -> Table:
    rows = [
        [APPROACHES[r.Index], r.df, fixed(r.lr, 3), p_text(r.lr_p, 3), fixed(r.wald, 3), p_text(r.wald_p, 3)]
        for r in effects.tests.itertuples()
    ]
    return Table.of(["Same for every event?", "df", "LR", "$P$", "Robust Wald", "$P$"], rows, left={0})
