"""Every R script is run, and must give our numbers. One R process runs them all."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from support.analyses import ANALYSES, result

import kleinbaum as kb

RUN_ALL = """
for (folder in list.dirs(getwd(), recursive = FALSE)) {
  setwd(folder)
  tryCatch({
    capture.output(source("analysis.R", local = (made <- new.env())), file = "printed.txt")
    write.csv(made$results, "results.csv", row.names = FALSE)
  }, error = function(e) writeLines(conditionMessage(e), "error.txt"))
}
"""


def rscript(*arguments, **options):
    return subprocess.run(["Rscript", *arguments], capture_output=True, text=True, timeout=600, **options)


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    if not shutil.which("Rscript") or rscript("-e", "find.package(c('survival', 'cmprsk'))").returncode:
        pytest.skip("needs R, with survival and cmprsk")
    root = tmp_path_factory.mktemp("scripts")
    for name in ANALYSES:
        kb.script(result(name), "r", root / name)
    (root / "all.R").write_text(RUN_ALL, encoding="utf-8")
    rscript("all.R", cwd=root, check=True)
    return root


def expected(name):
    """From the result's public attributes, in the order of R's rows."""
    ours = result(name)
    if isinstance(ours, kb.Fit):
        return pd.DataFrame({"coef": ours.coef, "se": ours.se})
    if isinstance(ours, kb.LogRank | kb.GrayTest):
        return pd.DataFrame({"chisq": [ours.statistic], "df": ours.df, "p_value": ours.p_value})
    table = ours.table.query("events > 0")
    if isinstance(ours, kb.KaplanMeier):
        return table.query("survival > 0")[["time", "survival", "se", "lower", "upper"]]
    table = table.sort_values("cause", key=lambda causes: causes.map(ours.causes.index), kind="stable")
    return table[["time", "incidence", *([] if name == "incidence late" else ["se", "lower", "upper"])]]


@pytest.mark.parametrize("name", ANALYSES)
def test_r_gives_our_numbers(ran, name):
    error = ran / name / "error.txt"
    assert not error.exists(), error.read_text(encoding="utf-8")
    ours = expected(name)
    if ours.empty:
        assert f"{result(name).loglik:.7g}" in (ran / name / "printed.txt").read_text(encoding="utf-8")
    else:
        theirs = pd.read_csv(ran / name / "results.csv")[ours.columns]
        theirs = theirs.query("survival > 1e-12") if "survival" in theirs else theirs
        np.testing.assert_allclose(theirs.to_numpy(float), ours.to_numpy(float), rtol=1e-6, atol=1e-9)


def test_a_script_runs_by_itself_and_prints_what_its_comment_holds(ran):
    folder, fit = ran / "cox odd names", result("cox odd names")
    printed = rscript("analysis.R", cwd=folder, check=True).stdout
    comment = (folder / "analysis.R").read_text(encoding="utf-8").split("to compare with")[1]
    for text in (printed, comment):
        assert f"Log likelihood: {fit.loglik:.7g}" in text
    assert all(f"{value:.7g}" in comment for value in (*fit.coef, *fit.se))
