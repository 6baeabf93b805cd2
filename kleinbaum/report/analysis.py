"""The analyses in a report, in the order in which the book takes them up."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError, noting, quoted
from kleinbaum.data import SurvivalData
from kleinbaum.data.overview import follow_up_in_words, size_in_words
from kleinbaum.data.survival_data import dropped_in_words
from kleinbaum.display import Block, Paragraph, Table, blocks_of, number, plots, record_of
from kleinbaum.methods.core.formula import Formula, in_formula
from kleinbaum.methods.cox.result import CoxFit, cox
from kleinbaum.methods.inference.regression_table.result import regression_table
from kleinbaum.methods.nonparametric.baseline_table.estimate import MOST_LEVELS
from kleinbaum.methods.nonparametric.baseline_table.result import baseline_table
from kleinbaum.methods.nonparametric.kaplan_meier.result import KaplanMeier, kaplan_meier
from kleinbaum.methods.nonparametric.logrank.result import logrank
from kleinbaum.methods.nonparametric.median_follow_up import median_follow_up
from kleinbaum.methods.nonparametric.restricted_mean.result import restricted_mean
from kleinbaum.report import readings
from kleinbaum.report.page import Report, Section
from kleinbaum.report.request import Request, call, groups_as_formula

MOST_GROUPS = 12
_MOST_PLOTS = 6
_MOST_SIDE_BY_SIDE = 4


@contextmanager
def _section(sections: list[Section], title: str, *, required: bool = False) -> Iterator[Section]:
    """Add a section. Unless it is required, data that cannot support it leave the reason in its place."""
    sections.append(section := Section(title))
    try:
        with noting(section.cautions):
            yield section
    except DataError as error:
        if required:
            raise
        sections[-1] = Section(title, cautions=[f"This could not be done. {error}"])


def analyse(frame: pd.DataFrame, request: Request, cautions: Sequence[str] = ()) -> Report:
    """``cautions`` are what reading the file warned of."""
    request = request.spelt_as_in(frame)
    if request.strata and not (request.by or request.formula):
        raise DataError("strata= applies to a comparison. Give by= or formula= as well.")
    sections: list[Section] = []
    with _section(sections, "The data", required=True) as section:
        section.cautions += cautions
        data = request.data_from(frame)
        _describe(section, data, request)
    with _section(sections, "Survival curves", required=True) as section:
        landmark = _draw_curves(section, data, request.by)
    if request.by is not None:
        with _section(sections, "Do the groups differ?") as section:
            test = logrank(data, request.by, request.strata)
            section.blocks += blocks_of(test)
            section.reading += readings.of_logrank(test)
            section.workings["observed and expected events"] = test.working()
            section.code += [
                f"test = {call('kb.logrank', 'data', by=request.by, **_strata(request))}",
                "print(test)",
            ]
            if landmark > 0 and data.entry is None and not readings.has_dependent_rows(data):
                _compare_means(section, data, request.by, landmark)
    fit = None
    if formula := request.formula or groups_as_formula(frame, request.by):
        with _section(sections, "Cox model", required=bool(request.formula)) as section:
            fit = _fit(section, data, formula, request)
    if fit is not None and len(fit.coef) and readings.is_finite(fit):
        with _section(sections, "Are the hazards proportional?") as section:
            _check(section, fit)
    said: set[str] = set()
    for section in sections:
        section.cautions = [text for text in section.cautions if text not in said]
        said.update(section.cautions)
    name = request.file and request.file.replace("\\", "/").rpartition("/")[2]
    return Report(f"Survival analysis of {name or 'your data'}", sections)


def _strata(request: Request) -> dict[str, str]:
    return {} if request.strata is None else {"strata": request.strata}


def _describe(section: Section, data: SurvivalData, request: Request) -> None:
    section.blocks.append(
        Paragraph(f"**{size_in_words(data)}.** {follow_up_in_words(data)}{dropped_in_words(data)}")
    )
    section.reading += readings.of_data(data)
    section.code += [*request.opening_code(), "print(data)"]
    _add_table_one(section, data, request)
    # The reverse Kaplan–Meier curve needs each subject watched from time 0, and some of them censored.
    if data.entry is None and not readings.has_dependent_rows(data) and not data.failed.all():
        section.reading += readings.of_follow_up(data, median_follow_up(data).estimate)
        section.code.append("print(kb.median_follow_up(data))")


def _add_table_one(section: Section, data: SurvivalData, request: Request) -> None:
    frame, by = data.frame, request.by
    side_by_side = by is not None and 1 < frame[by].nunique() <= _MOST_SIDE_BY_SIDE
    formula = Formula.parse(request.formula or "", frame.columns)
    used = [
        name
        for name in dict.fromkeys([by, *formula.variables, request.strata])
        if name is not None
        and name in frame
        and not (side_by_side and name == by)
        and _can_be_summarised(frame[name])
    ]
    if used:
        options: dict[str, Any] = {"by": by} if side_by_side else {}
        table = baseline_table(data, used, **options)
        section.blocks += blocks_of(table)[1:]
        section.workings["the table of characteristics"] = table.working()
        section.code.append(f"print({call('kb.baseline_table', 'data', repr(used), **options)})")


def _can_be_summarised(values: pd.Series) -> bool:
    return values.dtype.kind in "iuf" or (values.dtype.kind not in "mM" and values.nunique() <= MOST_LEVELS)


def _draw_curves(section: Section, data: SurvivalData, by: str | None) -> float:
    """Returns the time at which the reading compares the curves."""
    if by is not None and (count := data.frame[by].nunique()) > MOST_GROUPS:
        raise DataError(
            f"Column {quoted(by)} has {count} values, and at most {MOST_GROUPS} groups can be drawn. Group "
            "its values first, or use it as a covariate of the Cox model."
        )
    curves = kaplan_meier(data, by)
    groups = len(record_of(curves).groups)
    ax = plots.offscreen(size=(8.6, 4.2 + 0.22 * groups))
    section.blocks += [plots.picture(curves.plot(ax, band=groups <= 2, at_risk=True)), _medians(curves)]
    section.reading += readings.of_curves(curves, landmark := _landmark(curves), band=groups <= 2)
    section.workings["the Kaplan–Meier table"] = curves.working()
    section.workings["the confidence interval for the median"] = curves.median_interval().working()
    made = call("kb.kaplan_meier", "data", **{} if by is None else {"by": by})
    drawn = call("curves.plot", band=groups <= 2, at_risk=True)
    section.code += [f"curves = {made}", drawn, "print(curves.median_interval())"]
    section.code.append(f"print(curves.interval({landmark:.12g}))")
    return landmark


def _compare_means(section: Section, data: SurvivalData, by: str, tau: float) -> None:
    means = restricted_mean(data, tau, by)
    section.blocks += blocks_of(means)
    section.reading += readings.of_restricted_mean(data, tau)
    section.workings["the area under each curve"] = means.working()
    section.code.append(f"print({call('kb.restricted_mean', 'data', tau=tau, by=by)})")


def _medians(curves: KaplanMeier) -> Block:
    data, groups, rows = curves.data, record_of(curves).groups, []
    limits = curves.median_interval().to_frame().iloc[:, -4:].to_numpy()
    subjects = groups.subjects()
    for group, ends in enumerate(limits):
        median, lower, _, upper = ("not reached" if np.isnan(time) else number(time, 4) for time in ends)
        own = groups.rows(group)
        interval = "–" if np.isnan(ends[1]) else f"{lower} to {upper}"
        rows.append(
            [
                groups.name(group),
                subjects[group],
                int(data.failed[own].sum()),
                median,
                interval,
            ]
        )
    return Table.of(["Group", "Subjects", "Events", "Median time", "95% CI"], rows, left={0})


def _landmark(curves: KaplanMeier) -> float:
    """A round time by which a quarter of each group is still followed. It is not chosen by the gap there."""
    data, groups = curves.data, record_of(curves).groups
    latest = min(np.quantile(data.times[groups.rows(group)], 0.75) for group in range(len(groups)))
    year = readings.year_in(data)
    unit = year if latest >= year else 1
    step = unit * 10 ** np.floor(np.log10(latest / unit)) if latest > 0 else 1
    return float(latest // step * step)


def _fit(section: Section, data: SurvivalData, formula: str, request: Request) -> CoxFit:
    robust = readings.has_dependent_rows(data)
    fit = cox(data, formula, request.strata, robust=robust)
    effects = readings.effects(fit)
    section.blocks += blocks_of(fit)[1:]
    section.reading += readings.of_cox(fit, effects)
    section.workings["from the likelihood to the table"] = fit.working()
    options = {**_strata(request), **({"robust": True} if robust else {})}
    section.code += [f"fit = {call('kb.cox', 'data', repr(formula), **options)}", "print(fit)"]
    if len(fit.coef) > 1 and readings.is_finite(fit):
        _add_ratios(section, fit, effects, options)
    return fit


def _add_ratios(section: Section, fit: CoxFit, effects: pd.DataFrame, options: dict[str, Any]) -> None:
    """The ratios that the reading quotes, beside the crude ones. Per unit, a strong amount is near 1."""
    design, fits, source = record_of(fit).model.design, dict[str, Any](), "fit"
    alone = effects["term"][effects["stands_alone"]].unique()
    if len(design.terms) > 1 and len(alone):
        # A term's title is for display. Only a plain word is also its spelling in a formula.
        terms = [term if in_formula(term) == term else design.spelled[term] for term in alone]
        fits["Crude"] = [cox(fit.data, term, **options) for term in terms]
        section.code.append(
            f"crude = [{call('kb.cox', 'fit.data', 'term', **options)} for term in {terms!r}]"
        )
        source = "{'Crude': crude, 'Adjusted': fit}"
    steps = effects["step"][effects["step"].notna() & effects["step"].ne(1)]
    per: dict[str, Any] = {"per": {name: float(step) for name, step in steps.items()}} if len(steps) else {}
    table = regression_table(fits | {"Adjusted": fit} if fits else fit, **per)
    section.blocks += blocks_of(table)
    section.code += [f"ratios = {call('kb.regression_table', source, **per)}", "print(ratios)"]
    if lines := (table.table.drop_duplicates(["variable", "level"])["kind"] != "curve").sum():
        section.blocks.append(plots.picture(table.plot(plots.offscreen(size=(8.6, 1.2 + 0.4 * lines)))))
        section.code.append("ratios.plot()")


def _check(section: Section, fit: CoxFit) -> None:
    # Unlike the book's simpler test, this has an overall P-value, and its plot estimates the coefficient.
    test = fit.ph_test("score")
    section.blocks += blocks_of(test)
    p_values = test.table["p_value"].dropna()
    if p_values.empty:
        return
    shown = p_values.nsmallest(np.clip((p_values < readings.ALPHA).sum(), 2, _MOST_PLOTS)).index
    for pair in (shown[first : first + 2] for first in range(0, len(shown), 2)):
        grid = np.ravel(plots.offscreen(len(pair), size=(0.4 + 4.1 * len(pair), 3.2)))
        for term, ax in zip(pair, grid, strict=True):
            test.plot(ax, term=term)
        section.blocks.append(plots.picture(grid[0]))
    section.reading += readings.of_ph_test(test, len(shown))
    section.workings[f"the test for {shown[0]}"] = test.working()
    section.code += ["check = fit.ph_test('score')", "print(check)"]
    section.code += [call("check.plot", term=term) for term in shown]
