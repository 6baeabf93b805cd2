"""The analyses in a report, in the order in which the book takes them up."""

import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError, noting, quoted
from kleinbaum.data import SurvivalData
from kleinbaum.data.overview import follow_up_in_words, size_in_words
from kleinbaum.data.survival_data import dropped_in_words
from kleinbaum.display import Block, Paragraph, Table, forest, label, number, percent, plots, record_of
from kleinbaum.methods.core.model_matrix import Design
from kleinbaum.methods.cox.result import CoxFit, cox
from kleinbaum.methods.nonparametric.kaplan_meier.result import KaplanMeier, kaplan_meier
from kleinbaum.methods.nonparametric.logrank.result import logrank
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
        _draw_curves(section, data, request.by)
    if request.by is not None:
        with _section(sections, "Do the groups differ?") as section:
            test = logrank(data, request.by, request.strata)
            section.blocks += test._blocks()
            section.reading += readings.of_logrank(test)
            section.workings["observed and expected events"] = test.working()
            section.code += [
                f"test = {call('kb.logrank', 'data', by=request.by, **_strata(request))}",
                "print(test)",
            ]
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
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the model's own section reports its dropped rows
        covariates = Design.of(data, request.formula).variables if request.formula else ()
    if used := [
        name for name in dict.fromkeys([request.by, *covariates, request.strata]) if name is not None
    ]:
        section.blocks.append(_characteristics(data, used, request.by))
    section.reading += [*readings.of_data(data), *readings.of_follow_up(data)]
    section.code += [*request.opening_code(), "print(data)"]


def _characteristics(data: SurvivalData, used: Sequence[str], by: str | None) -> Block:
    """A paper's first table: each column in use, for everyone and in each of a few groups."""
    frame = data.frame
    parts = {"All": frame}
    if by is not None and 1 < frame[by].nunique() <= _MOST_SIDE_BY_SIDE:
        parts |= {data.describe_value(by, level): frame[frame[by] == level] for level in _levels(frame[by])}
        used = [name for name in used if name != by]
    rows = [["Subjects" if data.n == data.n_subjects else "Rows", *(str(len(p)) for p in parts.values())]]
    for name in used:
        known = [part[name].dropna() for part in parts.values()]
        if frame[name].dtype.kind in "iuf" and frame[name].nunique() > 6:
            rows.append([f"{name}: median (quartiles)", *(_spread(values) for values in known)])
            rows.append([f"{name}: range", *(_range(values) for values in known)])
        else:
            for level in _levels(frame[name]):
                shares = (_share(int((values == level).sum()), len(values)) for values in known)
                rows.append([data.describe_value(name, level), *shares])
            if (more := frame[name].nunique() - MOST_GROUPS) > 0:
                rows.append([f"{name}: {more} more not shown", *[""] * len(parts)])
        if frame[name].isna().any():
            rows.append([f"{name}: missing", *(str(part[name].isna().sum()) for part in parts.values())])
    return Table.of(["", *map(label, parts)], rows, left={0})


def _levels(values: pd.Series) -> list[Any]:
    """The commonest values, in order."""
    commonest = values.dropna().astype(object).value_counts().index[:MOST_GROUPS]
    return sorted(commonest, key=float if values.dtype.kind in "iuf" else str)


def _share(count: int, total: int) -> str:
    return f"{count} ({percent(count / total, 0)})" if total else "–"


def _spread(values: pd.Series) -> str:
    if values.empty:
        return "–"
    lower, median, upper = (number(q, 4) for q in np.percentile(values, [25, 50, 75]))
    return f"{median} ({lower} to {upper})"


def _range(values: pd.Series) -> str:
    return "–" if values.empty else f"{number(values.min(), 4)} to {number(values.max(), 4)}"


def _draw_curves(section: Section, data: SurvivalData, by: str | None) -> None:
    if by is not None and (count := data.frame[by].nunique()) > MOST_GROUPS:
        raise DataError(
            f"Column {quoted(by)} has {count} values, and at most {MOST_GROUPS} groups can be drawn. Group "
            "its values first, or use it as a covariate of the Cox model."
        )
    curves = kaplan_meier(data, by)
    groups = len(record_of(curves).groups)
    ax = plots.offscreen(size=(8.6, 4.2 + 0.22 * groups))
    section.blocks += [plots.picture(curves.plot(ax, band=groups <= 2, at_risk=True)), _medians(curves)]
    section.reading += readings.of_curves(curves, _landmark(curves), band=groups <= 2)
    section.workings["the product-limit table"] = curves.working()
    section.workings["the interval for the median"] = curves.median_interval().working()
    made = call("kb.kaplan_meier", "data", **{} if by is None else {"by": by})
    drawn = call("curves.plot", band=groups <= 2, at_risk=True)
    section.code += [f"curves = {made}", drawn, "print(curves.median_interval())"]


def _medians(curves: KaplanMeier) -> Block:
    data, groups, rows = curves.data, record_of(curves).groups, []
    limits = curves.median_interval().to_frame().iloc[:, -4:].to_numpy()
    for group, ends in enumerate(limits):
        median, lower, _, upper = ("not reached" if np.isnan(time) else number(time, 4) for time in ends)
        own = groups.rows(group)
        interval = "–" if np.isnan(ends[1]) else f"{lower} to {upper}"
        rows.append(
            [
                groups.name(group),
                len(set(data.subject_codes[own])),
                int(data.failed[own].sum()),
                median,
                interval,
            ]
        )
    return Table.of(["Group", "Subjects", "Events", "Median time", "95% interval"], rows, left={0})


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
    section.blocks += list(fit._blocks())[1:]
    if len(fit.coef) > 1 and readings.is_finite(fit):
        section.blocks.append(_draw_effects(fit))
    section.reading += readings.of_cox(fit)
    section.workings["from the likelihood to the table"] = fit.working()
    options = {**_strata(request), **({"robust": True} if robust else {})}
    section.code += [f"fit = {call('kb.cox', 'data', repr(formula), **options)}", "print(fit)"]
    return fit


def _draw_effects(fit: CoxFit) -> Block:
    """The ratios that the reading quotes. Per unit, even a strong amount would sit on the line at 1."""
    table = readings.effects(fit)
    names = [textwrap.fill(comparison, 44) for comparison in table["comparison"]]
    ax = plots.offscreen(size=(8.6, 1.0 + 0.36 * len(table)))
    title = "Hazard ratio, with 95% limits"
    return plots.picture(forest.draw(ax, names, table, record_of(fit).optimum.infinite, title))


def _check(section: Section, fit: CoxFit) -> None:
    # Unlike the book's simpler test, this has an overall p-value, and its plot estimates the coefficient.
    test = fit.ph_test("score")
    section.blocks += test._blocks()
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
    section.code += ["check = fit.ph_test('score')", "print(check)", "check.plot()"]
