"""The notebooks, widgets, exercises, workings and manual teach in the field's standard terms."""

import ast
import re
from functools import cache
from pathlib import Path

import nbformat
import pytest

FOLDER = Path(__file__).parents[2] / "chapters"
PACKAGE = FOLDER.parent / "kleinbaum"
NOTEBOOKS = sorted(path.stem for path in FOLDER.glob("*.ipynb"))

# The terms that each notebook defines, in bold.
DEFINES = {
    "01_introduction": "survival function, hazard function, cumulative hazard, time origin, staggered entry, "
    "delayed entry, risk set, incidence rate, person-time, confounder, mediator, confidence interval, "
    "hazard ratio, risk ratio, independent censoring",
    "02_kaplan_meier": "Kaplan–Meier estimate, P-value, Gehan–Breslow test, multiple testing, delta method, "
    "continuous variable, confidence band, Greenwood's formula",
    "03_cox_model": "interaction term, nested models, non-collapsibility, linear predictor, "
    "categorical variable, indicator variable, partial likelihood, functional form, standardised survival",
    "04_checking_proportional_hazards": "Schoenfeld residual, time-varying effect, extended Cox model",
    "05_stratified_cox": "stratified Cox model, stratum",
    "06_extended_cox": "immortal time bias, Heaviside function",
    "07_parametric_models": "extrapolation, acceleration factor, quantile, goodness of fit, link function, "
    "frailty, unobserved heterogeneity",
    "08_recurrent_events": "Andersen–Gill model, Prentice–Williams–Peterson, Wei–Lin–Weissfeld, "
    "mean cumulative function",
    "09_competing_risks": "cumulative incidence function, subdistribution hazard, sensitivity analysis",
    "10_trial_design": "sample size, effect size, power, inflation factor, administrative censoring",
    "s5_analysis_to_paper": "composite outcome, standardised mean difference, complete-case analysis, "
    "reverse Kaplan–Meier, test for trend, restricted mean survival time, landmark time, natural spline, "
    "Harrell's C, discrimination, calibration, standardised survival",
}
# A pattern for each home-made phrase, and what to write instead.
HOME_MADE = {
    r"\b(a|the|what|that|same|its|their|each \w+'s|other) shares?\b(?! (a|the|one)\b)": "proportion",
    r"\bchances?\b": "probability, or sampling variation",
    r"\bwatch(ed|ing)\b": "followed, or under observation",
    r"\bclocks?\b": "time scale, or time origin",
    r"\bmean hazards?\b": "incidence rate",
    r"\bhurdles?\b": "conditional probability",
    r"\bshortcut\b": "approximate",
    r"(?<!confidence )\bband(s|ed)?\b": "category, or pointwise confidence intervals",
    r"(?<!confidence )\blimits\b": "confidence interval",
    r"\bfalse alarms?\b": "type I error",
    r"\blike with like\b": "within strata",
    r"\bmultipliers?\b": "relative hazard",
    r"\bproducts? with\b|\b(two|three|both|add|those) products\b": "interaction term",
    r"\bdummies\b": "indicator variables",
    r"\b(enters?|entered) late\b|\blate entry\b": "delayed entry",
    r"\b(observed|value|events|curve) less\b": "minus",
    r"\bstaircase\b": "step function, or piecewise-constant",
    r"\bthe (frail|frailest|hardy)\b": "people with high or low frailty",
    r"\bexits\b": "event types",
    r"\ballowances?\b": "inflation factor",
    r"\bbells?\b": "normal sampling distribution",
    r"\brelative risk\b": "relative hazard",
    r"\bsurvivor functions?\b": "survival function",
    r"\bcics?\b": "CIF",
}
# Labels of rows in released results. Programs select rows by them, so they cannot change.
ROW_LABELS = {"clock reset", "5: age, late entry", "6: age, late entry, strata"}
# Ordinary uses of a listed word, names in code, and sentences that give the book's term.
ALLOWED = re.compile(
    r"axis limits|^#+ limits$|caplehorn and bell|data\.band|band=|'cic'|book (calls|writes) [^.]*", re.M
)


@cache
def cells_of(name):
    return nbformat.read(FOLDER / f"{name}.ipynb", as_version=4).cells


@cache
def prose_of(name):
    text = "\n".join(cell.source for cell in cells_of(name) if cell.cell_type == "markdown")
    return re.sub(r"`[^`]*`|\]\(.*?\)", "", text).lower()


def not_in_bold(terms, name):
    bold = " | ".join(re.findall(r"\*\*(.+?)\*\*", prose_of(name)))
    return [term for term in terms.split(", ") if term.lower() not in bold]


@pytest.mark.parametrize("name", DEFINES)
def test_a_standard_term_is_defined_in_its_chapter_and_is_in_the_glossary(name):
    assert not_in_bold(DEFINES[name], name) == []
    assert [term for term in DEFINES[name].lower().split(", ") if term not in prose_of("glossary")] == []


def home_made_in(text):
    return {
        match[0]: f"write: {instead}"
        for pattern, instead in HOME_MADE.items()
        for match in re.finditer(pattern, ALLOWED.sub("", text))
    }


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_no_home_made_phrase_stands_for_a_standard_term(name):
    assert home_made_in(prose_of(name)) == {}


def sentences_of(module):
    """Its strings of several words, without docstrings and code."""
    nodes = list(ast.walk(ast.parse(module.read_text(encoding="utf-8"))))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    strings = [str(node.value) for node in nodes if isinstance(node, ast.Constant) and node not in docstrings]
    sentences = [text for text in strings if " " in text and text not in ROW_LABELS]
    return "\n".join(re.sub(r"`[^`]*(`|$)", "", text) for text in sentences).lower()


@pytest.mark.parametrize("folder", ["widgets", "exercises/bank", "methods", "report", "data"])
def test_the_librarys_sentences_use_no_home_made_phrase(folder):
    modules = sorted((PACKAGE / folder).rglob("*.py"))
    found = {str(module.relative_to(PACKAGE)): home_made_in(sentences_of(module)) for module in modules}
    assert len(found) > 3
    assert {name: phrases for name, phrases in found.items() if phrases} == {}


@pytest.mark.parametrize("page", sorted((FOLDER.parent / "docs").glob("*.md")), ids=lambda page: page.stem)
def test_the_manual_uses_no_home_made_phrase(page):
    prose = re.sub(r"```.*?```|`[^`]*`|\]\(.*?\)", "", page.read_text(encoding="utf-8"), flags=re.S)
    assert home_made_in(prose.lower()) == {}


def test_tail_areas_are_shown_with_the_first_test_and_come_from_the_library():
    sources = {name: "\n".join(cell.source for cell in cells_of(name)) for name in NOTEBOOKS}
    for call in ("kb.chi_square_p(", "kb.normal_p("):
        assert call in sources["02_kaplan_meier"]
        assert call in sources["formula_sheet"]
    assert [name for name, text in sources.items() if re.search(r"chi2\.sf|erfc|NormalDist", text)] == []
