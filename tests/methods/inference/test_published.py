import pytest
from support.checks import assert_close, assert_renders

import kleinbaum as kb


def test_the_eye_studys_printed_test_and_limits_follow_from_its_estimate():
    result = kb.from_printout({"second <event>": (-0.9551, 0.4434)})
    row = result.table.iloc[0]
    assert_close([row.z**2, row.p_value], [4.6395, 0.0312], rtol=0, atol=5e-4)
    assert_close(row[["ratio", "lower", "upper"]], [0.385, 0.161, 0.918], rtol=0, atol=5e-4)
    assert_renders(result)
    assert_renders(result.working())
    assert "0.385" in result.plot().get_label()


@pytest.mark.parametrize(
    ("estimates", "message"),
    [
        ({}, "by name"),
        ({"a": 1}, "two numbers"),
        ({"a": (1, 0)}, "above 0"),
        ({"a": ("x", 1)}, "finite number"),
    ],
)
def test_refusals(estimates, message):
    with pytest.raises(kb.DataError, match=message):
        kb.from_printout(estimates)
