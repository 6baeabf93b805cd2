"""Extra subjects for losses to follow-up and for crossovers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError, check_number
from kleinbaum.data.columns import as_list
from kleinbaum.display import Block, Heading, Step, Table, Tabulated, Working, fixed, number, percent
from kleinbaum.methods.trial_design.events import rounded_up

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["AdjustedSize", "adjust_size", "crossover_inflation"]

_USUAL_SHARES = (0, 0.01, 0.05, 0.10, 0.15, 0.20)


@dataclass(frozen=True, repr=False, eq=False)
class AdjustedSize(Tabulated):
    """The size of a trial after each allowance.

    Attributes
    ----------
    table : DataFrame
        A row for each stage (``base``, then ``losses`` and ``crossovers`` where there are any): the
        ``divisor``, the ``exact`` size, that rounded up (``subjects``), and its split into ``treated`` and
        ``control``.
    n : int
        The number to recruit.
    inflation : float
        The factor by which the allowances together multiply the size, before any rounding.
    """

    table: pd.DataFrame
    ratio: float
    loss: float
    drop_out: float
    drop_in: float

    @property
    def n(self) -> int:
        return int(self.table["subjects"].iloc[-1])

    @property
    def inflation(self) -> float:
        return float(1 / self.table["divisor"].prod())

    def _ending_at(self, subjects: float) -> "AdjustedSize":
        """The same stages with no rounding carried between them, so that the last is ``subjects``."""
        divisors = self.table["divisor"]
        exact = subjects * divisors.prod() / divisors.cumprod()
        return replace(self, table=_stages(divisors.to_dict(), exact.tolist(), self.ratio))

    def _ladder(self) -> Table:
        rows = [
            [row.Index, number(row.divisor), fixed(row.exact, 2), row.subjects, row.treated, row.control]
            for row in self.table.itertuples()
        ]
        headers = ["Stage", "Divisor", "Exact $N$", "$N$, rounded up", "Treated $N_1$", "Control $N_0$"]
        return Table.of(headers, rows, left=[0])

    def _blocks(self) -> Iterator[Block]:
        yield Heading(f"Recruit {self.n:,} subjects")
        yield self._ladder()

    def working(self) -> Working:
        """Each allowance in turn, then the split between the arms."""
        return Working("Allowing for losses and crossovers", self._steps())

    def _steps(self) -> Iterator[Step]:
        before = self.table["subjects"].shift(fill_value=0)

        def outcome(stage: str) -> str:
            exact, subjects = self.table.at[stage, "exact"], self.table.at[stage, "subjects"]
            return f"{fixed(exact, 2)} \\to {subjects}"

        if self.loss:
            yield Step(
                "Allow for losses",
                f"Of those recruited, {percent(self.loss)} will be lost, and so will {percent(self.loss)} of "
                "any extra recruits. So divide by the share who stay.",
                r"N_{\text{loss}} = \frac{N}{1 - p_{\text{lof}}}",
                rf"\frac{{{before['losses']}}}{{1 - {number(self.loss)}}} = {outcome('losses')}",
            )
        if self.drop_out or self.drop_in:
            yield Step(
                "Allow for crossovers",
                f"{percent(self.drop_out)} of the treated arm will stop treatment ($d_c$) and "
                f"{percent(self.drop_in)} of the controls will start it ($d_t$). Analysed as assigned, the "
                "arms then differ by less. Size goes with the inverse square of the effect, hence the "
                "square.",
                r"N_{\text{ITT}} = \frac{N}{(1 - d_c - d_t)^2}",
                rf"\frac{{{before['crossovers']}}}"
                rf"{{(1 - {number(self.drop_out)} - {number(self.drop_in)})^2}}"
                f" = {outcome('crossovers')}",
            )
        ratio, last = number(self.ratio), self.table.iloc[-1]
        yield Step(
            "Split between the arms",
            f"The allocation is $R = {ratio}$ treated for each control. The treated arm goes to the nearest "
            "whole number, and the controls are the rest.",
            r"N_1 = \frac{R}{R + 1} N, \qquad N_0 = N - N_1",
            rf"N_1 = \frac{{{ratio}}}{{{ratio} + 1}} \times {self.n}"
            f" = {fixed(self.n * self.ratio / (self.ratio + 1), 2)}",
            self._ladder() if len(self.table) > 1 else None,
            f"Recruit **{self.n:,}**: {int(last['treated']):,} treated and {int(last['control']):,} "
            f"controls.",
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """A waterfall: the base size, and what each allowance adds."""
        from kleinbaum.display import plots

        ax = plots.axes(ax)
        sizes = self.table["subjects"].to_numpy()
        below = np.append(0, sizes[:-1])
        colours = {"base": plots.BLUE, "losses": plots.AMBER, "crossovers": plots.ORANGE, "total": plots.GREY}
        names = [*self.table.index, "total"]
        heights = [*(sizes - below), self.n]
        places = range(len(names))
        bars = ax.bar(places, heights, 0.65, [*below, 0], color=[colours[name] for name in names])
        ax.set_xticks(places, names)
        texts = [
            f"{'' if name in ('base', 'total') else '+'}{h:,}" for name, h in zip(names, heights, strict=True)
        ]
        ax.bar_label(bars, texts, padding=2, color=plots.INK, fontsize=plots.FONT_SIZE)
        ax.set_ylim(0, self.n * 1.12)
        alt = f"Waterfall of the trial's size, from {sizes[0]} subjects to {self.n} after allowances."
        return plots.finish(ax, "", "Subjects", alt=alt)


def adjust_size(
    subjects: float, *, loss: float = 0, drop_out: float = 0, drop_in: float = 0, ratio: float = 1
) -> AdjustedSize:
    """Enlarge a trial for losses to follow-up, and then for crossovers.

    Losses divide the size by 1 − ``loss``, and crossovers by (1 − ``drop_out`` − ``drop_in``)². As in the
    book, each stage starts from the one before, rounded up.

    Parameters
    ----------
    subjects : float
        The size needed if everyone stays, and stays on the treatment assigned.
    loss : float
        The share expected to be lost to follow-up.
    drop_out, drop_in : float
        The share of the treated arm who stop treatment, and of the control arm who start it.
    ratio : float
        Treated subjects for each control.

    Examples
    --------
    >>> adjust_size(270, loss=0.25).n
    360
    """
    exact = check_number("subjects", subjects, above=0)
    loss = check_number("loss", loss, at_least=0, below=1)
    ratio = check_number("ratio", ratio, above=0)
    divisors = {"base": 1.0, "losses": 1 - loss, "crossovers": _undiluted(drop_out, drop_in) ** 2}
    divisors = {stage: divisor for stage, divisor in divisors.items() if stage == "base" or divisor < 1}
    sizes = [exact]
    for divisor in list(divisors.values())[1:]:
        sizes.append(rounded_up(sizes[-1]) / divisor)
    return AdjustedSize(_stages(divisors, sizes, ratio), ratio, loss, float(drop_out), float(drop_in))


def _stages(divisors: dict[str, float], exact: list[float], ratio: float) -> pd.DataFrame:
    totals = np.array([rounded_up(size) for size in exact])
    treated = np.floor(np.round(totals * ratio / (ratio + 1), 9) + 0.5).astype(int)
    columns = {"divisor": list(divisors.values()), "exact": exact, "subjects": totals, "treated": treated}
    return pd.DataFrame({**columns, "control": totals - treated}, pd.Index(list(divisors), name="stage"))


def _undiluted(drop_out: Any, drop_in: Any) -> float:
    left = 1 - check_number("drop_out", drop_out, at_least=0, below=1)
    left -= check_number("drop_in", drop_in, at_least=0, below=1)
    if left < 1e-12:
        raise DataError(
            f"drop_out={drop_out} and drop_in={drop_in} add up to 1 or more, so the treated arm would get no "
            "more treatment than the controls. No size can make up for that."
        )
    return left


def crossover_inflation(
    drop_out: Sequence[float] = _USUAL_SHARES, drop_in: Sequence[float] = _USUAL_SHARES
) -> pd.DataFrame:
    """The factor 1 / (1 − drop-out − drop-in)², with a row for each drop-out and a column for each drop-in.

    >>> round(float(crossover_inflation().loc[0.05, 0.15]), 4)
    1.5625
    """
    outs, ins = pd.Index(as_list(drop_out), name="drop_out"), pd.Index(as_list(drop_in), name="drop_in")
    return pd.DataFrame([[_undiluted(out, into) ** -2 for into in ins] for out in outs], outs, ins)
