"""Supplement 5's results quote whole percentages, which the check of decimals in the prose does not see."""

import nbformat

import kleinbaum as kb
from kleinbaum._course import find_chapter


def test_the_quoted_survival_is_what_the_models_give():
    prose = " ".join(cell.source for cell in nbformat.read(find_chapter("s5").path, as_version=4).cells)
    data = kb.datasets.load("gbsg")
    formula = "hormon + meno + size + log(nodes) + log(pgr + 1) + ns(age, df=3)"
    fit = kb.cox(data, formula, strata="grade", ties="efron")
    for curves in (kb.kaplan_meier(data, by="hormon"), fit.standardized_survival({"hormon": [0, 1]})):
        for _, row in (100 * curves.interval(5 * 365.25)[["survival", "lower", "upper"]]).iterrows():
            assert "{:.0f}% ({:.0f} to {:.0f})".format(*row) in prose.replace("95% CI ", "")
