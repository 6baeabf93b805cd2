"""The trend in each term's Schoenfeld residuals, and its test."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from kleinbaum._arrays import Flags, Floats
from kleinbaum._errors import DataError, check_choice, listed, warn
from kleinbaum.methods.core.newton import inverse
from kleinbaum.methods.core.sandwich import warn_if_not_robust
from kleinbaum.methods.core.tail_areas import chi_square_p
from kleinbaum.methods.cox.diagnostics.ph_test.time_transforms import TRANSFORMS, time_scale
from kleinbaum.methods.cox.diagnostics.scores import NOISE, added_variance
from kleinbaum.methods.cox.engine import residuals
from kleinbaum.methods.cox.estimate import CoxEstimate

METHODS = {
    "harrell-lee": "Harrell–Lee test",
    "grambsch-therneau": "Grambsch–Therneau test",
    "score": "score test",
}


@dataclass(frozen=True, eq=False)
class ResidualTrend:
    """Each failure's ``schoenfeld`` residuals, and the function of time ``g`` at each risk set."""

    fit: CoxEstimate
    method: str
    transform: str
    g: Floats
    schoenfeld: Floats

    @classmethod
    def of(cls, fit: CoxEstimate, method: str, transform: str) -> "ResidualTrend":
        check_choice("method", method, METHODS)
        check_choice("transform", transform, TRANSFORMS)
        engine = fit.engine
        if not engine.size:
            raise DataError("The model has no terms, so it assumes nothing about their hazards.")
        fit.refuse_unreliable()
        residuals.refuse_exact(engine, "a test of proportional hazards")
        if len(np.unique(engine.sets.times)) < 2:
            raise DataError("All the failures are at one time, so there can be no trend over time to test.")
        if method == "harrell-lee" and engine.sets.events.sum() <= 2:
            raise DataError("Harrell and Lee's test has events − 2 degrees of freedom, so it needs 3 events.")
        warn_if_not_robust(
            fit.data,
            "the test of proportional hazards",
            remedy="It has no robust form. With robust=True, test a term in varying= instead.",
        )
        g = time_scale(fit.data, engine.sets, transform, by_rows=method == "score")
        test = cls(fit, method, transform, g, residuals.schoenfeld(engine, fit.beta))
        if (undefined := test.table["p_value"].isna()).any():
            warn(
                f"There is no test for {listed(fit.coef.index[undefined])}: too few failure times say "
                "anything about it, or the model already holds its interaction with this function of time."
            )
        return test

    @property
    def name(self) -> str:
        """The method and the function of time, in words."""
        return f"{METHODS[self.method]}, against {TRANSFORMS[self.transform]}"

    @cached_property
    def table(self) -> pd.DataFrame:
        from scipy.special import stdtr

        rho = self._correlations
        df: float = 1
        with np.errstate(all="ignore"):
            if self.method == "harrell-lee":
                df = self.events - 2 if self.fit.data.weights else len(self.schoenfeld) - 2
                statistic = rho * np.sqrt(df / (1 - rho**2))
                p = 2 * stdtr(df, -np.abs(statistic))
            else:
                trend, variance = self.trend
                statistic = np.where(np.diag(variance) > 0, trend**2 / np.diag(variance), np.nan)
                p = chi_square_p(statistic, 1)
        columns = {"rho": rho, "statistic": statistic, "df": df, "p_value": p}
        return pd.DataFrame(columns, self.fit.coef.index)

    def place(self, term: str | None) -> int:
        if term is None:
            return int(self.table["p_value"].fillna(2).to_numpy().argmin())
        return self.fit.model.place_of(term)

    @cached_property
    def weights(self) -> Floats:
        engine = self.fit.engine
        return engine.sets.weights[engine.failing]

    @property
    def events(self) -> float:
        return float(self.weights.sum())

    @cached_property
    def g_by_event(self) -> Floats:
        return self.g[self.fit.engine.failing_sets]

    @property
    def g_mean(self) -> float:
        return float(self.weights @ self.g_by_event / self.events)

    @property
    def g_squares(self) -> float:
        return float(self.weights @ (self.g_by_event - self.g_mean) ** 2)

    @cached_property
    def scaled(self) -> Floats:
        """The scaled residuals, before the coefficients are added."""
        return self.events * self.schoenfeld @ self.fit.optimum.covariance

    @property
    def _correlated(self) -> Floats:
        return self.scaled if self.method == "grambsch-therneau" else self.schoenfeld

    @cached_property
    def products(self) -> Floats:
        return (self.weights * (self.g_by_event - self.g_mean)) @ self._correlated

    @cached_property
    def squares(self) -> Floats:
        return self.weights @ self._correlated**2

    @property
    def _correlations(self) -> Floats:
        information = self.fit.engine.at_zero.information
        varies = self.weights @ self.schoenfeld**2 > NOISE * np.diag(information)
        with np.errstate(all="ignore"):
            return np.where(varies, self.products / np.sqrt(self.squares * self.g_squares), np.nan).clip(
                -1, 1
            )

    @cached_property
    def trend(self) -> tuple[Floats, Floats]:
        """The sums of centred g times residual, and their covariance under proportional hazards."""
        if self.method == "grambsch-therneau":
            return self.products, self.events * self.g_squares * self.fit.optimum.covariance
        return self.products, added_variance(self.fit, self.g - self.g_mean)

    def together(self, chosen: Flags) -> float:
        """The chi-square for some coefficients at once; NaN if their trends are collinear."""
        trend, variance = self.trend[0][chosen], self.trend[1][np.ix_(chosen, chosen)]
        spread = np.sqrt(np.diag(variance))
        if not spread.all() or np.linalg.eigvalsh(variance / np.outer(spread, spread))[0] < NOISE:
            return np.nan
        return float(trend @ inverse(variance) @ trend)

    @property
    def overall(self) -> float:
        """The statistic for all the terms at once."""
        return np.nan if self.method == "harrell-lee" else self.together(np.ones(len(self.table), bool))

    @property
    def caveat(self) -> str:
        return "The test uses the model's variance, not the robust one." if self.fit.robust else ""
