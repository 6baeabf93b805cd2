"""The nursing-home values that R gives and the tutorial does not print."""

from pathlib import Path

import pandas as pd
from support.checks import assert_close, load_or_skip

import kleinbaum as kb
from kleinbaum.methods.core.newton import inverse
from kleinbaum.methods.core.tail_areas import chi_square_p

R = pd.read_csv(Path(__file__).parent / "oracles" / "s1.csv", index_col="id")["value"]


def test_the_inside_of_the_nursing_fit_equals_r():
    data = load_or_skip("nursing").assign(agespline=lambda frame: frame["age"].clip(upper=90) - 65)
    fit = kb.cox(data, "agespline + gender + married")
    likelihood, baseline = fit.likelihood, fit.baseline().interval([0, 365])
    ours = {
        "cox.loglik": fit.loglik,
        "zero.loglik": likelihood.loglik(0),
        "zero.agespline.score": likelihood.score(0)["agespline"],
        "zero.agespline.info": likelihood.information(0).iloc[0, 0],
        "zero.agespline_gender.info": likelihood.information(0).iloc[0, 1],
        "newton.step1.agespline": fit.trace["coef"]["agespline"][1],
        "newton.step1.criterion": fit.trace["change"][1],
        "base.cumhaz0": baseline["cumulative_hazard"][0],
        "base.cumhaz365": baseline["cumulative_hazard"][1],
        "base.surv365": baseline["survival"][1],
        "surv.woman80.surv365": fit.survival({"agespline": 15, "gender": 0, "married": 0}).at(365),
    }
    for terms in (["agespline"], ["gender", "married"]):
        statistics = kb.coefficient_tests(fit, terms).table["statistic"]
        for test, value in zip(("lr", "wald", "score"), statistics, strict=True):
            ours[f"test.{'_'.join(terms)}.{test}.chi2"] = value
    for place, term in ((1, "gender"), (2, "married")):
        misplaced = [0, *fit.likelihood_ratio(term).reduced.coef]
        variance = inverse(likelihood.information(misplaced).to_numpy())[place, place]
        ours[f"test.{term}.score_misplaced.p"] = chi_square_p(
            likelihood.score(misplaced)[term] ** 2 * variance, 1
        )
    assert_close(list(ours.values()), R[[f"s1.nursing_{name}" for name in ours]], rtol=1e-6)
