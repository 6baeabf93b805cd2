"""Three tests of proportional hazards, all of which look for a trend in the Schoenfeld residuals."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._arrays import Flags, Floats
from kleinbaum._errors import DataError, check_choice, listed, warn
from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Table,
    Tabulated,
    Working,
    fixed,
    p_equals,
    p_text,
)
from kleinbaum.methods.core.newton import inverse
from kleinbaum.methods.core.tail_areas import chi_square_p
from kleinbaum.methods.cox import residuals
from kleinbaum.methods.cox.diagnostics import ph_working
from kleinbaum.methods.cox.diagnostics.scores import NOISE, added_variance, one_coefficient, refuse_unreliable
from kleinbaum.methods.cox.diagnostics.time_scales import TRANSFORMS, time_scale

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from kleinbaum.methods.cox.model import CoxFit

__all__ = ["PHTest"]

METHODS = {
    "harrell-lee": "Harrell–Lee test",
    "grambsch-therneau": "Grambsch–Therneau test",
    "score": "score test",
}


@dataclass(frozen=True, repr=False, eq=False)
class PHTest(Tabulated):
    """A test of proportional hazards for each coefficient of a Cox model. See `CoxFit.ph_test`.

    Attributes
    ----------
    table : DataFrame
        By coefficient: ``rho``, the correlation of its residuals with g(t), then ``statistic, df, p_value``.
        Harrell and Lee's statistic is a t, with the sign of the trend; the others are chi-squares. Grambsch
        and Therneau's ``rho`` is of the scaled residuals.
    statistic, df, p_value
        The global test, of all the terms at once. Harrell and Lee's method has none, and gives NaN.
    """

    _fit: "CoxFit"
    method: str
    transform: str
    _g: Floats
    _residuals: Floats

    @classmethod
    def _of(cls, fit: "CoxFit", method: str, transform: str) -> "PHTest":
        check_choice("method", method, METHODS)
        check_choice("transform", transform, TRANSFORMS)
        engine = fit.likelihood._engine
        if not engine.size:
            raise DataError("The model has no terms, so it assumes nothing about their hazards.")
        refuse_unreliable(fit)
        residuals.refuse_exact(engine, "a test of proportional hazards")
        if len(np.unique(engine.sets.times)) < 2:
            raise DataError("All the failures are at one time, so there can be no trend over time to test.")
        if method == "harrell-lee" and engine.sets.events.sum() <= 2:
            raise DataError("Harrell and Lee's test has events − 2 degrees of freedom, so it needs 3 events.")
        g = time_scale(fit.data, engine.sets, transform, by_rows=method == "score")
        test = cls(fit, method, transform, g, residuals.schoenfeld(engine, fit._beta))
        if (undefined := test.table["p_value"].isna()).any():
            warn(
                f"There is no test for {listed(fit.coef.index[undefined])}: too few failure times say "
                "anything about it, or the model already holds its product with this function of time."
            )
        return test

    @property
    def n(self) -> int:
        """The number of rows that were fitted."""
        return self._fit.n

    @property
    def name(self) -> str:
        """The method and the function of time, in words."""
        return f"{METHODS[self.method]}, against {TRANSFORMS[self.transform]}"

    @cached_property
    def table(self) -> pd.DataFrame:
        from scipy.special import stdtr

        rho = self._correlations
        df: Any = 1
        with np.errstate(all="ignore"):
            if self.method == "harrell-lee":
                df = self._events - 2 if self._fit.data.weights else len(self._residuals) - 2
                statistic = rho * np.sqrt(df / (1 - rho**2))
                p = 2 * stdtr(df, -np.abs(statistic))
            else:
                trend, variance = self._trend
                statistic = np.where(np.diag(variance) > 0, trend**2 / np.diag(variance), np.nan)
                p = chi_square_p(statistic, 1)
        columns = {"rho": rho, "statistic": statistic, "df": df, "p_value": p}
        return pd.DataFrame(columns, self._fit.coef.index)

    @property
    def statistic(self) -> float:
        return np.nan if self.method == "harrell-lee" else self._together(np.ones(len(self.table), bool))

    @property
    def df(self) -> float:
        return np.nan if self.method == "harrell-lee" else len(self.table)

    @property
    def p_value(self) -> float:
        return float(chi_square_p(self.statistic, self.df))

    def jointly(self, terms: Any) -> pd.Series:
        """``statistic, df, p_value`` for several coefficients at once, such as those of ``"C(cell)"``."""
        if self.method == "harrell-lee":
            raise DataError("Harrell and Lee's test takes one coefficient at a time. Use method='score'.")
        chosen = self._fit.likelihood._chosen(terms)
        statistic, df = self._together(chosen), int(chosen.sum())
        return pd.Series({"statistic": statistic, "df": df, "p_value": chi_square_p(statistic, df)})

    def working(self, term: str | None = None) -> Working:
        """One coefficient's residuals, their trend and its test; by default that with the smallest p."""
        return ph_working.residuals_to_p(self, self._place(term))

    def plot(self, ax: "Axes | None" = None, *, term: str | None = None) -> "Axes":
        """One coefficient's residuals against g(t), by default that with the smallest p.

        Harrell and Lee's test shows the unscaled residuals and their straight line. The others show the
        scaled ones and a smooth curve, which estimates the coefficient as it changes with time.
        """
        from kleinbaum.methods.cox.diagnostics.residual_plots import draw_trend

        return draw_trend(self, ax, self._place(term))

    def _place(self, term: str | None) -> int:
        if term is None:
            return int(self.table["p_value"].fillna(2).to_numpy().argmin())
        return one_coefficient(self._fit, term)

    @cached_property
    def _weights(self) -> Floats:
        engine = self._fit.likelihood._engine
        return engine.sets.weights[engine.failing]

    @property
    def _events(self) -> float:
        return float(self._weights.sum())

    @cached_property
    def _g_by_event(self) -> Floats:
        engine = self._fit.likelihood._engine
        return self._g[engine.sets.stop[engine.failing] - 1]

    @property
    def _g_mean(self) -> float:
        return float(self._weights @ self._g_by_event / self._events)

    @property
    def _g_squares(self) -> float:
        return float(self._weights @ (self._g_by_event - self._g_mean) ** 2)

    @cached_property
    def _scaled(self) -> Floats:
        """The scaled residuals, before the coefficients are added."""
        return self._events * self._residuals @ self._fit._optimum.covariance

    @property
    def _correlated(self) -> Floats:
        return self._scaled if self.method == "grambsch-therneau" else self._residuals

    @cached_property
    def _products(self) -> Floats:
        return (self._weights * (self._g_by_event - self._g_mean)) @ self._correlated

    @cached_property
    def _squares(self) -> Floats:
        return self._weights @ self._correlated**2

    @property
    def _correlations(self) -> Floats:
        information = self._fit.likelihood._engine.at_zero.information
        varies = self._weights @ self._residuals**2 > NOISE * np.diag(information)
        with np.errstate(all="ignore"):
            return np.where(varies, self._products / np.sqrt(self._squares * self._g_squares), np.nan).clip(
                -1, 1
            )

    @cached_property
    def _trend(self) -> tuple[Floats, Floats]:
        """The sums of centred g times residual, and their covariance under proportional hazards."""
        if self.method == "grambsch-therneau":
            return self._products, self._events * self._g_squares * self._fit._optimum.covariance
        return self._products, added_variance(self._fit, self._g - self._g_mean)

    def _together(self, chosen: Flags) -> float:
        trend, variance = self._trend[0][chosen], self._trend[1][np.ix_(chosen, chosen)]
        spread = np.sqrt(np.diag(variance))
        if not spread.all() or np.linalg.eigvalsh(variance / np.outer(spread, spread))[0] < NOISE:
            return np.nan
        return float(trend @ inverse(variance) @ trend)

    def _caveat(self) -> str:
        return "The test uses the model's variance, not the robust one." * bool(self._fit.robust)

    def _blocks(self) -> Iterator[Block]:
        symbol = "$T$" if self.method == "harrell-lee" else r"$\chi^2$"
        rows = [
            [term, fixed(rho, 3), fixed(statistic, 3), df, p_text(p, 3), ph_working.reading(p)]
            for term, rho, statistic, df, p in self.table.itertuples()
        ]
        yield Heading(f"Proportional hazards: {self.name}")
        yield Table.of(["Term", r"$\rho$", symbol, "df", "P(PH)", "Reading"], rows, left={0, 5}, most=200)
        note = "A small P(PH) is evidence against proportional hazards; a large one does not prove them."
        if len(rows) > 1 and np.isfinite(self.statistic):
            overall = rf"$\chi^2 = {fixed(self.statistic, 3)}$ on {self.df} df, {p_equals(self.p_value, 3)}"
            note = f"All terms at once: {overall}. {note}"
        yield Paragraph(f"{note} {self._caveat()}".strip())
