import pickle

import numpy as np
import pytest
from support.checks import assert_close, assert_renders

import kleinbaum as kb

DATA = kb.datasets.load("anderson")
FITS = {
    name: kb.cox(DATA, formula)
    for name, formula in {"crude": "rx", "adjusted": "rx + logwbc", "product": "rx * logwbc"}.items()
}


def test_ratios_widths_and_change_are_those_of_r():
    table = kb.compare_fits(FITS, standard="adjusted").table
    assert_close(table["ratio"][:2], [4.523072016, 3.647591975], 1e-7)
    assert_close(table["width"][:2], [8.067011877, 6.747790815], 1e-7)
    assert_close(table["change"][:2], [4.523072016 / 3.647591975 - 1, 0], 1e-6)
    assert "change" not in kb.compare_fits(FITS).table


def test_another_term_and_level():
    table = kb.compare_fits({name: FITS[name] for name in ("adjusted", "product")}, "logwbc", level=0.9).table
    assert_close(table["lower"].iloc[0], np.exp(1.604343233 - 1.644853627 * 0.3293282977), 1e-7)


def test_a_ratio_may_stand_in_for_a_fit():
    at_two = FITS["product"].hazard_ratio({"rx": 1, "logwbc": 2}, {"rx": 0, "logwbc": 2})
    result = kb.compare_fits({"at 2": at_two, "adjusted": FITS["adjusted"]})
    assert_close(result.table["upper"], [21.91005497, 8.342607256], 1e-7)
    assert "Haz. ratio" in result.to_text()
    assert "depends on" not in result.to_text()


@pytest.mark.parametrize(
    ("other", "caution"),
    [
        (lambda: FITS["product"], "depends on rx:logwbc"),
        (lambda: kb.cox(DATA, "rx", varying={"late": "rx * (t > 7)"}), "depends on late"),
        (lambda: kb.cox(DATA.subset("sex == 1"), "rx"), "different numbers of subjects"),
        (lambda: kb.parametric(DATA, "rx"), "different kinds"),
    ],
)
def test_what_makes_rows_unlike_is_said(other, caution):
    text = kb.compare_fits({"crude": FITS["crude"], "other": other()}).to_text()
    assert caution in " ".join(text.replace("`", "").split())


def test_an_infinite_coefficient_is_marked():
    with pytest.warns(kb.FitWarning):
        fit = kb.cox(DATA.assign(rx=(DATA.times < 5).astype(int)), "rx")
    result = kb.compare_fits({"crude": FITS["crude"], "split": fit}, standard="crude")
    assert "infinite" in result.to_text()
    assert "(infinite)" in result.plot().get_yticklabels()[1].get_text()
    assert_renders(result.working())


def test_it_shows_and_pickles_with_awkward_names():
    result = kb.compare_fits({"<b>$a_": FITS["crude"], **FITS}, standard="<b>$a_")
    for document in (result, result.working(), result.summary()):
        assert_renders(document)
        assert "<b>" not in document.to_html()
    assert pickle.loads(pickle.dumps(result)).table.equals(result.table)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"fits": list(FITS.values())}, "a name for each fit"),
        ({"fits": {"km": kb.kaplan_meier(DATA)}}, "not a KaplanMeier"),
        ({"fits": FITS, "term": "logwbc"}, "'crude'.*no term 'logwbc'"),
        ({"fits": FITS, "standard": "adjustd"}, "Did you mean 'adjusted'"),
        ({"fits": {"two": FITS["crude"].hazard_ratio({"rx": [1, 2]}, {"rx": 0})}}, "single ratio"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(kb.DataError, match=message):
        kb.compare_fits(**arguments)
