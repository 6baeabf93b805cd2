"""What `kb.script` writes and refuses. Stata and SAS are not at hand, so their scripts are only read."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.analyses import ANALYSES, causes, data, result

import kleinbaum as kb
from kleinbaum.scripts.sheet import Sheet

COMMENTS = {"r": r"#.*", "stata": r"(?<!/)//(?!/).*", "sas": r"(?s:/\*.*?\*/)"}
REFUSED = {
    "stata": {
        "km fractional": "fractional weights",
        "km at zero": "event at time 0",
        "km robust": "fractional",
        "km clustered": "robust",
        "cox varying": "event at time 0",
        "logistic": "logistic distribution",
        "incidence late": "fractional weights",
        "incidence aalen": "aalen",
        "gray": "Gray's test",
        "fine-gray late": "delayed entry",
        "fine-gray split": "delayed entry",
    },
    "sas": {
        "km late": "delayed entry",
        "km robust": "robust",
        "km clustered": "delayed entry",
        "logrank late": "delayed entry",
        "cox stata": "stata",
        "weibull ph": "robust",
        "robust intervals": "robust",
        "robust exponential intervals": "robust",
        "loglogistic po": "robust",
        "incidence late": "delayed entry",
        "gray": "rho",
        "fine-gray late": "delayed entry",
        "fine-gray split": "delayed entry",
    },
}


def code_of(path, software):
    return " ".join(re.sub(COMMENTS[software], "", path.read_text(encoding="utf-8")).split())


@pytest.mark.parametrize("software", REFUSED)
def test_each_analysis_is_written_as_untried_or_refused_by_name(tmp_path, software):
    for name in ANALYSES:
        if cause := REFUSED[software].get(name):
            with pytest.raises(kb.DataError, match=f"(Stata|SAS)'s .* cannot handle .*{cause}"):
                kb.script(result(name), software, tmp_path / name)
            assert not (tmp_path / name).exists()
        else:
            path = kb.script(result(name), software, tmp_path / name)
            code = code_of(path, software)
            assert "UNTRIED" in path.read_text(encoding="utf-8")
            assert code.count("(") == code.count(")"), name
            assert not re.search(r"None|True|False|[{}%]", code), name


@pytest.mark.parametrize(
    ("name", "stata", "sas"),
    [
        ("km by text", "sts list, by(site_and_g) level(90)", "conftype=loglog alpha=0.1"),
        (
            "logrank q",
            "sts test site, fh(0.5 1.0) strata(s)",
            "strata s / group=site test=(fleming(0.5, 1.0));",
        ),
        ("wilcoxon trend", "sts test group_score, wilcoxon trend", "group_score / test=(wilcoxon) trend;"),
        (
            "cox",
            "stcox g x g_x site_a site_b, breslow nohr",
            "model time * status(0) = g x g_x site_a site_b /",
        ),
        ("cox discrete", ", exactp nohr", "ties=discrete"),
        (
            "cox robust",
            "[pweight = ipw], failure(status == 1) id(row) enter(time entry)",
            "(entry, time) * status(0)",
        ),
        ("cox robust", "vce(cluster family) noadjust", "id family; weight ipw;"),
        ("cox intricate", "cond(((wait < _t) & (_t <= ", "ifn(((wait < time) & (time <= "),
        (
            "weibull",
            "streg g x, distribution(weibull) time offset(fixed_part)",
            "dist=weibull offset=fixed_part",
        ),
        ("exponential ph", "distribution(exponential) nohr", "Intercept = -Intercept / _SCALE_;"),
        ("weibull intervals", "stintreg g, interval(lower upper)", "model (lower, upper) = g /"),
        ("incidence", "compet1(2) compet2(3) by(site)", "error=delta conftype=loglog"),
        ("fine-gray", "compete(why == 1 2) noshr", "eventcode=3"),
    ],
)
def test_the_commands_are_those_of_the_manuals(tmp_path, name, stata, sas):
    for software, command in (("stata", stata), ("sas", sas)):
        assert command in code_of(kb.script(result(name), software, tmp_path), software)


def test_stata_has_the_models_that_the_others_lack(tmp_path):
    bladder = kb.datasets.load("bladder")
    for fit, command, lacking in (
        (
            kb.parametric(bladder, "tx", frailty="gamma", shared="id"),
            "time0(start) exit(time .)",
            "a frailty",
        ),
        (kb.parametric(data(), "g", "gompertz"), "distribution(gompertz) nohr", "Gompertz"),
        (kb.parametric(data(), "g", ancillary="x"), "time ancillary(x)", "ancillary"),
        (
            kb.parametric(data(entry="entry"), "g", "generalized-gamma"),
            "distribution(ggamma)",
            "gamma|delayed entry",
        ),
    ):
        assert command in code_of(kb.script(fit, "stata", tmp_path), "stata")
        for software in ("r", "sas"):
            with pytest.raises(kb.DataError, match=lacking):
                kb.script(fit, software, tmp_path)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: kb.cox(data(), "g", ties="marginal"), "R's coxph cannot handle ties=.marginal"),
        (
            lambda: kb.cox(data(), "", varying={"a": lambda rows, t: rows["x"] * t}),
            "'a' is a Python function",
        ),
        (lambda: kb.cox(data(), "", varying={"a": "x * arctan(t)"}), "Cannot translate 'arctan"),
        (lambda: kb.fine_gray(causes(weights="count"), "g"), "crr cannot handle weights"),
        (lambda: kb.aalen(data(), "g"), "no script for AalenFit"),
    ],
    ids=["ties", "function", "arctan", "weights", "kind"],
)
def test_what_r_is_refused(tmp_path, make, words):
    with pytest.raises(kb.DataError, match=words):
        kb.script(make(), "r", tmp_path)


def test_bad_arguments(tmp_path):
    (tmp_path / "file").touch()
    for software, folder, words in (
        ("spss", tmp_path, "stata"),
        ("r", tmp_path / "file", "folder"),
        ("r", 3, "folder"),
    ):
        with pytest.raises(kb.DataError, match=words):
            kb.script(result("km"), software, folder)


@pytest.mark.parametrize("software", COMMENTS)
def test_names_stay_text(tmp_path, software):
    path = kb.script(result("cox odd names"), software, tmp_path)
    assert "größe" in path.read_text(encoding="utf-8")
    assert not re.search(r"stop\(|endsas;|`|\$y|%let|&z|ö|///", code_of(path, software))
    assert software != "stata" or "/*" not in path.read_text(encoding="utf-8")
    written = pd.read_csv(tmp_path / f"analysis_{software}.csv", dtype=str)
    assert np.array_equal(list(map(float, written["IF_3"])), data().frame["z"])


@given(st.lists(st.text() | st.sampled_from(["if", "NA", "_n", "str8", "a", "A", "a_2", "x" * 50])))
def test_every_name_is_legal_and_its_own(titles):
    sheet = Sheet()
    names = [sheet.name(title) for title in titles]
    assert len({name.lower() for name in names} - {"if", "na", "str8"}) == len(titles)
    assert all(re.fullmatch(r"[A-Za-z]\w{0,31}", name, re.ASCII) for name in names)


def test_one_folder_serves_again_and_keeps_what_was_edited(tmp_path):
    (tmp_path / "data.csv").write_text("mine", encoding="utf-8")
    path = kb.script(result("km"), "R", tmp_path)
    kb.script(result("cox"), "stata", tmp_path)
    kb.script(result("logrank"), "r", tmp_path)
    assert len(list(tmp_path.iterdir())) == 5
    edited, rows = (
        path.read_text(encoding="utf-8") + "plot(fit)\n",
        (tmp_path / "analysis_r.csv").read_bytes(),
    )
    path.write_text(edited, encoding="utf-8")
    with pytest.warns(kb.DataWarning, match=r"kept as analysis\.mine\.R"):
        kb.script(result("cox"), "r", tmp_path)
    assert (tmp_path / "analysis.mine.R").read_text(encoding="utf-8") == edited
    assert (tmp_path / "analysis_r.mine.csv").read_bytes() == rows
    assert "coxph" in path.read_text(encoding="utf-8")
