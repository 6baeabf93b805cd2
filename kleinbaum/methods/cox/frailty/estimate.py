"""The Cox model with a shared gamma frailty, at its maximum."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, check_choice, check_number, listed, quoted
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names
from kleinbaum.data.groups import Groups
from kleinbaum.data.survival_data import checked
from kleinbaum.methods.core.newton import Optimum, inverse
from kleinbaum.methods.core.sandwich import clusters_of
from kleinbaum.methods.cox.checks import refuse_inestimable
from kleinbaum.methods.cox.frailty.likelihood import FrailtyLikelihood, Peak
from kleinbaum.methods.cox.model import CoxModel


@dataclass(frozen=True, eq=False)
class FrailtyEstimate:
    """The climbs without the frailty (``plain``) and with it. ``held`` is θ, if it was not estimated."""

    model: CoxModel
    clusters: Groups
    integrated: FrailtyLikelihood
    plain: Optimum
    optimum: Optimum
    held: float | None

    @classmethod
    def of(
        cls,
        data: SurvivalData,
        formula: str,
        shared: str | None,
        strata: Names,
        ties: str,
        theta: float | None,
    ) -> "FrailtyEstimate":
        check_choice("ties", ties, ("breslow", "efron"))
        theta = None if theta is None else check_number("theta", theta, at_least=0, at_most=1000)
        if not isinstance(shared, str | None):
            raise DataError(f"shared={quoted(shared)} must be the name of one column.")
        model = CoxModel.of(checked(data).complete(shared), formula, strata, ties)
        data, engine = model.data, model.engine
        if (data.case_weights != 1).any():
            raise DataError(
                f"A row with a weight in {quoted(data.weights)} could be several members of one cluster, or "
                "several clusters. Repeat the rows instead, each with the cluster that it belongs to."
            )
        shared = clusters_of(data).column if shared is None else shared
        clusters = (
            Groups.of(data, shared) if shared else Groups((), np.arange(data.n), data.frame.index, data)
        )
        refuse_inestimable(model)
        if theta is None:
            _refuse_unidentified(model, clusters)
        plain = engine.climb()
        if plain.infinite.any():
            raise DataError(
                f"The coefficient of {listed(model.index[plain.infinite])} is infinite even without a "
                "frailty, as when a group has no events. Leave it out, or merge groups."
            )
        integrated, top = FrailtyLikelihood(engine, clusters.codes), None
        if theta is None:
            top = integrated.climb(Peak(0.0, plain.estimate, plain.loglik))
        elif theta > 0:
            top = integrated.climb_at(theta, plain.estimate)
        return cls(model, clusters, integrated, plain, top or plain, theta)

    @property
    def theta(self) -> float:
        estimate = self.optimum.estimate
        return float(np.exp(estimate[-1])) if len(estimate) > len(self.model.terms) else self.held or 0.0

    @property
    def beta(self) -> Floats:
        return self.optimum.estimate[: len(self.model.terms)]

    @property
    def cov(self) -> Floats:
        """The coefficients' covariance, with θ taken as known."""
        size = len(self.model.terms)
        return inverse(self.optimum.trace[-1].information[:size, :size])

    @property
    def loglik(self) -> float:
        return self.optimum.loglik

    @property
    def without_frailty(self) -> "FrailtyEstimate":
        return replace(self, optimum=self.plain, held=0.0)

    @cached_property
    def by_cluster(self) -> pd.DataFrame:
        integrated = self.integrated
        w, at = integrated.frailties(self.beta, self.theta)
        expected = integrated.by_cluster(at.expected) / np.exp(w)
        table = {"events": integrated.events, "expected": expected, "frailty": np.exp(w)}
        return pd.DataFrame(table, self.clusters.index, copy=True)

    @property
    def reliable(self) -> bool:
        # ln θ running down to −∞ is only θ settling at 0.
        runs_off = self.optimum.infinite.any() and self.theta > 1e-4
        return self.optimum.converged and not runs_off

    def profile(self, thetas: Iterable[float]) -> list[Peak]:
        """The best fit at θ = 0, and at each of some rising values."""
        peaks = [Peak(0.0, self.plain.estimate, self.plain.loglik)]
        for theta in thetas:
            peaks.append(self.integrated.peak(theta, peaks[-1].beta))
        return peaks


def _refuse_unidentified(model: CoxModel, clusters: Groups) -> None:
    strata, data = model.strata, model.data
    if len(np.unique(strata.codes * len(clusters) + clusters.codes)) == len(strata):
        raise DataError(
            "Those compared at each failure all share one frailty, which is then part of the baseline "
            "hazard. There must be several clusters, within a stratum if there are strata."
        )
    if not model.terms and model.design.offset is None and len(clusters) == data.n:
        raise DataError(
            "With no covariates and one row for each frailty, θ cannot be told from the baseline hazard. "
            "Add a covariate, or name the clusters with shared=."
        )
