"""Survival analysis with the working shown.

The public names are those listed here and in ``datasets``, ``widgets``, ``exercises`` and ``book``.
Every other module is internal.
"""

import importlib
from typing import TYPE_CHECKING

from kleinbaum import datasets
from kleinbaum._errors import DataError, DataWarning, FitWarning
from kleinbaum.data.age_scale import age_scale
from kleinbaum.data.calendar_time import from_calendar, start_stop
from kleinbaum.data.cause_layouts import lunn_mcneil_layout
from kleinbaum.data.files.reading import read
from kleinbaum.data.hazard import Hazard
from kleinbaum.data.interval_data import IntervalData
from kleinbaum.data.notation import from_histories, from_notation, to_notation
from kleinbaum.data.person_period import person_period
from kleinbaum.data.recurrent_layouts import recurrent_layout
from kleinbaum.data.simulation import simulate
from kleinbaum.data.splitting import rejoin, split
from kleinbaum.data.survival_data import SurvivalData
from kleinbaum.data.switching import switch_on
from kleinbaum.display import Result, Step, Working
from kleinbaum.exercises.attempt import Exercise, exercise
from kleinbaum.exercises.marking import Feedback
from kleinbaum.exercises.practising import practice, review, self_test
from kleinbaum.exercises.project_work.project import Project, project
from kleinbaum.exercises.standing import Progress, progress
from kleinbaum.methods.additive.aalen.result import AalenFit, aalen
from kleinbaum.methods.additive.partly.result import PartlyAdditiveFit, partly_additive
from kleinbaum.methods.additive.survival.result import AdditiveSurvival
from kleinbaum.methods.additive.weighted_tests.result import AalenTest
from kleinbaum.methods.competing_risks.cause_specific.result import CauseSpecific, cause_specific
from kleinbaum.methods.competing_risks.fine_gray.result import FineGray, fine_gray
from kleinbaum.methods.competing_risks.gray.result import GrayTest, gray_test
from kleinbaum.methods.competing_risks.incidence.result import CumulativeIncidence, cumulative_incidence
from kleinbaum.methods.competing_risks.lunn_mcneil.result import LunnMcNeil, lunn_mcneil
from kleinbaum.methods.competing_risks.pepe_mori.result import PepeMoriTest, pepe_mori_test
from kleinbaum.methods.competing_risks.predicted.result import PredictedIncidence
from kleinbaum.methods.competing_risks.sensitivity.result import DependenceSensitivity, dependence_sensitivity
from kleinbaum.methods.core.tail_areas import chi_square_p, normal_p
from kleinbaum.methods.cox.age_or_study_time.result import TimeScales, time_scales
from kleinbaum.methods.cox.concordance.result import Concordance
from kleinbaum.methods.cox.curves.result import AdjustedCurves
from kleinbaum.methods.cox.diagnostics.added_terms.result import AddedTermsTest
from kleinbaum.methods.cox.diagnostics.log_log.result import LogLog, log_log
from kleinbaum.methods.cox.diagnostics.observed_expected.result import ObservedExpected, observed_expected
from kleinbaum.methods.cox.diagnostics.ph_test.result import PHTest
from kleinbaum.methods.cox.equality_tests.result import EqualityTests, equality_tests
from kleinbaum.methods.cox.frailty.result import CoxFrailtyFit, cox_frailty
from kleinbaum.methods.cox.likelihood import CoxRiskSet
from kleinbaum.methods.cox.result import CoxFit, CoxLikelihood, cox, cox_likelihood
from kleinbaum.methods.cox.spline.result import SplineEffect
from kleinbaum.methods.cox.standardized.result import StandardizedCurves
from kleinbaum.methods.cox.stratified.result import StrataInteraction, strata_interaction
from kleinbaum.methods.cox.stratified.strata.result import StrataTable, strata_table
from kleinbaum.methods.cox.three_tests.result import CoefficientTests, coefficient_tests
from kleinbaum.methods.cox.time_dependent.history.result import History, history
from kleinbaum.methods.cox.time_dependent.immortal.result import ImmortalTime, immortal_time
from kleinbaum.methods.cox.time_dependent.ratio_curve.result import HazardRatioCurve
from kleinbaum.methods.cox.time_dependent.steps import heaviside
from kleinbaum.methods.inference.comparison.result import FitComparison, compare_fits
from kleinbaum.methods.inference.contrast.result import Contrast, HazardRatio
from kleinbaum.methods.inference.fit import Fit
from kleinbaum.methods.inference.likelihood_ratio import LikelihoodRatioTest, likelihood_ratio
from kleinbaum.methods.inference.model_tests.result import ScoreTest, WaldTest
from kleinbaum.methods.inference.published import Published, from_printout
from kleinbaum.methods.inference.regression_table.result import RegressionTable, regression_table
from kleinbaum.methods.inference.summary import Summary
from kleinbaum.methods.nonparametric.baseline_table.result import BaselineTable, baseline_table
from kleinbaum.methods.nonparametric.describing.averages.result import Averages, averages
from kleinbaum.methods.nonparametric.describing.failure_rate import FailureRate, failure_rate
from kleinbaum.methods.nonparametric.describing.follow_up.result import FollowUp, follow_up
from kleinbaum.methods.nonparametric.describing.hazard_ratio.result import MeanHazardRatio, mean_hazard_ratio
from kleinbaum.methods.nonparametric.describing.hazards.result import (
    HazardCurve,
    hazard_from_survival,
    survival_from_hazard,
)
from kleinbaum.methods.nonparametric.describing.losses.result import TwoPeriodSurvival, two_period_survival
from kleinbaum.methods.nonparametric.failure_table.result import FailureTable, failure_table
from kleinbaum.methods.nonparametric.kaplan_meier.intervals import Greenwood, MedianInterval
from kleinbaum.methods.nonparametric.kaplan_meier.result import KaplanMeier, kaplan_meier
from kleinbaum.methods.nonparametric.life_table.result import LifeTable, life_table
from kleinbaum.methods.nonparametric.logrank.result import LogRank, logrank
from kleinbaum.methods.nonparametric.median_follow_up import MedianFollowUp, median_follow_up
from kleinbaum.methods.nonparametric.nelson_aalen.result import NelsonAalen, nelson_aalen
from kleinbaum.methods.nonparametric.restricted_mean.result import (
    MeanComparison,
    RestrictedMean,
    restricted_mean,
)
from kleinbaum.methods.parametric.aic import AicTable, aic_table
from kleinbaum.methods.parametric.discrete_time.result import DiscreteTimeFit, discrete_time
from kleinbaum.methods.parametric.distribution.result import Distribution, distribution
from kleinbaum.methods.parametric.likelihood.result import ParametricLikelihood, parametric_likelihood
from kleinbaum.methods.parametric.poisson.result import PoissonFit, poisson
from kleinbaum.methods.parametric.predictions.result import Prediction
from kleinbaum.methods.parametric.ratios.result import ChangingRatio
from kleinbaum.methods.parametric.result import ParametricFit, parametric
from kleinbaum.methods.parametric.straight_lines.result import DistributionCheck, distribution_check
from kleinbaum.methods.recurrent.by_event.result import EventEffects
from kleinbaum.methods.recurrent.counts.result import EventCounts, event_counts
from kleinbaum.methods.recurrent.curves import EventCurve, event_curve
from kleinbaum.methods.recurrent.fits.result import RecurrentCox, recurrent_cox
from kleinbaum.methods.recurrent.members.result import RecurrentRiskSets, recurrent_risk_sets
from kleinbaum.methods.trial_design.allowances.result import AdjustedSize, adjust_size, crossover_inflation
from kleinbaum.methods.trial_design.simulation.result import SimulatedPower, simulate_power, simulate_trial
from kleinbaum.methods.trial_design.size.result import TrialSize, trial_size
from kleinbaum.scripts.writing import script

if TYPE_CHECKING:
    from kleinbaum import book, exercises, widgets
else:

    def __getattr__(name: str) -> object:
        # These load on first use, so that importing the statistics stays quick.
        if name in ("book", "exercises", "widgets"):
            return importlib.import_module(f"kleinbaum.{name}")
        raise AttributeError(f"module 'kleinbaum' has no attribute {name!r}")


__version__ = "0.2.0"

__all__ = [
    "AalenFit",
    "AalenTest",
    "AddedTermsTest",
    "AdditiveSurvival",
    "AdjustedCurves",
    "AdjustedSize",
    "AicTable",
    "Averages",
    "BaselineTable",
    "CauseSpecific",
    "ChangingRatio",
    "CoefficientTests",
    "Concordance",
    "Contrast",
    "CoxFit",
    "CoxFrailtyFit",
    "CoxLikelihood",
    "CoxRiskSet",
    "CumulativeIncidence",
    "DataError",
    "DataWarning",
    "DependenceSensitivity",
    "DiscreteTimeFit",
    "Distribution",
    "DistributionCheck",
    "EqualityTests",
    "EventCounts",
    "EventCurve",
    "EventEffects",
    "Exercise",
    "FailureRate",
    "FailureTable",
    "Feedback",
    "FineGray",
    "Fit",
    "FitComparison",
    "FitWarning",
    "FollowUp",
    "GrayTest",
    "Greenwood",
    "Hazard",
    "HazardCurve",
    "HazardRatio",
    "HazardRatioCurve",
    "History",
    "ImmortalTime",
    "IntervalData",
    "KaplanMeier",
    "LifeTable",
    "LikelihoodRatioTest",
    "LogLog",
    "LogRank",
    "LunnMcNeil",
    "MeanComparison",
    "MeanHazardRatio",
    "MedianFollowUp",
    "MedianInterval",
    "NelsonAalen",
    "ObservedExpected",
    "PHTest",
    "ParametricFit",
    "ParametricLikelihood",
    "PartlyAdditiveFit",
    "PepeMoriTest",
    "PoissonFit",
    "PredictedIncidence",
    "Prediction",
    "Progress",
    "Project",
    "Published",
    "RecurrentCox",
    "RecurrentRiskSets",
    "RegressionTable",
    "RestrictedMean",
    "Result",
    "ScoreTest",
    "SimulatedPower",
    "SplineEffect",
    "StandardizedCurves",
    "Step",
    "StrataInteraction",
    "StrataTable",
    "Summary",
    "SurvivalData",
    "TimeScales",
    "TrialSize",
    "TwoPeriodSurvival",
    "WaldTest",
    "Working",
    "aalen",
    "adjust_size",
    "age_scale",
    "aic_table",
    "averages",
    "baseline_table",
    "book",
    "cause_specific",
    "chi_square_p",
    "coefficient_tests",
    "compare_fits",
    "cox",
    "cox_frailty",
    "cox_likelihood",
    "crossover_inflation",
    "cumulative_incidence",
    "datasets",
    "dependence_sensitivity",
    "discrete_time",
    "distribution",
    "distribution_check",
    "equality_tests",
    "event_counts",
    "event_curve",
    "exercise",
    "exercises",
    "failure_rate",
    "failure_table",
    "fine_gray",
    "follow_up",
    "from_calendar",
    "from_histories",
    "from_notation",
    "from_printout",
    "gray_test",
    "hazard_from_survival",
    "heaviside",
    "history",
    "immortal_time",
    "kaplan_meier",
    "life_table",
    "likelihood_ratio",
    "log_log",
    "logrank",
    "lunn_mcneil",
    "lunn_mcneil_layout",
    "mean_hazard_ratio",
    "median_follow_up",
    "nelson_aalen",
    "normal_p",
    "observed_expected",
    "parametric",
    "parametric_likelihood",
    "partly_additive",
    "pepe_mori_test",
    "person_period",
    "poisson",
    "practice",
    "progress",
    "project",
    "read",
    "recurrent_cox",
    "recurrent_layout",
    "recurrent_risk_sets",
    "regression_table",
    "rejoin",
    "restricted_mean",
    "review",
    "script",
    "self_test",
    "simulate",
    "simulate_power",
    "simulate_trial",
    "split",
    "start_stop",
    "strata_interaction",
    "strata_table",
    "survival_from_hazard",
    "switch_on",
    "time_scales",
    "to_notation",
    "trial_size",
    "two_period_survival",
    "widgets",
]
