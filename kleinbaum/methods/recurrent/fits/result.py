"""`recurrent_cox` and its result."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError, check_choice
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names, as_list
from kleinbaum.data.recurrent_layouts import APPROACHES, EVENT_NUMBER, POOLED, Histories
from kleinbaum.data.survival_data import checked, require_events
from kleinbaum.display import Block, FromRecord, Tabulated, Working, record_of
from kleinbaum.methods.core.formula import formula_columns
from kleinbaum.methods.cox.result import CoxFit, cox
from kleinbaum.methods.inference.side_by_side import attributed, chosen_term, draw_ratios, require_terms
from kleinbaum.methods.recurrent.by_event.estimate import ByEvent
from kleinbaum.methods.recurrent.by_event.result import EventEffects
from kleinbaum.methods.recurrent.fits import working
from kleinbaum.methods.recurrent.fits.estimate import ApproachFits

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

    Returns
    -------
    RecurrentCox
        With ``fits``, ``table`` and ``by_event()``.

    See Also
    --------
    recurrent_risk_sets : Who is at risk under each approach.
    cox_frailty : A random effect for each subject instead.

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
    used = [name for name in formula_columns(formula, checked(data).frame.columns) if name != EVENT_NUMBER]
    histories = Histories.of(data, up_to).complete(used).narrowed(used)
    require_events(histories.data, "a Cox model")
    # Rows that wait for an event which nobody has would make a stratum that adds nothing.
    reached, fits = histories.only(histories.numbers <= histories.most), {}
    for name in wanted:
        rows, strata = (histories, None) if name == POOLED else (reached, EVENT_NUMBER)
        fit = partial(cox, rows.layout(name), formula, strata, ties, robust)
        fits[name] = attributed(f"the {name} approach", fit)
        require_terms(list(fits[name].coef.index))
    return RecurrentCox(histories.data, fits, ApproachFits(histories.data, fits))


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
    _record: ApproachFits

    n = FromRecord[int]("data.n", doc="The number of (start, stop] rows used.")
    table = FromRecord[pd.DataFrame]()

    def by_event(self, terms: Names = None) -> EventEffects:
        """Let some ``terms`` (by default all) differ by event number, in each approach that has strata."""
        effects = ByEvent.of(self.fits, terms)
        return EventEffects(effects.models, effects)

    def working(self, term: str | None = None) -> Working:
        """Each approach's risk sets, then one ``term``'s tests with both standard errors, and its ratio."""
        return working.working(self._record, term)

    def plot(self, ax: "Axes | None" = None, *, term: str | None = None) -> "Axes":
        """One term's hazard ratio (by default the first's) under each approach, with robust CIs."""
        names = [APPROACHES[name] for name in self.fits]
        infinite = np.concatenate([record_of(fit).optimum.infinite for fit in self.fits.values()])
        return draw_ratios(ax, names, self.table, chosen_term(self.table, term), infinite)

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record)
