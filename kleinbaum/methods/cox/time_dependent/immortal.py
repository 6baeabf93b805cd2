"""Immortal-time bias: what goes wrong when a treatment that must be waited for is coded as if fixed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError, check_level, quoted
from kleinbaum.data import SurvivalData, columns
from kleinbaum.data.follow_up import free_name
from kleinbaum.data.survival_data import checked, clock_of
from kleinbaum.data.switching import switch_on
from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Step,
    Table,
    Tabulated,
    Working,
    label,
    number,
    p_text,
    percent,
    significant,
)
from kleinbaum.methods.cox.model import CoxFit, cox
from kleinbaum.methods.inference.summary import coefficient_text, ratio_text, wald_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["ImmortalTime", "immortal_time"]

EVER, RESET, DISCARDED, RIGHT = "ever treated", "clock reset", "waits discarded", "time-dependent"
_WAITS = {EVER: "given to the treated", RESET: "thrown away", DISCARDED: "thrown away", RIGHT: "untreated"}


def immortal_time(
    data: SurvivalData, wait: str, adjust: str = "", *, ties: str = "breslow", level: float = 0.95
) -> "ImmortalTime":
    """Fit the right analysis of a treatment that starts during follow-up, beside three common wrong ones.

    Whoever is treated has survived their wait, so that time is *immortal*. Each analysis is a Cox model:

    - ``"ever treated"`` counts the waits as treated time;
    - ``"clock reset"`` leaves them out, and times the treated from their treatment;
    - ``"waits discarded"`` leaves them out, and has the treated enter late;
    - ``"time-dependent"``, the right one, counts them as untreated time, by `switch_on`.

    Parameters
    ----------
    data : SurvivalData
        One row for each subject, from time 0.
    wait : str
        The column with the time of treatment, empty for those who had none. A failure at that very time
        counts as treated.
    adjust : str
        A formula of other covariates.
    ties, level
        As in `cox` and its summary.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> kb.immortal_time(kb.datasets.load("stanford"), "wait").table["ratio"].round(2).to_dict()
    {'ever treated': 0.27, 'clock reset': 0.33, 'waits discarded': 0.48, 'time-dependent': 1.07}
    """
    data, level = checked(data), check_level(level)
    if data.entry is not None:
        raise DataError(
            "This compares ways to lay out data that has one row for each subject, and no entry=."
        )
    name = free_name(data.frame, "treated")
    rows = switch_on(data, wait, name)
    waits = clock_of(data).snap(columns.optional_numbers(data.frame[wait]))
    ever = waits <= data.times
    if ever.all() or not ever.any():
        raise DataError(
            f"{'Everyone' if ever.any() else 'Nobody'} is treated during follow-up, going by {quoted(wait)}. "
            "Leave it empty for those who were not."
        )
    fixed = data.assign(**{name: ever.astype(int)})
    reset = fixed.frame.copy()
    reset[data.time] = data.times - np.where(ever, waits, 0)
    waiting = rows.frame[name].eq(0) & rows.frame[name].groupby(rows.subject_codes).transform("max").eq(1)
    layouts = {
        EVER: fixed,
        RESET: fixed.replace(reset),
        DISCARDED: rows.subset(~waiting),
        RIGHT: rows,
    }
    formula = f"{name} + {adjust}" if adjust else name
    return ImmortalTime(
        {key: cox(layout, formula, ties=ties) for key, layout in layouts.items()}, wait, level
    )


@dataclass(frozen=True, repr=False, eq=False)
class ImmortalTime(Tabulated):
    """Four analyses of one treatment.

    Attributes
    ----------
    fits : mapping
        Each analysis's `CoxFit`. The treatment is the first coefficient, and the layout is its ``data``.
    table : DataFrame
        By analysis, the treatment's row of the printout.
    ledger : DataFrame
        By analysis, the ``events`` and the ``time`` that it counts as ``treated_`` and as ``untreated_``.
    """

    fits: Mapping[str, CoxFit]
    _wait: str
    level: float

    @property
    def n(self) -> int:
        """The number of subjects used."""
        return self.fits[EVER].n

    @cached_property
    def table(self) -> pd.DataFrame:
        index = pd.Index(list(self.fits), name="analysis")
        coef = pd.Series([fit.coef.iloc[0] for fit in self.fits.values()], index)
        return wald_table(coef, pd.Series([fit.se.iloc[0] for fit in self.fits.values()], index), self.level)

    @cached_property
    def ledger(self) -> pd.DataFrame:
        rows = []
        for key in self.fits:
            # The rows of the late layouts are cut just before each treatment; the time is counted from it.
            data = self.fits[EVER].data
            treated, weights = data.frame[self._term].to_numpy() == 1, data.case_weights
            waited = weights[treated] @ columns.numbers_in(data.frame[self._wait][treated])
            events, time = (np.bincount(treated, weights * values) for values in (data.failed, data.times))
            rows.append(
                [events[1], time[1] - waited * (key != EVER), events[0], time[0] + waited * (key == RIGHT)]
            )
        names = ["treated_events", "treated_time", "untreated_events", "untreated_time"]
        return pd.DataFrame(rows, self.table.index, names)

    def working(self) -> Working:
        """Where each analysis files the waiting time, what that does to the rates, and the Cox models."""
        ledger, unit = self.ledger, self.fits[EVER].data.unit
        rows = []
        for key, on_events, on_time, off_events, off_time in ledger.itertuples():
            ratio = np.divide(
                on_events * off_time,
                on_time * off_events,
                where=on_time * off_events > 0,
                out=np.array(np.inf),
            )
            rates = f"{number(on_events)} / {number(on_time)}", f"{number(off_events)} / {number(off_time)}"
            rows.append([key, _WAITS[key], *rates, significant(ratio, 3)])
        waited = ledger["untreated_time"][RIGHT] - ledger["untreated_time"][EVER]
        steps = [
            Step(
                "File the waiting time",
                f"The treated waited {number(waited)} {label(unit or 'units of time')} in all. None of them "
                "could fail in that time, or they would not have been treated. The events are the same in "
                "every analysis: only the time under them moves.",
                r"\text{rate ratio} = \frac{\text{treated events} / \text{treated time}}"
                r"{\text{untreated events} / \text{untreated time}}",
                table=Table.of(
                    ["Analysis", "The waits are", "Treated", "Untreated", "Rate ratio"], rows, left={0, 1}
                ),
            ),
            Step(
                "Compare within risk sets",
                "Rates ignore that the treated are seen later in follow-up, when the hazard may be "
                "different. "
                "A Cox model compares those at risk at the same time.",
                table=self._printout(),
                conclusion=self._verdict,
            ),
        ]
        return Working("Immortal time", steps)

    def plot(self, ax: Any = None) -> "Axes":
        """The four hazard ratios, with their limits."""
        from kleinbaum.display import forest

        infinite = [fit._optimum.infinite[0] for fit in self.fits.values()]
        title = f"Hazard ratio, with {percent(self.level)} limits"
        return forest.draw(ax, list(self.fits), self.table, infinite, title)

    _verdict = "Only the last row classes each subject by what was known at the time."

    @property
    def _term(self) -> str:
        return str(self.fits[EVER].coef.index[0])

    def _printout(self) -> Table:
        limit = percent(self.level)
        rows = [
            [key, coefficient_text(coef), coefficient_text(se), p_text(p, 3), *map(ratio_text, ratios)]
            for key, coef, se, _, p, *ratios in self.table.itertuples()
        ]
        headers = ["Analysis", "Coef.", "Std. err.", "$P$", "Haz. ratio", f"{limit} lower", f"{limit} upper"]
        return Table.of(headers, rows, left={0}, marked={len(rows) - 1})

    def _blocks(self) -> Iterator[Block]:
        yield Heading("Treated against untreated, in four analyses")
        yield self._printout()
        yield Paragraph(self._verdict)
