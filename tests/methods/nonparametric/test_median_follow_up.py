import numpy as np
from support.checks import assert_close, assert_renders, r_values
from support.competing import study
from support.drawn import printed_row, step_at

import kleinbaum as kb

R = r_values(__file__, "thesis")


def test_the_quartiles_equal_rs():
    result = kb.median_follow_up(kb.datasets.load("gbsg"), "hormon")
    assert_close(result.table[["q1", "estimate", "q3"]], R["follow_up"])
    assert printed_row(result, "hormon = 1 (hormone therapy)")[:3] == [246, 152, R["follow_up"][1][1]]
    assert_renders(result.working())


def test_a_competing_event_is_not_the_end_of_follow_up():
    assert kb.median_follow_up(study("mgus2")).estimate == R["competing_follow_up"]


def test_a_subject_counts_once_from_entry():
    data = kb.from_notation("1, 2, 3, 8+, 9+, 12+")
    older = data.assign(start=range(50, 56), time="time + start").replace(entry="start")
    for rows in (kb.split(data, [2.5, 5]), older):
        assert_close(kb.median_follow_up(rows).table, [[6, 3, 9, 8, 12]])
    assert_close(step_at(kb.median_follow_up(data).plot().lines[0], 8.5), 2 / 3)


def test_with_nobody_censored_it_is_not_reached():
    result = kb.median_follow_up(kb.from_notation("1, 2, 3"))
    assert np.isnan(result.estimate)
    assert "not reached" in result.to_text()
