"""Kaplan–Meier curves for the first, second or a later event."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from kleinbaum._errors import DataError, check_choice
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names
from kleinbaum.data.recurrent_layouts import APPROACHES, EVENT_NUMBER, GAP_TIME, MARGINAL, Histories
from kleinbaum.data.simulation import whole_number
from kleinbaum.display import Block, Paragraph, Step, Table, Working, fixed, record_of
from kleinbaum.methods.nonparametric.failure_table.working import (
    count_cells,
    count_headers,
    members,
    named,
    table_by_line,
)
from kleinbaum.methods.nonparametric.kaplan_meier.result import KaplanMeier, kaplan_meier
from kleinbaum.methods.nonparametric.kaplan_meier.working import product_cell
from kleinbaum.methods.recurrent.members.estimate import checked_event
from kleinbaum.methods.recurrent.wording import clock_title, who_is_timed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["EventCurve", "event_curve"]


def event_curve(
    data: SurvivalData,
    event: int = 1,
    approach: str = MARGINAL,
    by: Names = None,
    ci: str = "plain",
    level: float = 0.95,
    *,
    robust: bool = False,
) -> "EventCurve":
    r"""Estimate the probability of not yet having had the k-th event, by Kaplan–Meier.

    .. math:: S_k(t) = \Pr(T_k > t)

    Parameters
    ----------
    data : SurvivalData
        (start, stop] rows, with ``id`` and ``entry``.
    event : int
        k. Both approaches give the same curve for the first event.
    approach : {"marginal", "gap-time"}
        T_k runs from entry, for everyone; or from event k − 1, for those seen to have it, which the book
        calls the stratified curve. Those are the quicker subjects, so if one subject's gaps are alike, that
        curve does not describe the rest.
    by, ci, level, robust
        As in `kaplan_meier`.

    Returns
    -------
    EventCurve
        A `KaplanMeier` result.

    See Also
    --------
    recurrent_risk_sets : Who is at risk for each event.
    recurrent_cox : The matching regression models.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> data = kb.from_histories({"Ana": "2, 9", "Ben": "10, 12", "Cy": "11+", "Di": "20+"})
    >>> event_curve(data, 2, "marginal").at(9), event_curve(data, 2, "gap-time").at(2)
    (0.75, 0.5)
    """
    if check_choice("approach", approach, APPROACHES) not in (MARGINAL, GAP_TIME):
        raise DataError(
            f"The {approach!r} risk sets give no survival curve. Choose 'marginal' for the time from entry "
            "to an event, or 'gap-time' for the time from the event before it."
        )
    histories = Histories.of(data, whole_number("event", event)).complete(by).narrowed(by)
    layout = histories.layout(approach)
    numbers = layout.frame[EVENT_NUMBER].to_numpy()
    k = checked_event(event, np.unique(numbers).tolist())
    curve = kaplan_meier(layout.subset(numbers == k), by, ci, level, robust=robust)
    return EventCurve(record_of(curve), curve.ci, curve.level, k, approach)


@dataclass(frozen=True, repr=False, eq=False)
class EventCurve(KaplanMeier):
    """A `KaplanMeier` result for one ``event`` number, on the time scale of one ``approach``."""

    event: int
    approach: str

    def working(self, at: float | None = None) -> Working:
        """The product-limit table with each risk set's members; or, for one time ``at``, the product."""
        steps = list(super().working(at))
        if at is None:
            steps = [replace(step, table=self._with_members(g)) for g, step in enumerate(steps)]
        whose = Step("Choose the subjects and the time origin", who_is_timed(self.approach, self.event))
        return Working(f"Survival to event {self.event}", [whose, *steps])

    def plot(self, ax: "Axes | None" = None, **options: Any) -> "Axes":  # type: ignore[override]
        """The curves. The options are those of `KaplanMeier.plot`."""
        from kleinbaum.display import plots

        ax = super().plot(ax, **options)
        ax.set_xlabel(plots.text(clock_title(self.data, self.approach, self.event)))
        ax.set_ylabel(
            f"Proportion {'with' if options.get('failure') else 'still without'} event {self.event}"
        )
        return ax

    def _with_members(self, group: int) -> Table:
        curve, counts = self._record, self._record.counts

        def cells(line: int) -> list[str | None]:
            product = product_cell(curve, line) if counts.events[line] else None
            return [
                *count_cells(counts, line),
                named(members(counts, line)),
                product,
                fixed(curve.survival[line]),
            ]

        front, survival = count_headers(counts), rf"$\hat S_{{{self.event}}}(t_{{(f)}})$"
        headers = [*front, "risk set", r"previous $\hat S$ × fraction", survival]
        return table_by_line(counts, group, headers, cells, left={len(front)})

    def _blocks(self) -> Iterator[Block]:
        yield from super()._blocks()
        yield Paragraph(who_is_timed(self.approach, self.event))
