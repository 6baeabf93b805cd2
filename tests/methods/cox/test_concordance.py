import pickle

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support.checks import assert_close, assert_renders, r_values
from support.cox_models import monthly_vets

import kleinbaum as kb

R = r_values(__file__, "for_a_paper")["concordance"]
FITS = {
    "plain": lambda vets: kb.cox(vets.replace(time="survt"), "tx + perf + age"),
    "tied": lambda vets: kb.cox(vets, "tx + small", ties="efron"),
    "strata_entry": lambda vets: kb.cox(vets.replace(entry="entry"), "tx + perf", "small"),
    "weights": lambda vets: kb.cox(vets.replace(entry="entry", weights="w"), "tx + perf"),
    "offset": lambda vets: kb.cox(vets, "tx + offset(known)"),
    "clusters": lambda vets: kb.cox(vets.replace(cluster="family"), "tx + perf", robust=True),
    "rows": lambda _: kb.cox(kb.datasets.load("bladder"), "tx + num"),
    "subjects": lambda _: kb.cox(kb.datasets.load("bladder"), "tx + num", robust=True),
}


@pytest.mark.parametrize("name", FITS)
def test_equals_r(name):
    c = pickle.loads(pickle.dumps(FITS[name](monthly_vets()).concordance()))
    assert_close(c.table.iloc[0, :5], R[name])
    assert_close([c.lower, c.upper], R[name][3] + np.array([-1, 1]) * 1.959963985 * R[name][4])
    for shown in (c, c.working()):
        assert_renders(shown)
        assert f"{R[name][3]:.4f}" in shown.to_text()
        assert f"{R[name][4]:.4f}" in shown.to_text()
    assert ("rows as independent" in " ".join(c.to_text().split())) == (name == "rows")


ROW = st.tuples(st.integers(0, 3), st.integers(1, 4), st.booleans(), st.integers(0, 5), st.integers(0, 1))


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(ROW, min_size=2, max_size=25))
def test_equals_a_count_of_every_pair(rows):
    entry, length, failed, x, g = map(np.array, zip(*rows, strict=True))
    time, own = entry + length, (entry + length)[:, None]
    outlasts = (time > own) | ((time == own) & ~failed)
    is_pair = failed[:, None] & outlasts & (entry < own) & (g == g[:, None])
    assume(is_pair.any())
    data = kb.SurvivalData({"entry": entry, "time": time, "status": failed, "x": x, "g": g}, entry="entry")
    counts = [(is_pair & kind).sum() for kind in (x[:, None] > x, x[:, None] < x, x[:, None] == x)]
    assert kb.cox(data, "offset(x)", "g").concordance().table.iloc[0, :3].tolist() == counts


def test_a_model_with_no_terms_is_a_coin():
    c = kb.cox(monthly_vets(), "").concordance()
    assert (c.estimate, c.se) == (0.5, 0)


def test_refusals():
    with pytest.raises(kb.DataError, match="varying terms"):
        kb.cox(monthly_vets(), "tx", varying={"late": "tx * (t > 3)"}).concordance()
    with pytest.raises(kb.DataError, match="no pair"):
        kb.cox(kb.SurvivalData({"time": [1, 1], "status": 1, "x": [0, 1]}), "x").concordance()
