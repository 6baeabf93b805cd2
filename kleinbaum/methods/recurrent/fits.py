"""The four Cox approaches to recurrent events, side by side."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError, check_choice
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import as_list
from kleinbaum.data.recurrent_layouts import APPROACHES, EVENT_NUMBER, GAP_TIME, POOLED, Histories
from kleinbaum.data.survival_data import require_events
from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Step,
    Table,
    Tabulated,
    Working,
    bracketed,
    fixed,
    label,
    p_text,
    plural,
    record_of,
    shown_digits,
)
from kleinbaum.methods.core.formula import formula_columns
from kleinbaum.methods.core.tail_areas import normal_p
from kleinbaum.methods.cox.result import CoxFit, cox
from kleinbaum.methods.inference.contrast.working import interval_step
from kleinbaum.methods.inference.side_by_side import attributed, chosen_term, draw_ratios, require_terms
from kleinbaum.methods.inference.summary import coefficient_text, ratio_text, wald_table
from kleinbaum.methods.recurrent.by_event import EventEffects
from kleinbaum.methods.recurrent.wording import AT_RISK

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["RecurrentCox", "recurrent_cox"]


def recurrent_cox(
    data: SurvivalData,
    formula: str,
    approach: str | Sequence[str] | None = None,
    *,
    up_to: int | None = None,
    ties: str = "breslow",
    robust: bool | str = True,
) -> "RecurrentCox":
    r"""Fit a Cox model to recurrent events by each of four approaches, with variances robust by subject.

    .. math:: h_k(t, X) = h_{0k}(t) \exp(\beta' X)

    The counting-process approach has one baseline hazard, and the others one for each event number k. They
    differ only in their risk sets: see `recurrent_layout`.

    Parameters
    ----------
    data : SurvivalData
        (start, stop] rows, with ``id`` and ``entry``.
    formula : str
    approach : str or list of str, optional
        Any of ``"counting-process"``, ``"stratified"``, ``"gap-time"`` and ``"marginal"``; by default, all.
    up_to : int, optional
        Follow each subject only until this many events. With ``up_to=4``, ``bladder`` is R's ``bladder2``.
    ties : {"breslow", "efron"}
    robust : True or "stata"
        ``"stata"`` multiplies the robust covariance by G/(G − 1) for G subjects.

    References
    ----------
    Lin and Wei (1989); Kleinbaum and Klein (2012), chapter 8; Therneau and Grambsch (2000), chapter 8.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> four = kb.recurrent_cox(kb.datasets.load("bladder"), "tx + num + size")
    >>> four.table.xs("tx", level="term")[["coef", "model_se", "se"]].round(3).to_numpy()
    array([[-0.407,  0.2  ,  0.242],
           [-0.334,  0.216,  0.197],
           [-0.27 ,  0.208,  0.208],
           [-0.58 ,  0.201,  0.303]])
    """
    wanted = [check_choice("approach", name, APPROACHES) for name in as_list(approach)] or list(APPROACHES)
    if not isinstance(robust, str) and not robust:
        raise DataError("Both kinds of standard error are reported, so robust= must be True or 'stata'.")
    used = [name for name in formula_columns(formula) if name != EVENT_NUMBER]
    histories = Histories.of(data, up_to).complete(used).narrowed(used)
    require_events(histories.data, "a Cox model")
    # Rows that wait for an event which nobody has would make a stratum that adds nothing.
    reached, fits = histories.only(histories.numbers <= histories.most), {}
    for name in wanted:
        rows, strata = (histories, None) if name == POOLED else (reached, EVENT_NUMBER)
        fit = partial(cox, rows.layout(name), formula, strata, ties, robust)
        fits[name] = attributed(f"the {name} approach", fit)
        require_terms(list(fits[name].coef.index))
    return RecurrentCox(histories.data, fits)


@dataclass(frozen=True, repr=False, eq=False)
class RecurrentCox(Tabulated):
    """Cox fits to recurrent events. It shows the first term under each approach, or all terms of a lone one.

    Attributes
    ----------
    fits : mapping
        Each approach's `CoxFit`. Its ``working("robust")`` leads from score residuals to the sandwich.
    table : DataFrame
        By approach and term: ``coef, se, z, p_value, ratio, lower, upper``, all robust; then ``model_se`` and
        ``model_p``, which take the rows as independent.
    """

    data: SurvivalData
    fits: Mapping[str, CoxFit]

    @property
    def n(self) -> int:
        """The number of (start, stop] rows used."""
        return self.data.n

    @cached_property
    def table(self) -> pd.DataFrame:
        coef, se, model_se = (
            pd.concat({name: getattr(fit, part) for name, fit in self.fits.items()}, names=["approach"])
            for part in ("coef", "se", "model_se")
        )
        return wald_table(coef, se).assign(model_se=model_se, model_p=normal_p(coef / model_se))

    def by_event(self, terms: Any = None) -> EventEffects:
        """Let some ``terms`` (by default all) differ by event number, in each approach that has strata."""
        return EventEffects._of(self.fits, terms)

    def working(self, term: str | None = None) -> Working:
        """Each approach's risk sets, then one ``term``'s tests with both standard errors, and its ratio."""
        term = chosen_term(self.table, term)
        rows = self.table.xs(term, level="term")
        steps = [self._layouts_step(), self._tests_step(rows)]
        if len(rows) == 1:
            coef, se = rows[["coef", "se"]].iloc[0]
            steps.append(interval_step(coef, se, 0.95, r"\text{HR}", r"\hat\beta"))
        else:
            steps.append(self._ratios_step(rows))
        return Working(f"The effect of {label(term)} on recurrent events", steps)

    def plot(self, ax: "Axes | None" = None, *, term: str | None = None) -> "Axes":
        """One term's hazard ratio (by default the first's) under each approach, with robust limits."""
        names = [APPROACHES[name] for name in self.fits]
        infinite = np.concatenate([record_of(fit).optimum.infinite for fit in self.fits.values()])
        return draw_ratios(ax, names, self.table, chosen_term(self.table, term), infinite)

    def _layouts_step(self) -> Step:
        rows = [
            [
                APPROACHES[name],
                AT_RISK[name],
                "last event" if name == GAP_TIME else "entry",
                fit.n,
                fixed(-2 * fit.loglik, 3),
            ]
            for name, fit in self.fits.items()
        ]
        return Step(
            "Fit the model to each layout" if len(rows) > 1 else "Fit the model",
            "The approach decides who is compared with whom.",
            table=Table.of(
                ["Approach", "At risk for event k", "Time since", "Rows", r"$-2 \ln L$"], rows, left={0, 1, 2}
            ),
            conclusion="Likelihoods that rest on different risk sets cannot be compared." * (len(rows) > 1),
        )

    def _tests_step(self, table: pd.DataFrame) -> Step:
        rows = []
        for row in table.itertuples():
            for kind, se, p in (("model", row.model_se, row.model_p), ("robust", row.se, row.p_value)):
                coef, error = shown_digits(lambda b, s: (b / s) ** 2, [row.coef, se], lambda v: fixed(v, 3))
                statistic = [
                    f"({coef} / {bracketed(error)})²",
                    fixed((row.coef / se) ** 2 if se else np.nan, 3),
                ]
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

    def _ratios_step(self, table: pd.DataFrame) -> Step:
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
            "Find the limits on the log scale, with the robust standard error, and exponentiate last.",
            r"\text{HR} = e^{\hat\beta}, \qquad \exp(\hat\beta \pm 1.96\,\text{SE})",
            table=Table.of(["Approach", "Log scale", "HR", "1/HR", "95% lower", "95% upper"], rows, left={0}),
        )

    def _blocks(self) -> Iterator[Block]:
        table, (approach, fit) = self.table, next(iter(self.fits.items()))
        if len(self.fits) == 1:
            yield Heading(f"Recurrent events: {APPROACHES[approach]}")
            first, names, others = "Term", list(fit.coef.index), []
        else:
            term, *others = fit.coef.index
            yield Heading(f"The effect of {label(term)} under each approach")
            first, names = "Approach", [APPROACHES[name] for name in self.fits]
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
        headers = ["Coef.", "Model SE", "Robust SE", "Model $P$", "Robust $P$", "HR", "95% limits"]
        yield Table.of([first, *headers], rows, left={0})
        yield Paragraph(
            f"{plural(self.data.n_subjects, 'subject')}, {plural(self.data.n_events, 'event')}. The limits "
            "are "
            f"robust{', with the factor G/(G − 1)' * (fit.robust == 'stata')}."
            + rf" $-2 \ln L = {fixed(-2 * fit.loglik, 3)}$." * (len(self.fits) == 1)
            + f" Adjusted for {', '.join(f'`{label(name)}`' for name in others)}: see `.table`."
            * bool(others)
        )
        for name, each in self.fits.items():
            if record_of(each).optimum.infinite.any() or not record_of(each).optimum.converged:
                yield Paragraph(f"**{APPROACHES[name]}: no maximum was found, so do not trust that fit.**")
