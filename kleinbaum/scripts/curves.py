"""Drafts for curves, and for the tests that compare them."""

import numpy as np
import pandas as pd

from kleinbaum.data.groups import Groups
from kleinbaum.methods.competing_risks.gray.estimate import GrayScores
from kleinbaum.methods.competing_risks.incidence.estimate import Incidence
from kleinbaum.methods.nonparametric.kaplan_meier.estimate import ProductLimit
from kleinbaum.methods.nonparametric.logrank.estimate import RankScores
from kleinbaum.scripts.draft import Draft, is_fractional, is_late
from kleinbaum.scripts.sheet import group_numbers

_LIFETEST = "PROC LIFETEST"


def _by_group(groups: Groups, codes: np.ndarray, table: pd.DataFrame) -> pd.DataFrame:
    if groups.columns:
        table.insert(0, "group", group_numbers(groups)[codes])
    return table


def kaplan_meier(draft: Draft, curve: ProductLimit) -> None:
    data, counts = curve.data, curve.counts
    draft.refuse(is_late(data), "delayed entry", sas=_LIFETEST)
    draft.refuse(is_fractional(data), "standard errors under fractional weights", stata="sts list")
    draft.refuse(curve.robust, "robust standard errors", stata="sts list", sas=_LIFETEST)
    draft.follow_up(data)
    draft.set(by=draft.sheet.groups(curve.groups), ci=curve.ci, level=curve.level)
    draft.set(cluster=draft.sheet.clusters(data) if curve.robust else None)
    lower, upper = curve.limits
    table = {"time": counts.time, "survival": curve.survival, "se": curve.se, "lower": lower, "upper": upper}
    draft.values = _by_group(curve.groups, counts.line_groups, pd.DataFrame(table))[counts.events > 0]
    if not curve.survival.all():
        draft.remarks.append("Where a curve is 0, other packages may leave its SE and limits empty.")


def rank_test(draft: Draft, test: RankScores) -> None:
    data = test.data
    draft.refuse(is_late(data), "delayed entry", sas=_LIFETEST)
    draft.refuse(is_fractional(data), "fractional weights", stata="sts test")
    draft.follow_up(data)
    if test.trend is None:
        draft.set(by=draft.sheet.groups(test.groups), trend=False, compared=(test.compared + 1).tolist())
    else:
        # Stata and SAS take the groups' values as their scores.
        scores = np.asarray(test.trend)[test.groups.codes]
        draft.set(by=draft.sheet.add("group_score", scores, "each group's score for the trend"), trend=True)
    draft.set(strata=draft.sheet.groups(test.strata), weighting=test.weighting, p=test.p, q=test.q)
    draft.values = pd.DataFrame({"chisq": [test.statistic], "df": test.df, "p_value": test.p_value})


def incidence(draft: Draft, curves: Incidence) -> None:
    data, causes = curves.data, curves.causes
    late, fractional = is_late(data), is_fractional(data)
    draft.refuse(late, "delayed entry", sas=_LIFETEST)
    draft.refuse(fractional, "fractional weights", stata="stcompet")
    draft.refuse(not 2 <= len(causes) <= 7, "fewer than 2 causes, or more than 7", stata="stcompet")
    if curves.variance == "aalen":
        draft.refuse(True, 'variance="aalen"', stata="stcompet")
        draft.refuse(
            late or fractional, 'variance="aalen" with delayed entry or fractional weights', r="cuminc"
        )
    draft.follow_up(data, causes)
    draft.set(
        by=draft.sheet.groups(curves.groups), ci=curves.ci, level=curves.level, variance=curves.variance
    )
    draft.set(causes=list(range(1, len(causes) + 1)))
    shown = ["time", "incidence", "se", "lower", "upper"]
    if draft.software == "r" and (late or fractional):
        shown = shown[:2]
        draft.remarks.append(
            "Only the estimates agree. R's standard errors are by the infinitesimal jackknife, which differs "
            "from our delta method under delayed entry or fractional weights."
        )
    elif draft.software == "stata" and curves.ci != "log-log":
        shown = shown[:3]
        draft.remarks.append(f'The confidence limits of stcompet are log-log, not ci="{curves.ci}".')
    codes, parts = np.repeat(curves.each_group, np.diff(curves.bounds)), []
    for place, cause in enumerate(causes.values, 1):
        columns = curves.columns([cause])
        table = pd.DataFrame({"cause": place, **{name: columns[name] for name in shown}})
        parts.append(_by_group(curves.groups, codes, table)[columns["events"] > 0])
    draft.values = pd.concat(parts)


def gray_test(draft: Draft, test: GrayScores) -> None:
    data, causes = test.causes.data, test.causes.pooled()
    draft.refuse(True, "Gray's test", stata="sts test")
    draft.refuse(is_late(data), "delayed entry", r="cuminc", sas=_LIFETEST)
    draft.refuse(is_fractional(data), "fractional weights", r="cuminc", sas=_LIFETEST)
    draft.refuse(test.rho, "Gray's test with rho other than 0", sas=_LIFETEST)
    draft.follow_up(data, causes)
    draft.set(by=draft.sheet.groups(test.groups), strata=draft.sheet.groups(test.strata))
    draft.set(rho=test.rho, cause=causes.chosen()[0] + 1)
    draft.values = pd.DataFrame({"chisq": [test.statistic], "df": test.df, "p_value": test.p_value})
