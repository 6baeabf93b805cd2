"""Binary regression on person-period data, with a logit or a complementary log-log link."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats, Indices
from kleinbaum._errors import DataError, check_choice
from kleinbaum.data import SurvivalData
from kleinbaum.data.survival_data import require_events
from kleinbaum.display import Step, Table, Working, fixed, number, plural
from kleinbaum.methods.core.collinearity import refuse_redundant
from kleinbaum.methods.core.model_matrix import Design
from kleinbaum.methods.core.newton import Evaluation, maximise
from kleinbaum.methods.inference.coefficients import named
from kleinbaum.methods.inference.fit import Fit
from kleinbaum.methods.inference.summary import Summary, wald_table
from kleinbaum.methods.parametric import jets

__all__ = ["DiscreteTimeFit", "discrete_time"]

# For each link: the period's cumulative hazard −ln(1 − P) from the linear predictor, and how it is written.
_LINKS = {
    "logit": (jets.log1p_exp, r"\ln \frac{P}{1 - P}", "Odds ratio"),
    "cloglog": (jets.exp, r"\ln[-\ln(1 - P)]", "Haz. ratio"),
}


def discrete_time(data: SurvivalData, formula: str = "", link: str = "logit") -> "DiscreteTimeFit":
    """Model the risk P of the event in each period, among those who begin it.

    The model is link(P) = β₁D₁ + … + βₖDₖ + xβ, with an indicator for each period and no intercept.

    Parameters
    ----------
    data : SurvivalData
        One row for each subject in each period, as `person_period` makes.
    formula : str
        The covariates. A product such as ``"rx + rx:d2"`` lets an effect differ in one period.
    link : {"logit", "cloglog"}
        With the logit, exp(β) is an odds ratio. With the complementary log-log it is the hazard ratio of a
        proportional hazards model in continuous time. Standard errors use the observed information; for
        this link R's ``glm`` uses the expected information, and differs a little.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> periods = kb.person_period(kb.datasets.load("anderson"), [5, 10, 15, 20])
    >>> round(float(kb.discrete_time(periods, "rx", link="cloglog").coef["rx"]), 3)
    1.747
    """
    cumulative_of = _LINKS[check_choice("link", link, _LINKS)][0]
    design = Design.of(data, formula)
    data = design.data
    require_events(data, "a discrete-time model")
    ends, period = np.unique(data.times, return_inverse=True)
    if (data.entries < np.append(0.0, ends)[period]).any() or len(np.unique(data.entries)) != len(ends):
        raise DataError(
            "Each row must cover exactly one period. Lay the data out with kb.person_period(data, cuts) "
            "first."
        )
    labels = _period_names(data, period)
    if taken := set(labels) & set(design.names):
        raise DataError(f"Every period already has its indicator. Leave {min(taken)!r} out of the formula.")
    weights, count = data.case_weights, len(ends)
    refuse_redundant(design.matrix, design.names)
    means = _by_period(period, design.matrix) / np.bincount(period)[:, None]
    centred = design.matrix - means[period]
    spread = centred.std(axis=0)
    if (level := spread <= 1e-10 * design.matrix.std(axis=0)).any():
        raise DataError(
            f"{design.names[level.argmax()]!r} is the same for everyone in a period, so the periods' own "
            "indicators already account for it. Leave it out of the formula."
        )
    refuse_redundant(centred, design.names)

    def evaluate(beta: Floats) -> Evaluation:
        cumulative = cumulative_of(*jets.variables([beta[period] + centred @ beta[count:]]))
        terms = jets.log_risk(cumulative) * (weights * data.failed) - cumulative * (weights * ~data.failed)
        slope, bend = terms.first[0], -terms.second[0, 0]
        weighted = centred * bend[:, None]
        across = _by_period(period, weighted)
        information = np.block(
            [[np.diag(np.bincount(period, bend)), across], [across.T, centred.T @ weighted]]
        )
        return Evaluation(
            terms.value.sum(), np.append(np.bincount(period, slope), slope @ centred), information
        )

    risks = (np.bincount(period, weights * data.failed) + 0.5) / (np.bincount(period, weights) + 1)
    start = np.append(np.log(risks), np.zeros(len(spread)))
    optimum = maximise(evaluate, start, scale=np.append(np.ones(count), spread), longest_step=3.0)
    names = (*labels, *design.names)
    optimum.warn_if_unreliable(names)
    back = np.eye(len(names))
    back[:count, count:] = -means
    estimates = named(names, back @ optimum.estimate, back @ optimum.covariance @ back.T)
    return DiscreteTimeFit(data, **estimates, loglik=optimum.loglik, link=link, _period=period)


def _by_period(period: Indices, matrix: Floats) -> Floats:
    sums = np.zeros((period.max() + 1, matrix.shape[1]))
    np.add.at(sums, period, matrix)
    return sums


def _period_names(data: SurvivalData, period: Indices) -> list[str]:
    """``d1``, ``d2``, …, numbered as the layout's own column numbers them, even if a period has no rows."""
    firsts = np.unique(period, return_index=True)[1]
    own = data.frame["period"].to_numpy()[firsts] if "period" in data.frame.columns else firsts[:0]
    is_numbered = own.dtype.kind == "i" and len(set(own)) == len(firsts)
    return [f"d{j}" for j in (own if is_numbered else range(1, len(firsts) + 1))]


@dataclass(frozen=True, repr=False, eq=False)
class DiscreteTimeFit(Fit):
    """A fit to person-period data. Its ``coef`` has the periods ``d1``, ``d2``, … and then the covariates.

    Attributes
    ----------
    periods : DataFrame
        By period: ``start``, ``stop``, the number ``at_risk``, the ``events``, and the fitted ``risk`` of a
        subject whose covariates are all 0.
    """

    loglik: float
    link: str
    _period: Indices

    @property
    def periods(self) -> pd.DataFrame:
        data, firsts = self.data, np.unique(self._period, return_index=True)[1]
        own = self.coef.iloc[: len(firsts)]
        with np.errstate(over="ignore"):
            risk = -np.expm1(-_LINKS[self.link][0](own.to_numpy()))
        table = {
            "start": data.entries[firsts],
            "stop": data.times[firsts],
            "at_risk": np.bincount(self._period, data.case_weights),
            "events": np.bincount(self._period, data.case_weights * data.failed),
            "risk": risk,
        }
        return pd.DataFrame(table, own.index.rename("period"))

    def summary(self, level: float = 0.95) -> Summary:
        """The printout."""
        table, periods = wald_table(self.coef, self.se, level), self.periods
        table.loc[periods.index, ["ratio", "lower", "upper"]] = np.nan
        note = (
            f"{plural(self.n, 'person-period')} with {plural(self.data.n_events, 'event')}, in "
            f"{plural(len(periods), 'period')}. Log likelihood {fixed(self.loglik, 3)}."
        )
        return Summary(f"Discrete-time model, {self.link} link", table, (note,), self._ratio_name, level)

    @property
    def _ratio_name(self) -> str:
        return _LINKS[self.link][2]

    def wald_test(self, terms: Any = None) -> Any:
        """Test that some coefficients are all 0: by default the covariates', and not the periods'."""
        return super().wald_test(list(self.coef.index[self._period.max() + 1 :]) if terms is None else terms)

    def working(self) -> Working:
        """The rows in each period, and what each period's coefficient says."""
        periods, (_, scale, ratio) = self.periods, _LINKS[self.link]
        counted = [
            [name, f"({number(start)}, {number(stop)}]", at_risk, events, fixed(events / at_risk)]
            for name, start, stop, at_risk, events, _ in periods.itertuples()
        ]
        surviving = np.cumprod(1 - periods["risk"])
        fitted = [
            [name, *map(fixed, (self.coef[name], risk, surviving[name]))]
            for name, risk in periods["risk"].items()
        ]
        inverse = r"1 / (1 + e^{-\beta_j})" if self.link == "logit" else r"1 - \exp(-e^{\beta_j})"
        steps = [
            Step(
                "Count each period's rows",
                "A subject has a row for every period begun. Its outcome is 1 in the period of the event and "
                "0 before, so a row's chance $P$ of a 1 is conditional on having got that far.",
                table=Table.of(["period", "times", "rows", "events", "crude risk"], counted, left={0, 1}),
            ),
            Step(
                "Fit a binary regression",
                "Multiplying a subject's conditional chances gives the chance of their whole history. That "
                "is the likelihood of a binary regression on the rows, with one indicator for each period.",
                [
                    rf"{scale} = \beta_j + x \beta",
                    r"\ln L = \sum_{\text{rows}} [y \ln P + (1 - y) \ln(1 - P)]",
                ],
                rf"\ln L = {fixed(self.loglik, 3)}",
                conclusion=rf"For a covariate, $e^{{\beta}}$ is "
                rf"{'an odds' if 'Odds' in ratio else 'a hazard'} ratio.",
            ),
            Step(
                "Read the periods' coefficients",
                "Each gives the risk in its period when all covariates are 0, for someone who begins that "
                "period. The chances of getting through multiply into a survival curve.",
                rf"P_j = {inverse}, \qquad S_j = (1 - P_1) \cdots (1 - P_j)",
                table=Table.of(["period", r"$\beta_j$", "$P_j$", "$S_j$"], fitted, left={0}),
            ),
        ]
        return Working(f"Discrete-time model, {self.link} link", steps)

    def _check_nested_in(self, full: Any) -> None:
        if self.link != full.link:
            raise DataError("The models are not nested: they have different links.")
        super()._check_nested_in(full)
