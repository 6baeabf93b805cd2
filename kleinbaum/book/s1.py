"""Supplement 1's figures: the XploRe tutorial's nursing homes, and arithmetic on its simulated example."""

from typing import Any

import kleinbaum as kb
from kleinbaum import datasets
from kleinbaum.book.registry import figures, load
from kleinbaum.methods.core.tail_areas import chi_square_p

_TERMS = ("agespline", "gender", "married")
_TESTS = ("lr", "wald", "score")


def _nursing() -> kb.SurvivalData:
    return load("nursing").assign(agespline=lambda frame: frame["age"].clip(upper=90) - 65)


def _fit() -> kb.CoxFit:
    return kb.cox(_nursing(), " + ".join(_TERMS))


figures("s1.nursing_full")(lambda: {"n": load("nursing_full").n})


@figures("s1.haz01")
def haz01() -> dict[str, Any]:
    """The data are not at hand, so only what follows from other printed numbers can be checked."""
    printed = datasets.frame("s1_haz01_printout").set_index("quantity")["value"]
    p_values = {f"{test}.p": chi_square_p(printed[f"{test}_chi2"], 1) for test in _TESTS}
    return p_values | {"wald.chi2": printed["beta_2"] ** 2 / printed["cov_22"]}


@figures("s1.nursing")
def nursing() -> dict[str, Any]:
    data = _nursing()
    means = {f"{term}.mean": data.frame[term].mean() for term in _TERMS}
    censored = 100 * (1 - data.n_events / data.n)
    return means | {"n": data.n, "censored_pct": censored, "agespline.sd": data.frame["agespline"].std()}


@figures("s1.nursing_cox")
def nursing_cox() -> dict[str, Any]:
    table = _fit().to_frame()
    return {f"{term}.{name}": table.loc[term, name] for term in _TERMS for name in ("coef", "se")}


@figures("s1.nursing_test")
def nursing_test() -> dict[str, Any]:
    fit = _fit()
    return {
        f"{term}.{test}.p": p_value
        for term in _TERMS
        for test, p_value in zip(_TESTS, kb.coefficient_tests(fit, term).table["p_value"], strict=True)
    }
