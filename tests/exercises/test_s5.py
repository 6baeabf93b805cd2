"""Answers that supplement 5's exercises work out by hand, against the library's."""

import pandas as pd
import pytest

import kleinbaum as kb
from kleinbaum.display import Page
from kleinbaum.exercises import marking, registry

TYPES = {kind.id: kind for kind in registry.types_of() if kind.chapter == "s5"}


@pytest.mark.parametrize("seed", range(10))
def test_concordance_by_hand_is_the_librarys(seed):
    problem = TYPES["s5.concordance"].draw(seed)
    rows = [line.split() for line in Page(problem.prompt[1]).to_text().replace("−", "-").splitlines()[-5:]]
    frame = pd.DataFrame(
        [(int(time.rstrip("+")), int("+" not in time), float(score)) for _, time, score in rows],
        columns=["time", "status", "score"],
    )
    fit = kb.cox(kb.SurvivalData(frame), "offset(score)")
    assert marking.right_values(problem)["c"] == pytest.approx(fit.concordance().estimate)


def test_the_supplement_has_no_printed_figures_to_verify():
    assert kb.book.printed("s5").empty
    assert list(kb.book.verify("s5").columns) == list(kb.book.verify("s4").columns)
